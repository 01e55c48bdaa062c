/* Runs an evaluation's stages at the nodes and face points of a few consecutive elements, and holds
 * the results as the records that assembly/engine/plan.h describes. The elements may be of any
 * types, so a mixed mesh fills the vector lanes as well as any other. */
#ifndef ASSEMBLY_ENGINE_BATCH_H
#define ASSEMBLY_ENGINE_BATCH_H

#include "assembly/engine/gather.h"
#include "assembly/engine/queue.h"

typedef struct {
    const Evaluation *evaluation;
    const ContractionKernels *kernels;
    Runner runner;
    Gathered gathered;
    size_t element_stride;
    double *records;

    int32_t first; /* the elements that it holds now */
    int32_t end;
} Batch;

void batch_prepare(Batch *batch, const Evaluation *evaluation, Scratch *scratch);

/* Takes as many elements from `first` on as it can hold, up to `end`. If the model fails on one of
 * them, so does this: with bad_state, the lowest such element and the stage. */
Status batch_evaluate(Batch *batch, int32_t first, int32_t end, Error *error);

/* The same, for a caller who judges the records. Returns what failed, or NULL. */
const char *batch_run(Batch *batch, int32_t first, int32_t end);

/* Takes one element, and runs the one stage on one of its faces. Returns whether all is well. */
bool batch_run_face(Batch *batch, int32_t element, const GridFace *face);

typedef enum {
    SUM_ALL,
    SUM_UNFUSED /* the records that the plan's fused kernels leave out */
} Summed;

/* sums[node * stride + i] += B^T records, for an element that it holds, and each gather B. */
void batch_add_records(const Batch *batch, int32_t element, Summed summed, double *sums,
                       int stride);

/* Asks for the inputs of the element that will take this one's place in the next batch. Otherwise
 * their loads would wait behind the blocks that are streaming out. */
void batch_prefetch_after(const Batch *batch, int32_t element);

static inline double *batch_record(const Batch *batch, int32_t element, int plane, int record)
{
    return batch->records + (size_t)(element - batch->first) * batch->element_stride +
           (size_t)plane * batch->runner.plane_stride + (size_t)record * batch->runner.stride;
}

/* The record of a stage that is tested at the nodes. */
static inline double *batch_node_record(const Batch *batch, int32_t element, int plane, int node)
{
    const ElementPlan *plan = element_plan(batch->evaluation->assembler, element);
    return batch_record(batch, element, plane, plan->first_records[GATHER_NODES] + node);
}

#endif
