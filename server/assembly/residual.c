#include "assembly/batch.h"

typedef struct {
    Evaluation evaluation;
    double *residual;
} ResidualJob;

/* R = sum_d Q_d^T g_d + M s - sum_f I_f^T B f* */
static void sum_fluxes(const Batch *batch, int32_t element, double *lifted, double *residual)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const Grid *grid = assembler->grid;
    const int variables = assembler->physics->variable_count;
    batch->kernels->multiply(&batch->plan->residual, variables, batch_record(batch, element, 0),
                             batch->stride, residual, variables);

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

/* F = alpha R + M (shift u + offset), or that over M. `residual` is the whole vector. */
static void apply_terms(const Assembler *assembler, const Point *point, int32_t element,
                        double *residual)
{
    const Grid *grid = assembler->grid;
    const int variables = assembler->physics->variable_count;
    const double shift = element_shift(point, element);
    if (point->alpha == 1 && shift == 0 && !point->offset && !point->mass_inverse) {
        return;
    }
    const int64_t end = grid->node_offsets[element + 1];
    for (int64_t node = grid->node_offsets[element]; node < end; node++) {
        const double scale = point->mass_inverse ? point->alpha / grid->mass[node] : point->alpha;
        const double mass = point->mass_inverse ? 1 : grid->mass[node];
        for (int64_t i = node * variables; i < (node + 1) * variables; i++) {
            const double offset = point->offset ? point->offset[i] : 0;
            residual[i] = scale * residual[i] + mass * (shift * point->u[i] + offset);
        }
    }
}

static Status residual_of_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                                Error *error)
{
    const ResidualJob *job = context;
    const Assembler *assembler = job->evaluation.assembler;
    const int variables = assembler->physics->variable_count;
    Batch batch;
    batch_prepare(&batch, &job->evaluation, scratch);
    double *lifted = scratch_take(scratch, (size_t)assembler->max_nodes * variables);
    for (; first < end; first = batch.end) {
        TRY(batch_evaluate(&batch, first, end, error));
        for (int32_t e = first; e < batch.end; e++) {
            double *residual = job->residual + assembler->grid->node_offsets[e] * variables;
            sum_fluxes(&batch, e, lifted, residual);
            apply_terms(assembler, job->evaluation.point, e, job->residual);
        }
    }
    return STATUS_OK;
}

Status assemble_residual(const Assembler *assembler, Team *team, const Point *point,
                         double *residual, Error *error)
{
    ResidualJob job = {.evaluation = flux_evaluation(assembler, team, point, FORM_VALUE)};
    job.residual = residual;
    const Status status =
        team_share(team, residual_of_range, &job, 0, assembler->grid->element_count,
                   assembler->batch_elements, error);
    return blame_lowest_element(assembler, team, point, status, error);
}
