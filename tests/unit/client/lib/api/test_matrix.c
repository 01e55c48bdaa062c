/* The matrix's sizes, pattern and values, over several pages. */
#include "tests/unit/client/fixture.h"

enum {
    /* Gauss nodes of degree 1: a node has 3 partners in its element, and 2 in each neighbour. */
    INNER_SIDES = 2 * ELEMENTS + 2 * 8,
    NONZEROS = 4 * (3 * ELEMENTS + 2 * INNER_SIDES) * VARIABLES * VARIABLES
};

static int64_t indptr[DOFS + 1];
static int64_t indices[NONZEROS];
static double values[NONZEROS];

static void fetch_all(Fixture *f)
{
    SUCCEEDS(f, sbpjac_problem_matrix_pattern(f->problem, 0, ELEMENTS, indptr, DOFS + 1, indices,
                                              NONZEROS));
    SUCCEEDS(f, sbpjac_point_matrix(f->point, 0, ELEMENTS, values, NONZEROS));
}

static void the_pages_join_to_the_entries_of_the_blocks(void **state)
{
    Fixture *f = *state;
    int64_t rows = 0;
    int64_t nonzeros = 0;
    SUCCEEDS(f, sbpjac_problem_matrix_sizes(f->problem, 0, ELEMENTS, &rows, &nonzeros));
    assert_int_equal(rows, DOFS);
    assert_int_equal(nonzeros, NONZEROS);
    fetch_all(f);
    assert_true(count_calls(f, "matrix") > 4);
    assert_int_equal(count_calls(f, "linearize"), 1);
    assert_int_equal(count_states(f), 0);

    static double diagonal[DOFS][BLOCK_SIZE];
    SUCCEEDS(f, sbpjac_point_blocks(f->point, SBPJAC_BLOCKS_ROW_MAJOR, 0, ELEMENTS, diagonal[0],
                                    (int64_t)DOFS * BLOCK_SIZE));
    for (int row = 0; row < DOFS; row++) {
        double own[BLOCK_SIZE] = {0};
        for (int64_t i = indptr[row]; i < indptr[row + 1]; i++) {
            if (indices[i] / BLOCK_SIZE == row / BLOCK_SIZE) {
                own[indices[i] % BLOCK_SIZE] = values[i];
            }
        }
        for (int j = 0; j < BLOCK_SIZE; j++) {
            ASSERT_CLOSE(own[j], diagonal[row][j], 1e-14);
        }
    }
}

static void a_range_counts_from_its_own_first_row(void **state)
{
    Fixture *f = *state;
    enum {
        FIRST = 3,
        COUNT = 7,
        ROWS = COUNT * BLOCK_SIZE
    };
    static int64_t own_indptr[ROWS + 1];
    static int64_t own_indices[NONZEROS];
    static float floats[NONZEROS];
    fetch_all(f);
    const int64_t *starts = indptr + FIRST * BLOCK_SIZE;
    const int64_t count = starts[ROWS] - starts[0];
    SUCCEEDS(
        f, sbpjac_problem_matrix_pattern(f->problem, FIRST, COUNT, own_indptr, ROWS + 1, NULL, 0));
    SUCCEEDS(f,
             sbpjac_problem_matrix_pattern(f->problem, FIRST, COUNT, NULL, 0, own_indices, count));
    SUCCEEDS(f, sbpjac_point_matrix_f4(f->point, FIRST, COUNT, floats, count));
    for (int r = 0; r <= ROWS; r++) {
        assert_int_equal(own_indptr[r], starts[r] - starts[0]);
    }
    for (int64_t i = 0; i < count; i++) {
        assert_int_equal(own_indices[i], indices[starts[0] + i]);
        assert_true(floats[i] == (float)values[starts[0] + i]);
    }
    own_indptr[0] = -1;
    SUCCEEDS(f, sbpjac_problem_matrix_pattern(f->problem, FIRST, 0, own_indptr, 1, NULL, 0));
    assert_int_equal(own_indptr[0], 0);
    SUCCEEDS(f, sbpjac_point_matrix(f->point, ELEMENTS, 0, NULL, 0));
}

static void bad_ranges_and_buffers_are_refused(void **state)
{
    Fixture *f = *state;
    REFUSED(f, sbpjac_problem_matrix_sizes(f->problem, 1, ELEMENTS, NULL, NULL), SBPJAC_BAD_REQUEST,
            "do not lie within");
    REFUSED(f, sbpjac_problem_matrix_pattern(f->problem, 0, ELEMENTS, indptr, DOFS, NULL, 0),
            SBPJAC_BAD_REQUEST, "indptr");
    REFUSED(f, sbpjac_problem_matrix_pattern(f->problem, 0, ELEMENTS, NULL, 0, indices, 5),
            SBPJAC_BAD_REQUEST, "indices");
    REFUSED(f, sbpjac_point_matrix(f->point, 0, ELEMENTS, values, NONZEROS - 1), SBPJAC_BAD_REQUEST,
            "values");
    REFUSED(f, sbpjac_point_matrix(f->point, 0, 1, NULL, NONZEROS), SBPJAC_BAD_REQUEST, "NULL");
    assert_int_equal(sbpjac_problem_matrix_sizes(NULL, 0, 1, NULL, NULL), SBPJAC_BAD_REQUEST);
    assert_int_equal(sbpjac_point_matrix(NULL, 0, 1, values, NONZEROS), SBPJAC_BAD_REQUEST);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(the_pages_join_to_the_entries_of_the_blocks),
        FIXTURE_TEST(a_range_counts_from_its_own_first_row),
        FIXTURE_TEST(bad_ranges_and_buffers_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
