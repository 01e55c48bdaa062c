/* A preconditioner P, which approximates the inverse of a block matrix A, behind a table of
 * operations like PETSc's PCOps.
 *
 * To add a kind, define its PreconditionerKind in a new file, declare it in kinds.h, and give it a
 * row in kinds.c.
 *
 * Once it is set up, a preconditioner never changes, so several threads may apply it at once. It
 * borrows the pattern of A and the memory that it was set up in, and nothing else: it may outlive
 * the point at which A was taken. */
#ifndef LINEAR_PRECONDITIONERS_PRECONDITIONER_H
#define LINEAR_PRECONDITIONERS_PRECONDITIONER_H

#include "base/memory.h"
#include "kernels/isa.h"
#include "linear/block_matrix.h"

/* The forms in which set-up can ask for A. */
typedef enum {
    MATRIX_ALL_BLOCKS,
    MATRIX_DIAGONAL_INVERSES, /* its pattern has neither block_offsets nor columns */
    MATRIX_FORM_COUNT
} MatrixForm;

/* Computes A on demand, straight into the memory in which it will be factored. */
typedef struct {
    BlockMatrix patterns[MATRIX_FORM_COUNT]; /* without values */
    /* Writes the values that patterns[form] describes. */
    Status (*fill)(const void *context, MatrixForm form, double *values, Error *error);
    const void *context;
    Isa isa;
} MatrixSource;

/* The order in which elements are eliminated. */
typedef enum {
    ORDERING_MESH,
    ORDERING_MDF, /* minimum discarded fill */
    ORDERING_COUNT
} Ordering;

typedef struct PreconditionerKind PreconditionerKind;

typedef struct {
    const PreconditionerKind *kind;
    Ordering ordering;         /* ORDERING_MESH unless the kind takes_ordering */
    bool single_precision;     /* stores floats, rounded from factors in doubles; not if is_exact */
    const double *row_weights; /* [unknown], from which units.h rescales the variables; or NULL */
} PreconditionerOptions;

typedef struct {
    size_t storage; /* for as long as the preconditioner is used */
    size_t scratch; /* during set-up only */
} PreconditionerBytes;

/* The caller supplies the two large arrays, so that it can reuse their pages from one matrix to the
 * next. They have the sizes that `bytes` gave, start on a cache line, and may hold anything. */
typedef struct {
    const MatrixSource *source;
    PreconditionerOptions options;
    Arena *arena; /* for all else that the preconditioner keeps */
    void *storage;
    void *scratch;
} PreconditionerSetup;

typedef struct {
    const PreconditionerKind *kind;
    const void *data;     /* the kind's own */
    size_t scratch_count; /* the doubles of scratch that one application needs */
    const char *method;   /* of a kind that is_exact: the algorithm that set-up chose */
} Preconditioner;

/* result = P v, or P^T v. The two are different arrays, with a value for each unknown. */
typedef struct {
    Isa isa;
    int threads;
    bool transpose;
    const double *v;
    double *result;
    double *scratch; /* [scratch_count] */
} PreconditionerProduct;

struct PreconditionerKind {
    const char *name; /* the protocol's `kind` */
    bool takes_ordering;
    bool is_exact; /* P is A^-1, up to round-off */

    /* The sizes of the arrays that set_up needs. It computes no values. */
    PreconditionerBytes (*bytes)(const MatrixSource *source, PreconditionerOptions options);

    /* Sets every member of `made`. A pivot with no inverse fails with `singular` and its element.
     */
    Status (*set_up)(const PreconditionerSetup *setup, Preconditioner *made, Error *error);

    /* Applies P or its transpose. `data` is the preconditioner's. */
    void (*apply)(const void *data, const PreconditionerProduct *product);
};

/* The rest is for kinds that factor one form of A in place. */

/* The `bytes` of such a kind, for the pattern of that form. */
PreconditionerBytes preconditioner_matrix_bytes(const BlockMatrix *pattern, bool single_precision);

/* Computes that form of A in doubles: in the scratch if floats are to be stored, and otherwise in
 * the storage. */
Status preconditioner_load_matrix(const PreconditionerSetup *setup, MatrixForm form,
                                  BlockMatrix *matrix, Error *error);

/* Rounds the loaded matrix into the storage, if floats are to be stored. A value that is too large
 * for a float fails with bad_request. */
Status preconditioner_store_matrix(const PreconditionerSetup *setup, BlockMatrix *matrix,
                                   Error *error);

#endif
