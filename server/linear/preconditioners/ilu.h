/* Block ILU(0): Gaussian elimination by elements, in a given order, that drops every block outside
 * the matrix's own pattern. It gives A ~ L U, where the diagonal blocks of L are identities.
 *
 * Where each element is coupled only to the one before it and the one after, nothing is dropped:
 * this is then the Thomas algorithm, scalar or block, and L U = A.
 *
 * ilu.c defines ilu_kind. These are its steps, for other kinds to build on. */
#ifndef LINEAR_PRECONDITIONERS_ILU_H
#define LINEAR_PRECONDITIONERS_ILU_H

#include "linear/preconditioners/preconditioner.h"

typedef struct {
    BlockMatrix matrix; /* A with its variables rescaled by `units`; later, its factors */
    ElementOrder order;
    const double *units; /* [variable], as units.h describes them; or NULL */
} IluFactors;

typedef enum {
    PIVOTS_INVERTIBLE, /* by the test of linear/dense/inverse.h */
    PIVOTS_STABLE      /* and neither so small nor so large that many digits are lost */
} PivotDemand;

/* The memory for all blocks of the source's matrix. */
PreconditionerBytes ilu_bytes(const MatrixSource *source, PreconditionerOptions options);

/* Sets the matrix and the units, and leaves the order alone. */
Status ilu_load(const PreconditionerSetup *setup, IluFactors *factors, Error *error);

/* Replaces a matrix of doubles with L and U, and the pivots, which are U's diagonal blocks, with
 * their inverses. The first pivot that does not meet the demand fails with `singular` and its
 * element, and leaves the values undefined. */
Status ilu_factor(Isa isa, const BlockMatrix *matrix, ElementOrder order, PivotDemand demand,
                  Error *error);

/* Applies (L U)^-1 or (L U)^-T, in the original units. `data` is the IluFactors. The product's
 * scratch has room for the matrix's max_size values. */
void ilu_apply(const void *data, const PreconditionerProduct *product);

#endif
