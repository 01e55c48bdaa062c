/* The table of the kinds of preconditioner. */
#ifndef LINEAR_PRECONDITIONERS_KINDS_H
#define LINEAR_PRECONDITIONERS_KINDS_H

#include "linear/preconditioners/preconditioner.h"

/* Each is defined in the file of its name. */
extern const PreconditionerKind jacobi_kind, ilu_kind, direct_kind;

enum {
    MAX_PRECONDITIONER_KINDS = 8
};

/* The kinds that a request may name, in the order that messages list them. A NULL ends it. */
extern const PreconditionerKind *const preconditioner_kinds[MAX_PRECONDITIONER_KINDS + 1];

#endif
