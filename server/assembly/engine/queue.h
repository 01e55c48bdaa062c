/* Points that wait for a program, wherever their inputs and their records lie.
 *
 * When a batch of them has come together, their inputs are gathered into rows, the program runs,
 * and its results are scattered to their records. */
#ifndef ASSEMBLY_ENGINE_QUEUE_H
#define ASSEMBLY_ENGINE_QUEUE_H

#include "kernels/transfer.h"
#include "model/codegen/program.h"

/* What the queues of one thread share. */
typedef struct {
    Isa isa;
    int width; /* of a record; a program may fill several for each point */
    size_t plane_stride;
    double t;
    const double *parameters;
    double *input_rows;
    double *output_rows;
    double *scratch;
    double homotopy;    /* records get (1 - homotopy) times a queue's program, */
    double *blend_rows; /* plus homotopy times its dissipation, which passes through here */
} Runner;

typedef struct {
    const Runner *runner;
    const Program *program;
    const Program *dissipation; /* with the same outputs, or NULL for zero */
    int records_per_plane;      /* a point's records follow one another, this many in each plane */
    bool failed;                /* whether any run has, since the queue was started */
    int count;
    const double *inputs[INPUT_COUNT][BATCH_POINTS]; /* those that the program reads */
    double *records[BATCH_POINTS];
} PointQueue;

void queue_start(PointQueue *queue, const Runner *runner, const Program *program,
                 const Program *dissipation, int records_per_plane);

/* Runs the points that wait, if any. */
void queue_run(PointQueue *queue);

/* The place of one more point, whose inputs and record the caller then sets. */
static inline int queue_next(PointQueue *queue)
{
    if (queue->count == BATCH_POINTS) {
        queue_run(queue);
    }
    return queue->count++;
}

#endif
