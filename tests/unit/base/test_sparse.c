#include "base/sparse.h"
#include "tests/unit/check.h"

#include <limits.h>

enum {
    ROWS = 4,
    COLUMNS = 5
};

/* With an empty row, and empty first and last columns. */
static const double example[ROWS][COLUMNS] = {
    {0, 1, 0, 2, 0},
    {0, 0, -0.0, 0, 0},
    {0, 3, 4, 5, 0},
    {0, 0, 1e-300, 0, 0},
};

static SparseMatrix sparse_example(Arena *arena)
{
    SparseMatrix matrix;
    Error error;
    ASSERT_OK(sparse_from_dense(arena, ROWS, COLUMNS, (const double *)example, &matrix, &error),
              error);
    return matrix;
}

static void check_entries(const SparseMatrix *matrix, const int *starts, const int *columns,
                          const double *values)
{
    const int entries = starts[matrix->row_count];
    assert_memory_equal(matrix->starts, starts, (matrix->row_count + 1) * sizeof *starts);
    assert_memory_equal(matrix->columns, columns, entries * sizeof *columns);
    assert_memory_equal(matrix->values, values, entries * sizeof *values);
}

static void only_exact_zeros_are_dropped(void **state UNUSED)
{
    Arena arena = {0};
    const SparseMatrix matrix = sparse_example(&arena);
    check_entries(&matrix, (int[]){0, 2, 2, 5, 6}, (int[]){1, 3, 1, 2, 3, 2},
                  (double[]){1, 2, 3, 4, 5, 1e-300});

    double dense[ROWS * COLUMNS];
    memset(dense, 0xff, sizeof dense);
    sparse_to_dense(&matrix, dense);
    for (int i = 0; i < ROWS * COLUMNS; i++) {
        ASSERT_CLOSE(dense[i], example[i / COLUMNS][i % COLUMNS], 0);
    }
    arena_release(&arena);
}

static void a_transpose_has_ascending_columns(void **state UNUSED)
{
    Arena arena = {0};
    const SparseMatrix matrix = sparse_example(&arena);
    SparseMatrix transposed;
    Error error;
    ASSERT_OK(sparse_transpose(&arena, &matrix, &transposed, &error), error);
    assert_int_equal(transposed.row_count, COLUMNS);
    assert_int_equal(transposed.column_count, ROWS);
    check_entries(&transposed, (int[]){0, 0, 2, 4, 6, 6}, (int[]){0, 2, 2, 3, 0, 2},
                  (double[]){1, 3, 4, 1e-300, 2, 5});
    arena_release(&arena);
}

static void a_product_overwrites_every_row_and_reads_no_unused_value(void **state UNUSED)
{
    const double values[COLUMNS * 2] = {NAN, NAN, 1, 10, 2, 20, 3, 30, NAN, NAN};
    const double expected[ROWS * 2] = {7, 70, 0, 0, 26, 260, 2 * 1e-300, 20 * 1e-300};
    Arena arena = {0};
    const SparseMatrix matrix = sparse_example(&arena);
    double result[ROWS * 2];
    memset(result, 0xff, sizeof result);
    sparse_multiply(&matrix, values, 2, result);
    for (int i = 0; i < ROWS * 2; i++) {
        ASSERT_CLOSE(result[i], expected[i], 0);
    }
    arena_release(&arena);
}

static void a_matrix_may_have_no_entries(void **state UNUSED)
{
    const double zero = 0;
    Arena arena = {0};
    SparseMatrix matrix;
    SparseMatrix transposed;
    Error error;
    ASSERT_OK(sparse_from_dense(&arena, 1, 1, &zero, &matrix, &error), error);
    ASSERT_OK(sparse_transpose(&arena, &matrix, &transposed, &error), error);
    assert_int_equal(transposed.starts[1], 0);
    arena_release(&arena);
}

static void more_entries_than_an_int_counts_are_refused(void **state UNUSED)
{
    Arena arena = {0};
    SparseMatrix matrix;
    Error error;
    ASSERT_FAILS(sparse_allocate(&arena, 1, 1, (size_t)INT_MAX + 1, &matrix, &error), error,
                 STATUS_TOO_LARGE, "2147483648 entries");
    assert_int_equal(arena.bytes, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_exact_zeros_are_dropped),
        cmocka_unit_test(a_transpose_has_ascending_columns),
        cmocka_unit_test(a_product_overwrites_every_row_and_reads_no_unused_value),
        cmocka_unit_test(a_matrix_may_have_no_entries),
        cmocka_unit_test(more_entries_than_an_int_counts_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
