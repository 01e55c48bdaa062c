/* A pointwise function, ready to run on a batch of points.
 *
 * Inputs and outputs are rows of BATCH_POINTS doubles, aligned to a cache line: value r of point k
 * is rows[r * BATCH_POINTS + k]. A point's results depend on no other point, nor on its place in
 * the batch. A program runs as generated C if the daemon was built with it, and on the interpreter
 * otherwise. It never changes, so any number of threads may run it. */
#ifndef MODEL_PROGRAM_H
#define MODEL_PROGRAM_H

#include <stddef.h>

#include "kernels/batch.h"
#include "kernels/isa.h"

typedef enum {
    INPUT_U,        /* [variable]: at a node, or the element's own trace on a face */
    INPUT_U_OTHER,  /* [variable]: the neighbour's trace */
    INPUT_NORMAL,   /* [dim]: outward, as long as the area element */
    INPUT_METRICS,  /* [d][dim] */
    INPUT_POSITION, /* [dim] */
    INPUT_COUNT
} Input;

enum {
    INPUT_UNUSED = -1
};

typedef struct {
    int input_rows[INPUT_COUNT]; /* the first row of each input, or INPUT_UNUSED */
    int input_count;             /* rows */
    int output_count;            /* rows */
    size_t scratch_count;        /* doubles */
    const struct ProgramCode *code;
} Program;

typedef struct {
    int points; /* a multiple of MAX_LANES, at most BATCH_POINTS */
    double t;
    const double *parameters;
    const double *inputs;
    double *outputs;
    double *scratch; /* aligned to a cache line; holds nothing between runs */
} ProgramCall;

/* Returns whether all is well: every output is finite, and at every point the states that the
 * program is given are finite and meet the model's requirements. */
bool program_run(const Program *program, Isa isa, const ProgramCall *call);

/* Whether it runs as generated C. */
bool program_is_compiled(const Program *program);

#endif
