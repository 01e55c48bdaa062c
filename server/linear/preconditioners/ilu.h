/* Block ILU(0): Gaussian elimination by elements, in a given order, that drops every block outside
 * the matrix's own pattern. It gives A ~ L U, where the diagonal blocks of L are identities.
 *
 * Where each element is coupled only to the one before it and the one after, nothing is dropped:
 * this is then the Thomas algorithm, scalar or block, and L U = A. */
#ifndef LINEAR_ILU_H
#define LINEAR_ILU_H

#include "base/memory.h"
#include "kernels/isa.h"
#include "linear/block_matrix.h"

typedef enum {
    PIVOTS_INVERTIBLE, /* by the test of linear/dense/inverse.h */
    PIVOTS_STABLE      /* and neither so small nor so large that many digits are lost */
} PivotDemand;

/* Replaces a matrix of doubles with L and U, and the pivots, which are U's diagonal blocks, with
 * their inverses. The first pivot that falls short fails with `singular` and its element, and
 * leaves the values undefined. */
Status ilu_factor(Isa isa, const BlockMatrix *matrix, Order order, PivotDemand demand,
                  Error *error);

/* Replaces x with (L U)^-1 x, or (L U)^-T x. `scratch` has room for max_size values. */
void ilu_solve(Isa isa, const BlockMatrix *factors, Order order, bool transpose, double *x,
               double *scratch);

#endif
