/* LU factors with partial pivoting, of a block matrix that some order makes banded. */
#ifndef LINEAR_BAND_H
#define LINEAR_BAND_H

#include "base/memory.h"
#include "linear/block_matrix.h"

typedef struct Band Band;

/* Copies a matrix of doubles into the arena, and factors it. The pattern and the order must outlive
 * the band. A pivot that is zero, or only round-off, fails with `singular` and the element of its
 * column. */
Status band_factor(Arena *arena, const BlockMatrix *matrix, Order order, const Band **band,
                   Error *error);

/* Replaces x with A^-1 x, or A^-T x. `scratch` is as long as x. */
void band_solve(const Band *band, bool transpose, double *x, double *scratch);

#endif
