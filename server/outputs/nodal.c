/* A program's results at the nodes. */
#include <math.h>

#include "assembly/engine/batch.h"
#include "assembly/engine/sweep.h"

typedef struct {
    const Evaluation *evaluation;
    double *values;
    int stride;
} NodalJob;

static Status fail_at_node(const Evaluation *evaluation, int32_t element, int64_t node, int result,
                           Error *error)
{
    const Grid *grid = evaluation->assembler->grid;
    const Position position = position_of(grid->dim, grid->coordinates + node * grid->dim);
    if (evaluation->fields) {
        return FAIL_AT(error, STATUS_BAD_STATE, element, "element %d, at %s: %s is not finite",
                       element, position.text, evaluation->node_term);
    }
    return FAIL_AT(error, STATUS_BAD_CASE, element,
                   "the formula for %s is not finite at %s, in element %d",
                   evaluation->assembler->physics->variable_names[result], position.text, element);
}

static Status copy_values(const NodalJob *job, const Batch *batch, int32_t element, Error *error)
{
    const Grid *grid = job->evaluation->assembler->grid;
    for (int p = 0; p < batch->plan->node_count; p++) {
        const int64_t node = grid->node_offsets[element] + p;
        const double *record = batch_record(batch, element, p * grid->dim);
        for (int i = 0; i < job->evaluation->width; i++) {
            if (!isfinite(record[i])) {
                return fail_at_node(job->evaluation, element, node, i, error);
            }
            job->values[node * job->stride + i] = record[i];
        }
    }
    return STATUS_OK;
}

static Status values_of_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                              Error *error)
{
    const NodalJob *job = context;
    Batch batch;
    batch_prepare(&batch, job->evaluation, scratch);
    for (; first < end; first = batch.end) {
        batch_run(&batch, first, end);
        for (int32_t e = first; e < batch.end; e++) {
            TRY(copy_values(job, &batch, e, error));
        }
    }
    return STATUS_OK;
}

Status write_at_nodes(const Evaluation *evaluation, Team *team, Elements elements, double *values,
                      int stride, Error *error)
{
    NodalJob job = {.evaluation = evaluation, .stride = stride};
    job.values = values;
    return team_share(team, values_of_range, &job, elements, evaluation->assembler->batch_elements,
                      error);
}

Status evaluate_at_nodes(const Assembler *assembler, Team *team, const Program *program,
                         const Point *point, double *values, Error *error)
{
    Elements elements = whole_region(assembler).halo;
    Point complete = *point;
    if (program == assembler->physics->outputs) {
        const Status status = complete_point(assembler, team, elements, &complete, error);
        TRY(blame_lowest_element(assembler, team, point, status, error));
        elements = without_outermost(assembler, elements);
    } else {
        complete.fields = NULL;
    }
    const Evaluation evaluation =
        node_evaluation(assembler, team, &complete, program, "an output of the model");
    const int64_t written = assembler->grid->node_offsets[elements.end] * evaluation.width;
    const int64_t count = grid_node_count(assembler->grid) * evaluation.width;
    for (int64_t i = written; i < count; i++) {
        values[i] = 0;
    }
    const Status status =
        write_at_nodes(&evaluation, team, elements, values, evaluation.width, error);
    return blame_lowest_element(assembler, team, point, status, error);
}
