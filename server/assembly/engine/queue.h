/* Points that wait for a program, wherever their inputs and their records lie.
 *
 * When BATCH_POINTS of them have come together, their inputs are transposed into rows, with one
 * point in each vector lane. The program runs, and its results are transposed into the records. */
#ifndef ASSEMBLY_ENGINE_QUEUE_H
#define ASSEMBLY_ENGINE_QUEUE_H

#include "assembly/engine/evaluation.h"
#include "kernels/transfer.h"

/* What the queues of one thread share. */
typedef struct {
    const Evaluation *evaluation;
    int stride;          /* of a record */
    size_t plane_stride; /* in values */
    ptrdiff_t to_seeds;  /* from the trace of the fields to that of the seeds */
    double *input_rows;
    double *output_rows;
    double *scratch;
    double *seed_rows;   /* of an adjoint */
    double *pulled_rows; /* its results */
} Runner;

Runner runner_prepare(const Evaluation *evaluation, Scratch *scratch);

/* An input that consecutive points find at equal distances. */
typedef struct {
    const double *next;
    ptrdiff_t stride;
} StridedInput;

/* The seeds are INPUT_DU and INPUT_DU_OTHER. On a face they need no pointers of their own, since a
 * seed's trace lies `to_seeds` values after that of the fields. */
typedef struct {
    const Runner *runner;
    const Stage *stage;
    int operand; /* that an adjoint is taken by */
    const PointFunction *function;
    Form form;
    const Program *program; /* NULL if the function has none in this form */
    bool failed;            /* whether any run has */
    int count;
    StridedInput *strided; /* NULL on faces; if strided[i].next is set, it fills inputs[i] */
    const double *inputs[INPUT_COUNT][BATCH_POINTS]; /* those that the program reads */
    double *records[BATCH_POINTS];                   /* the first of each point's */
} PointQueue;

/* It has no function until queue_choose gives it one. */
void queue_start(PointQueue *queue, const Runner *runner, const Stage *stage, int operand);

/* Takes one of the stage's functions, or NULL, for the next points. Any that wait for another are
 * run first. */
void queue_choose(PointQueue *queue, const PointFunction *function);

/* Runs the points that wait, if any. */
void queue_run(PointQueue *queue);

/* Makes places for up to `wanted` more points, and gives the first. They end at the queue's count.
 * The caller then sets their inputs and records. */
static inline int queue_reserve(PointQueue *queue, int wanted)
{
    if (queue->count == BATCH_POINTS) {
        queue_run(queue);
    }
    const int first = queue->count;
    queue->count = MIN(first + wanted, BATCH_POINTS);
    return first;
}

#endif
