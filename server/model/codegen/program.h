/* A pointwise function, ready to run on a batch of points.
 *
 * Inputs and outputs are rows of BATCH_POINTS doubles, aligned to a cache line: value r of point k
 * is rows[r * BATCH_POINTS + k]. A point's results depend on no other point, nor on its place in
 * the batch. A program runs as generated C if the daemon was built with it, and on the interpreter
 * otherwise. It never changes, so any number of threads may run it. */
#ifndef MODEL_CODEGEN_PROGRAM_H
#define MODEL_CODEGEN_PROGRAM_H

#include <stddef.h>

#include "kernels/batch.h"
#include "kernels/isa.h"

/* A point's fields are its state u, followed by what the model derives from it: see physics.h. A
 * program may read only the start of an input, such as u alone. */
typedef enum {
    INPUT_U,        /* [field]: at a node, or the element's own trace on a face */
    INPUT_U_OTHER,  /* the neighbour's trace [field] on a face; Q_d u [d][variable] at a node */
    INPUT_NORMAL,   /* [dim]: outward, as long as the area element */
    INPUT_METRICS,  /* [d][dim] */
    INPUT_POSITION, /* [dim] */
    INPUT_SIZE,     /* [1]: h, of the face or else of the element */
    INPUT_DU,       /* the change of INPUT_U that a tangent is taken along */
    INPUT_DU_OTHER, /* the change of INPUT_U_OTHER */
    INPUT_MASS,     /* [1]: the node's entry of M */
    INPUT_WEIGHT,   /* [1]: the node's cubature weight on the reference element */
    /* The time derivative of the field y that a program computes is shift y + offset. */
    INPUT_SHIFT,  /* [1] */
    INPUT_OFFSET, /* [component of y] */
    INPUT_COUNT
} Input;

enum {
    INPUT_UNUSED = -1
};

typedef struct {
    int input_rows[INPUT_COUNT];   /* the first row of each input, or INPUT_UNUSED */
    int input_widths[INPUT_COUNT]; /* how many rows each of those has */
    int input_count;               /* rows */
    int output_count;              /* rows */
    size_t scratch_count;          /* doubles */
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
