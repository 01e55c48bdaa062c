/* Formulas of the position, sampled at the nodes. */
#include <math.h>

#include "assembly/batch.h"

typedef struct {
    Evaluation evaluation;
    double *values;
} NodalJob;

static Status copy_values(const Batch *batch, int32_t element, double *values, Error *error)
{
    const Grid *grid = batch->evaluation->assembler->grid;
    const int width = batch->evaluation->width;
    for (int p = 0; p < batch->plan->node_count; p++) {
        const int64_t node = grid->node_offsets[element] + p;
        const double *record = batch_record(batch, element, p * grid->dim);
        for (int i = 0; i < width; i++) {
            if (!isfinite(record[i])) {
                return FAIL_AT(error, STATUS_BAD_CASE, element,
                               "the formula for %s is not finite at %s, in element %d",
                               batch->evaluation->assembler->physics->variable_names[i],
                               position_of(grid->dim, grid->coordinates + node * grid->dim).text,
                               element);
            }
            values[node * width + i] = record[i];
        }
    }
    return STATUS_OK;
}

static Status values_of_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                              Error *error)
{
    const NodalJob *job = context;
    Batch batch;
    batch_prepare(&batch, &job->evaluation, scratch);
    for (; first < end; first = batch.end) {
        batch_run(&batch, first, end);
        for (int32_t e = first; e < batch.end; e++) {
            TRY(copy_values(&batch, e, job->values, error));
        }
    }
    return STATUS_OK;
}

Status evaluate_at_nodes(const Assembler *assembler, Team *team, const Program *program,
                         const Point *point, double *values, Error *error)
{
    NodalJob job = {
        .evaluation = {assembler, point, team->isa, program->output_count, .at_nodes = program}};
    job.values = values;
    return team_share(team, values_of_range, &job, 0, assembler->grid->element_count,
                      assembler->batch_elements, error);
}
