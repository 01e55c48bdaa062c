#include "assembly/stages/homotopy.h"

#include <string.h>

void dissipation_prepare(Dissipation *dissipation, const Evaluation *evaluation, Scratch *scratch)
{
    if (evaluation->point->homotopy == 0) {
        return;
    }
    const Assembler *assembler = evaluation->assembler;
    const size_t count = (size_t)assembler->max_nodes * assembler->physics->variable_count;
    dissipation->evaluation =
        node_evaluation(assembler, &(Team){.isa = evaluation->isa}, evaluation->point,
                        assembler->physics->homotopy.speeds, "the wave speed");
    batch_prepare(&dissipation->speeds, &dissipation->evaluation, scratch);
    dissipation->slopes = scratch_take(scratch, count * assembler->grid->dim);
    dissipation->product = scratch_take(scratch, count);
    dissipation->unit = scratch_take(scratch, assembler->max_nodes);
}

void dissipation_reach(Dissipation *dissipation, int32_t element, int32_t end)
{
    Batch *speeds = &dissipation->speeds;
    if (element < speeds->first || element >= speeds->end) {
        batch_run(speeds, element, end); /* the fluxes have found the speeds finite */
    }
}

/* product = K values, for `width` values at each node */
static void multiply(const Dissipation *dissipation, int32_t element, int width,
                     const double *values)
{
    const Batch *batch = &dissipation->speeds;
    const int dim = batch->evaluation->assembler->grid->dim;
    batch_differentiate(batch, element, width, values, dissipation->slopes);
    double *slope = dissipation->slopes;
    for (int node = 0; node < batch->plan->node_count; node++) {
        const double *speeds = batch_record(batch, element, node * dim);
        for (int d = 0; d < dim; d++) {
            for (int i = 0; i < width; i++) {
                *slope++ *= speeds[d];
            }
        }
    }
    batch->kernels->multiply(&batch->plan->divergence, width, dissipation->slopes, width,
                             dissipation->product, width);
}

void dissipation_subtract(const Dissipation *dissipation, int32_t element, const double *values,
                          double *result)
{
    const Evaluation *evaluation = &dissipation->evaluation;
    multiply(dissipation, element, evaluation->assembler->physics->variable_count, values);
    dissipation->speeds.kernels->add_scaled(block_size(evaluation->assembler, element),
                                            -evaluation->point->homotopy, dissipation->product,
                                            result);
}

const double *dissipation_column(const Dissipation *dissipation, int32_t element, int q)
{
    memset(dissipation->unit, 0, dissipation->speeds.plan->node_count * sizeof(double));
    dissipation->unit[q] = 1;
    multiply(dissipation, element, 1, dissipation->unit);
    return dissipation->product;
}
