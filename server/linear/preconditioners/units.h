/* Changes the units of a block matrix's variables, A to U^-1 A U, so that their sizes are alike.
 *
 * Elimination chooses its pivots and its order by the sizes of entries, and floats have a narrow
 * range. Both go wrong when one variable is in units 1e18 times those of another. U has a power of
 * two for each variable, and NULL stands for the identity. */
#ifndef LINEAR_PRECONDITIONERS_UNITS_H
#define LINEAR_PRECONDITIONERS_UNITS_H

#include "base/memory.h"
#include "linear/block_matrix.h"

/* Chooses units[variable], in the arena, for a matrix of doubles. row_weights[unknown] is one over
 * the row's response to a typical change, so its diagonal entry tells the size of that change.
 * Gives NULL if those sizes are alike already. */
Status units_find(Arena *arena, const BlockMatrix *matrix, const double *row_weights,
                  const double **units, Error *error);

/* Replaces a matrix of doubles A with U^-1 A U. */
void units_apply_to_matrix(const double *units, const BlockMatrix *matrix);

/* Replaces x with U^-1 x if `divides`, and otherwise with U x. */
void units_apply_to_vector(const double *units, const BlockMatrix *matrix, bool divides, double *x);

#endif
