/* The two kernels behind linear/dense/inverse.h. Which one inverts a block depends on its size
 * alone. */
#ifndef LINEAR_DENSE_INVERSE_KERNELS_H
#define LINEAR_DENSE_INVERSE_KERNELS_H

#include <stddef.h>

#include "kernels/isa.h"

/* The limit that linear/dense/inverse.h explains. */
#define MAX_SENSITIVITY 1e13

enum {
    MAX_SIZE_BY_LANES = 10
};

/* As invert_blocks_into, for 1 <= count <= MAX_LANES. The scratch for a count also serves any
 * smaller count, and any other instruction set. */
typedef struct {
    size_t (*scratch_count)(int size, int count);
    int (*invert)(int size, int count, const double *blocks, double *inverses, double *scratch);
} InverseKernel;

/* For blocks whose columns are too short to make good use of vectors: one block in each lane. */
ISA_DECLARE(InverseKernel, inverse_by_lanes)

/* For all others: vectors run along the columns. */
ISA_DECLARE(InverseKernel, inverse_by_panels)

#endif
