/* Block Jacobi: the product with the inverses of a matrix's diagonal blocks. jacobi.c defines
 * jacobi_kind. */
#ifndef LINEAR_PRECONDITIONERS_JACOBI_H
#define LINEAR_PRECONDITIONERS_JACOBI_H

#include "linear/preconditioners/preconditioner.h"

/* Writes result = D^-1 v, or D^-T v, to another array than v. `inverses` has one block for each
 * element, and needs neither block_offsets nor columns. */
void jacobi_apply(Isa isa, int threads, const BlockMatrix *inverses, bool transpose,
                  const double *v, double *result);

#endif
