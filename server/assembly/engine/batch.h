/* Runs the model at the nodes and face points of a few consecutive elements of one shape, and holds
 * the results as the records that assembly/engine/plan.h describes. */
#ifndef ASSEMBLY_ENGINE_BATCH_H
#define ASSEMBLY_ENGINE_BATCH_H

#include "assembly/engine/evaluation.h"
#include "assembly/engine/queue.h"

typedef struct {
    const double *from;
    double *to;
} Interpolation;

typedef struct {
    const Evaluation *evaluation;
    const ContractionKernels *kernels;
    Runner runner;
    int stride; /* of a record */
    size_t element_stride;
    double *records;
    /* For each face in turn, [point][field]: the element's own, the neighbour's, and with changes
     * those of both. */
    double *traces;
    Interpolation *waiting; /* [face operator]: for a second one, to share the matrix with */
    double *slopes;         /* D_d u, for the homotopy */

    int32_t first; /* the elements that it holds now */
    int32_t end;
    const ElementPlan *plan;
} Batch;

void batch_prepare(Batch *batch, const Evaluation *evaluation, Scratch *scratch);

/* Takes as many elements from `first` on as it can hold, up to `end`. If the model fails on one of
 * them, so does this: with bad_state, the lowest such element and the term. */
Status batch_evaluate(Batch *batch, int32_t first, int32_t end, Error *error);

/* The same, for a caller who judges the records. Returns the term that failed, or NULL. */
const char *batch_run(Batch *batch, int32_t first, int32_t end);

/* Takes one element, and runs `at_traces` on one of its faces. Returns whether all is well. */
bool batch_run_face(Batch *batch, int32_t element, const GridFace *face);

/* The first step of a run that has programs on faces: for all of them, or for one. */
void batch_write_traces(const Batch *batch);
void batch_write_face_traces(const Batch *batch, int32_t element, const GridFace *face);

/* Asks for the inputs of the element that will take this one's place in the next batch. Otherwise
 * their loads would wait behind the blocks that are streaming out. */
void batch_prefetch_after(const Batch *batch, int32_t element);

/* Writes trace[point][i] from all elements' values[node][i], for i < width, and for one of the
 * grid's face operators. */
void batch_interpolate(const Batch *batch, const double *values, int width, int32_t element,
                       int face_operator, double *trace);

/* Writes slopes[node][d][i] = D_d values from the element's own values[node][i]. */
void batch_differentiate(const Batch *batch, int32_t element, int width, const double *values,
                         double *slopes);

/* by_fields[j] += sum_i weights[i] d value_i / d field_j, from the derivative in a record. */
void batch_pull_back(const Batch *batch, int32_t element, int record, const double *weights,
                     double *by_fields);

/* In the first plane. */
static inline double *batch_record(const Batch *batch, int32_t element, int record)
{
    return batch->records + (size_t)(element - batch->first) * batch->element_stride +
           (size_t)record * (size_t)batch->stride;
}

static inline double *batch_piece(const Batch *batch, int32_t element, int record, int plane)
{
    return batch_record(batch, element, record) + (size_t)plane * batch->runner.plane_stride;
}

#endif
