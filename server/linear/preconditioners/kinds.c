#include "linear/preconditioners/kinds.h"

/* direct_kind has no row, since no request may name it: `solve` chooses it in one dimension. */
const PreconditionerKind *const preconditioner_kinds[MAX_PRECONDITIONER_KINDS + 1] = {
    &jacobi_kind,
    &ilu_kind,
};
