/* Every kind of preconditioner through its table of operations, on matrices that it must invert. */
#include "linear/preconditioners/kinds.h"
#include "tests/unit/check.h"

enum {
    ELEMENTS = 3,
    VALUES = 7
};

/* Three elements in a chain, each with one unknown. */
static const int64_t NODE_OFFSETS[] = {0, 1, 2, 3};
static const int64_t BLOCK_OFFSETS[] = {0, 2, 5, 7};
static const int32_t ROWS[VALUES] = {0, 0, 1, 1, 1, 2, 2};
static const int32_t COLUMNS[VALUES] = {0, 1, 0, 1, 2, 1, 2};

static const double DIAGONAL[VALUES] = {2, 0, 0, 4, 0, 0, -8};
static const double TRIDIAGONAL[VALUES] = {2, 1, -1, 4, 3, 0.5, -8};
static const double NEEDS_PIVOTING[VALUES] = {0, 1, -1, 4, 3, 0.5, -8};

static Status fill(const void *context, MatrixForm form, double *values, UNUSED Error *error)
{
    const double *a = context;
    for (int i = 0; i < VALUES; i++) {
        if (form == MATRIX_ALL_BLOCKS) {
            values[i] = a[i];
        } else if (ROWS[i] == COLUMNS[i]) {
            values[ROWS[i]] = 1 / a[i];
        }
    }
    return STATUS_OK;
}

/* The source and the scratch are gone when this returns, and only the arena is left. */
static Preconditioner set_up(Arena *arena, PreconditionerOptions options, const double *a)
{
    const BlockMatrix diagonal = {ELEMENTS, 1, 1, NODE_OFFSETS, .value_offsets = NODE_OFFSETS};
    BlockMatrix all = diagonal;
    all.block_offsets = all.value_offsets = BLOCK_OFFSETS;
    all.columns = COLUMNS;
    const MatrixSource source = {
        {[MATRIX_ALL_BLOCKS] = all, [MATRIX_DIAGONAL_INVERSES] = diagonal}, fill, a, ISA_PORTABLE};

    Error error;
    char *storage = NULL;
    char *scratch = NULL;
    const PreconditionerBytes bytes = options.kind->bytes(&source, options);
    ASSERT_OK(ALLOCATE(arena, storage, bytes.storage, &error), error);
    ASSERT_OK(ALLOCATE(arena, scratch, bytes.scratch, &error), error);
    const PreconditionerSetup setup = {&source, options, arena, storage, scratch};
    Preconditioner made;
    ASSERT_OK(options.kind->set_up(&setup, &made, &error), error);
    arena_free(arena, scratch);
    assert_ptr_equal(made.kind, options.kind);
    return made;
}

/* P A x and P^T A^T x must both be x. Gives the preconditioner's method. */
static const char *check_inverse(PreconditionerOptions options, const double *a)
{
    static const double x[ELEMENTS] = {1, -2, 3};
    Error error;
    Arena arena = {0};
    const Preconditioner made = set_up(&arena, options, a);
    for (int transpose = 0; transpose < 2; transpose++) {
        double v[ELEMENTS] = {0};
        double result[ELEMENTS];
        for (int i = 0; i < VALUES; i++) {
            v[transpose ? COLUMNS[i] : ROWS[i]] += a[i] * x[transpose ? ROWS[i] : COLUMNS[i]];
        }
        PreconditionerProduct product = {ISA_PORTABLE, 1, transpose, v, .result = result};
        ASSERT_OK(ALLOCATE(&arena, product.scratch, made.scratch_count, &error), error);
        made.kind->apply(made.data, &product);
        for (int i = 0; i < ELEMENTS; i++) {
            ASSERT_CLOSE(result[i], x[i], options.single_precision ? 1e-5 : 1e-13);
        }
    }
    arena_release(&arena);
    return made.method;
}

static void every_listed_kind_inverts_a_diagonal_matrix(UNUSED void **state)
{
    for (const PreconditionerKind *const *kind = preconditioner_kinds; *kind; kind++) {
        check_inverse((PreconditionerOptions){.kind = *kind}, DIAGONAL);
        check_inverse((PreconditionerOptions){*kind, .single_precision = true}, DIAGONAL);
    }
}

static void ilu_inverts_a_chain_in_either_order(UNUSED void **state)
{
    check_inverse((PreconditionerOptions){&ilu_kind, .ordering = ORDERING_MESH}, TRIDIAGONAL);
    check_inverse((PreconditionerOptions){&ilu_kind, .ordering = ORDERING_MDF}, TRIDIAGONAL);
}

static void the_direct_kind_pivots_only_where_it_must(UNUSED void **state)
{
    const PreconditionerOptions options = {.kind = &direct_kind};
    assert_string_equal(check_inverse(options, TRIDIAGONAL), "thomas");
    assert_string_equal(check_inverse(options, NEEDS_PIVOTING), "band");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_listed_kind_inverts_a_diagonal_matrix),
        cmocka_unit_test(ilu_inverts_a_chain_in_either_order),
        cmocka_unit_test(the_direct_kind_pivots_only_where_it_must),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
