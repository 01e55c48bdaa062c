#include "assembly/engine/state_check.h"

#include <math.h>

#include "assembly/engine/batch.h"
#include "assembly/engine/sweep.h"

/* The message of the first requirement that a point does not meet, or NULL. */
static const char *broken_requirement(const Batch *batch, const double *met)
{
    const Physics *physics = batch->evaluation->assembler->physics;
    const bool is_of_state =
        batch->evaluation->tables[TABLE_FIELDS].width == physics->variable_count;
    const Requirements *requirements = is_of_state ? &physics->of_state : &physics->of_fields;
    for (int r = 0; r < requirements->program->output_count; r++) {
        if (met[r] != 1) {
            return requirements->messages[r];
        }
    }
    return NULL;
}

static Status check_node(const Batch *batch, int32_t element, int p, Error *error)
{
    const Grid *grid = batch->evaluation->assembler->grid;
    const Physics *physics = batch->evaluation->assembler->physics;
    const int64_t node = grid->node_offsets[element] + p;
    const double *u = batch->evaluation->point->u + node * physics->variable_count;
    const double *position = grid->coordinates + node * grid->dim;
    for (int i = 0; i < physics->variable_count; i++) {
        if (!isfinite(u[i])) {
            return FAIL_AT(error, STATUS_BAD_STATE, element,
                           "element %d, node %d at %s: %s is not finite", element, p,
                           position_of(grid->dim, position).text, physics->variable_names[i]);
        }
    }
    const char *broken = broken_requirement(batch, batch_node_record(batch, element, 0, p));
    if (broken) {
        return FAIL_AT(error, STATUS_BAD_STATE, element, "element %d, node %d at %s: %s", element,
                       p, position_of(grid->dim, position).text, broken);
    }
    return STATUS_OK;
}

static Status check_face(const Batch *batch, int32_t element, const GridFace *face, Error *error)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const Grid *grid = assembler->grid;
    const GatherPlan *plan = &assembler->face_plans[face->face_operator];
    for (int k = 0; k < plan->point_count; k++) {
        const char *broken =
            broken_requirement(batch, batch_record(batch, element, 0, plan->first_record + k));
        if (broken) {
            const double *position = grid->face_coordinates + (face->first_point + k) * grid->dim;
            return FAIL_AT(error, STATUS_BAD_STATE, element,
                           "element %d, interpolated to its face at %s: %s", element,
                           position_of(grid->dim, position).text, broken);
        }
    }
    return STATUS_OK;
}

static Status check_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                          Error *error)
{
    const Evaluation *evaluation = context;
    const Grid *grid = evaluation->assembler->grid;
    Batch batch;
    batch_prepare(&batch, evaluation, scratch);
    for (; first < end; first = batch.end) {
        batch_run(&batch, first, end);
        for (int32_t e = first; e < batch.end; e++) {
            for (int p = 0; p < element_plan(evaluation->assembler, e)->node_count; p++) {
                TRY(check_node(&batch, e, p, error));
            }
            for (const GridFace *face = first_face(grid, e); face < end_of_faces(grid, e); face++) {
                TRY(check_face(&batch, e, face, error));
            }
        }
    }
    return STATUS_OK;
}

/* At the nodes and on the traces, of requirements that read `width` columns of the fields. */
static Status check_requirements(const Assembler *assembler, Team *team, const Point *point,
                                 const Program *program, int width, Elements elements, Error *error)
{
    const Stage stages[] = {PROGRAM_STAGE(NULL, GATHER_NODES, program),
                            PROGRAM_STAGE(NULL, GATHER_OWN_TRACE, program)};
    const Evaluation evaluation =
        program_evaluation(assembler, team->isa, point, stages, COUNT_OF(stages), width, NULL);
    return team_share(team, check_range, &evaluation, elements, assembler->batch_elements, error);
}

Status check_state(const Assembler *assembler, Team *team, const Point *point, Error *error)
{
    const Physics *physics = assembler->physics;
    const Region region = whole_region(assembler);
    TRY(check_requirements(assembler, team, point, physics->of_state.program,
                           physics->variable_count, region.needed, error));
    Point complete = *point;
    TRY(complete_point(assembler, team, region.needed, &complete, error));
    if (!physics->of_fields.program) {
        return STATUS_OK;
    }
    /* A ghost's fields may be inexact, so they are its owner's to judge. */
    return check_requirements(assembler, team, &complete, physics->of_fields.program,
                              physics->field_count, region.rows, error);
}

Status blame_lowest_element(const Assembler *assembler, Team *team, const Point *point,
                            Status status, Error *error)
{
    if (status == STATUS_BAD_STATE || status == STATUS_SINGULAR) {
        TRY(check_state(assembler, team, point, error));
    }
    return status;
}
