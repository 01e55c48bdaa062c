#include "assembly/engine/sweep.h"
#include "assembly/stages/homotopy.h"

typedef struct {
    Evaluation evaluation;
    const double *direction; /* NULL for F itself */
    double *residual;
} ResidualJob;

/* R = sum_d Q_d^T g_d + M s - sum_f I_f^T B f* on the own face rules, for the whole batch */
static void sum_fluxes(const Batch *batch, double *residual)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const TiledMatrix *matrix = &batch->plan->residual;
    const int variables = assembler->physics->variable_count;
    const ptrdiff_t size = block_size(assembler, batch->first);
    double *rows = residual + assembler->grid->node_offsets[batch->first] * variables;
    int32_t e = batch->first;
    for (; e + 1 < batch->end; e += 2, rows += 2 * size) {
        const double *const records[] = {batch_record(batch, e, 0), batch_record(batch, e + 1, 0)};
        batch->kernels->multiply_two(matrix, variables, records, batch->stride,
                                     (double *[]){rows, rows + size}, variables);
    }
    if (e < batch->end) {
        batch->kernels->multiply(matrix, variables, batch_record(batch, e, 0), batch->stride, rows,
                                 variables);
    }
}

static void lift_common_faces(const Batch *batch, int32_t element, double *lifted, double *residual)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const Grid *grid = assembler->grid;
    const int variables = assembler->physics->variable_count;
    const GridFace *end = end_of_faces(grid, element);
    for (const GridFace *face = first_face(grid, element); face < end; face++) {
        if (!is_on_common_rule(grid, face)) {
            continue;
        }
        const FacePlan *plan = &assembler->face_plans[face->face_operator];
        const double *fluxes = batch_record(batch, element, plan->first_record);
        batch->kernels->multiply(&plan->lift, variables, fluxes, batch->stride, lifted, variables);
        for (int i = 0; i < batch->plan->node_count * variables; i++) {
            residual[i] += lifted[i];
        }
    }
}

void apply_point_terms(const Assembler *assembler, const Point *point, const double *u,
                       const double *offsets, int32_t element, double *residual)
{
    const Grid *grid = assembler->grid;
    const int variables = assembler->physics->variable_count;
    const double shift = element_shift(point, element);
    if (point->alpha == 1 && shift == 0 && !offsets && !point->mass_inverse) {
        return;
    }
    const int64_t end = grid->node_offsets[element + 1];
    for (int64_t node = grid->node_offsets[element]; node < end; node++) {
        const double scale = point->mass_inverse ? point->alpha / grid->mass[node] : point->alpha;
        const double mass = point->mass_inverse ? 1 : grid->mass[node];
        for (int64_t i = node * variables; i < (node + 1) * variables; i++) {
            const double offset = offsets ? offsets[i] : 0;
            residual[i] = scale * residual[i] + mass * (shift * u[i] + offset);
        }
    }
}

static Status residual_of_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                                Error *error)
{
    const ResidualJob *job = context;
    const Assembler *assembler = job->evaluation.assembler;
    const int variables = assembler->physics->variable_count;
    const Point *point = job->evaluation.point;
    const double *direction = job->direction;
    Batch batch;
    Dissipation dissipation;
    batch_prepare(&batch, &job->evaluation, scratch);
    dissipation_prepare(&dissipation, &job->evaluation, scratch);
    double *lifted = scratch_take(scratch, (size_t)assembler->max_nodes * variables);
    for (; first < end; first = batch.end) {
        TRY(batch_evaluate(&batch, first, end, error));
        sum_fluxes(&batch, job->residual);
        for (int32_t e = first; e < batch.end; e++) {
            const int64_t start = assembler->grid->node_offsets[e] * variables;
            batch_prefetch_after(&batch, e);
            lift_common_faces(&batch, e, lifted, job->residual + start);
            if (direction && point->homotopy != 0) {
                dissipation_reach(&dissipation, e, batch.end);
                dissipation_subtract(&dissipation, e, direction + start, job->residual + start);
            }
            apply_point_terms(assembler, point, direction ? direction : point->u,
                              direction ? NULL : point->offset, e, job->residual);
        }
    }
    return STATUS_OK;
}

Status assemble_rows(const Assembler *assembler, Team *team, const Point *point,
                     const Region *region, const double *direction, double *result, Error *error)
{
    const Form form = direction ? FORM_TANGENT : FORM_VALUE;
    ResidualJob job = {flux_evaluation(assembler, team, point, form), .direction = direction};
    job.residual = result;
    if (direction) {
        TRY(derive_changes(assembler, team, point, region->halo, direction, &job.evaluation.changes,
                           error));
    }
    return team_share(team, residual_of_range, &job, region->rows, assembler->batch_elements,
                      error);
}

static Status assemble_all_rows(const Assembler *assembler, Team *team, const Point *point,
                                const double *direction, double *result, Error *error)
{
    const Region region = whole_region(assembler);
    Point complete = *point;
    Status status = complete_point(assembler, team, region.halo, &complete, error);
    if (status == STATUS_OK) {
        status = assemble_rows(assembler, team, &complete, &region, direction, result, error);
    }
    return blame_lowest_element(assembler, team, point, status, error);
}

Status assemble_residual(const Assembler *assembler, Team *team, const Point *point,
                         double *residual, Error *error)
{
    return assemble_all_rows(assembler, team, point, NULL, residual, error);
}

Status assemble_tangent(const Assembler *assembler, Team *team, const Point *point,
                        const double *direction, double *tangent, Error *error)
{
    return assemble_all_rows(assembler, team, point, direction, tangent, error);
}
