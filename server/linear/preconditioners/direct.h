/* The exact inverse of a block matrix that some order makes banded, as in one dimension.
 *
 * A block tridiagonal matrix that needs no pivoting is factored by the Thomas algorithm, and any
 * other by band LU with partial pivoting. The preconditioner's `method` is "thomas" or "band". A
 * pivot that is zero, or only round-off, fails with `singular` and the element of its column. */
#ifndef LINEAR_PRECONDITIONERS_DIRECT_H
#define LINEAR_PRECONDITIONERS_DIRECT_H

#include "linear/preconditioners/preconditioner.h"

extern const PreconditionerKind direct_kind;

#endif
