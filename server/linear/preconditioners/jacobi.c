#include "linear/preconditioners/jacobi.h"

#include "linear/preconditioners/jacobi_kernel.h"

/* Fewer values than this take less time than waking a thread. */
enum {
    SHARED_VALUES = 1 << 19
};

typedef struct {
    SquareProducts *multiply;
    const BlockMatrix *inverses;
    const double *v;
    double *result;
} Application;

/* Takes every `step`th element from `begin` to `end`, which are at most STREAMS. */
static void apply_group(const Application *application, int64_t begin, int64_t step, int64_t end)
{
    const BlockMatrix *inverses = application->inverses;
    SquareProduct products[STREAMS];
    int sizes[STREAMS];
    int count = 0;
    int alike = 0;
    for (int64_t e = begin; e < end; e += step, count++) {
        const int64_t first = first_unknown(inverses, (int32_t)e);
        products[count] = (SquareProduct){value_at(inverses, inverses->value_offsets[e]),
                                          application->v + first, application->result + first};
        sizes[count] = unknown_count(inverses, (int32_t)e);
        alike += sizes[count] == sizes[0];
    }
    if (alike == STREAMS) {
        application->multiply(sizes[0], STREAMS, products);
        return;
    }
    for (int b = 0; b < count; b++) {
        application->multiply(sizes[b], 1, &products[b]);
    }
}

void jacobi_apply(Isa isa, int threads, const BlockMatrix *inverses, bool transpose,
                  const double *v, double *result)
{
    Application application = {jacobi_kernels(isa)->multiply[inverses->single_precision][transpose],
                               inverses, v, result};
    const int64_t elements = inverses->elements;
    const int64_t groups = (elements + STREAMS - 1) / STREAMS;
    const bool is_shared = inverses->value_offsets[elements] >= SHARED_VALUES;
#pragma omp parallel for schedule(static) num_threads(threads) if (is_shared)
    for (int64_t group = 0; group < groups; group++) {
        apply_group(&application, group, groups, elements);
    }
}

static PreconditionerBytes bytes(const MatrixSource *source, PreconditionerOptions options)
{
    return preconditioner_matrix_bytes(&source->patterns[MATRIX_DIAGONAL_INVERSES],
                                       options.single_precision);
}

static Status set_up(const PreconditionerSetup *setup, Preconditioner *made, Error *error)
{
    BlockMatrix *inverses = NULL;
    TRY(ALLOCATE(setup->arena, inverses, 1, error));
    *made = (Preconditioner){setup->options.kind, .data = inverses};
    TRY(preconditioner_load_matrix(setup, MATRIX_DIAGONAL_INVERSES, inverses, error));
    return preconditioner_store_matrix(setup, inverses, error);
}

static void apply(const void *inverses, const PreconditionerProduct *product)
{
    jacobi_apply(product->isa, product->threads, inverses, product->transpose, product->v,
                 product->result);
}

const PreconditionerKind jacobi_kind = {"jacobi", .bytes = bytes, .set_up = set_up, .apply = apply};
