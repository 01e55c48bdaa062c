/* Sizes, patterns and paging. The fixture's daemon puts about five blocks in a page. */
#include <signal.h>
#include <stdlib.h>

#include "tests/unit/client/fixture.h"

enum {
    ALL = SBPJAC_BLOCKS_ALL,
    /* Each element has itself and two neighbours in x, and 8 inner faces lie across y. */
    ALL_BLOCKS = 3 * ELEMENTS + 2 * 8,
    ALL_VALUES = ALL_BLOCKS * BLOCK_VALUES
};

static void the_pattern_lists_the_neighbours(void **state)
{
    Fixture *f = *state;
    int64_t blocks = 0;
    int64_t values = 0;
    SUCCEEDS(f, sbpjac_problem_block_sizes(f->problem, ALL, 0, ELEMENTS, &blocks, &values));
    assert_int_equal(blocks, ALL_BLOCKS);
    assert_int_equal(values, ALL_VALUES);
    SUCCEEDS(f, sbpjac_problem_block_sizes(f->problem, SBPJAC_BLOCKS_INVERSE, 2, 3, NULL, &values));
    assert_int_equal(values, 3 * BLOCK_VALUES);

    int64_t rows[5];
    int64_t cols[5];
    int64_t offsets[6];
    SUCCEEDS(f, sbpjac_problem_block_pattern(f->problem, ALL, 4, 1, rows, cols, offsets, 5));
    const int64_t neighbours[] = {0, 4, 5, 7, 8};
    assert_memory_equal(cols, neighbours, sizeof cols);
    assert_int_equal(rows[4], 4);
    assert_int_equal(offsets[0], 0);
    assert_int_equal(offsets[5], 5 * BLOCK_VALUES);
    REFUSED(f, sbpjac_problem_block_pattern(f->problem, ALL, 4, 1, rows, cols, offsets, 4),
            SBPJAC_BAD_REQUEST, "4 blocks, but 5");
    assert_int_equal(count_calls(f, "blocks"), 2); /* one pattern for each part */
}

static void a_pattern_of_several_pages_is_fetched_once(void **state)
{
    Fixture *f = *state;
    enum {
        SIDE = 30,
        BLOCKS = SIDE * SIDE + 4 * SIDE * (SIDE - 1)
    };
    static int64_t rows[BLOCKS];
    static int64_t cols[BLOCKS];
    static int64_t offsets[BLOCKS + 1];
    sbpjac_problem *problem = NULL;
    SUCCEEDS(f, sbpjac_problem_open_text(f->client, CASE_TEXT, NULL,
                                         "mesh: {box: {cells: 30}, periodic: null}", &problem));
    SUCCEEDS(f, sbpjac_problem_block_sizes(problem, ALL, 7, 1, NULL, NULL));
    const int64_t pages = count_calls(f, "blocks");
    assert_true(pages > 2);
    SUCCEEDS(
        f, sbpjac_problem_block_pattern(problem, ALL, 0, SIDE * SIDE, rows, cols, offsets, BLOCKS));
    for (int b = 0; b < BLOCKS; b++) {
        const int64_t across = llabs(rows[b] % SIDE - cols[b] % SIDE);
        assert_in_range(across + llabs(rows[b] / SIDE - cols[b] / SIDE), 0, 1);
        assert_int_equal(offsets[b + 1], (b + 1) * BLOCK_VALUES);
    }
    assert_int_equal(count_calls(f, "blocks"), pages);
    SUCCEEDS(f, sbpjac_problem_close(problem));
}

static void each_method_reports_its_work_and_keeps_the_state(void **state)
{
    Fixture *f = *state;
    static double exact[ALL_VALUES];
    static double probed[ALL_VALUES];
    assert_int_equal(sbpjac_point_method_used(f->point), -1);
    SUCCEEDS(f, sbpjac_point_linearize(f->point));
    SUCCEEDS(f, sbpjac_point_set_method(f->point, SBPJAC_METHOD_TANGENT));
    SUCCEEDS(f, sbpjac_point_blocks(f->point, ALL, 0, ELEMENTS, exact, ALL_VALUES));
    assert_string_equal(sbpjac_method_name(sbpjac_point_method_used(f->point)), "tangent");
    const int64_t passes = sbpjac_point_evaluations(f->point);
    assert_true(passes >= ALL_BLOCKS * BLOCK_SIZE / 2); /* no page has over two rows */

    const struct {
        int order;
        double step;
        double least_error;
        double most_error;
    } trials[] = {{1, 0, 1e-10, 1e-5}, {1, 1e-3, 1e-5, 1e-1}, {2, 0, 0, 1e-8}};
    SUCCEEDS(f, sbpjac_point_set_method(f->point, SBPJAC_METHOD_FINITE_DIFFERENCE));
    for (size_t i = 0; i < sizeof trials / sizeof *trials; i++) {
        SUCCEEDS(f, sbpjac_point_set_differences(f->point, trials[i].order, trials[i].step));
        SUCCEEDS(f, sbpjac_point_blocks(f->point, ALL, 0, ELEMENTS, probed, ALL_VALUES));
        const double error = relative_difference(probed, exact, ALL_VALUES);
        assert_true(error > trials[i].least_error && error < trials[i].most_error);
        assert_int_equal(sbpjac_point_evaluations(f->point), trials[i].order * passes);
    }

    SUCCEEDS(f, sbpjac_point_set_method(f->point, SBPJAC_METHOD_ANALYTIC));
    SUCCEEDS(f, sbpjac_point_blocks(f->point, ALL, 0, ELEMENTS, probed, ALL_VALUES));
    ASSERT_CLOSE(relative_difference(probed, exact, ALL_VALUES), 0, 1e-13);
    assert_int_equal(sbpjac_point_method_used(f->point), SBPJAC_METHOD_ANALYTIC);
    assert_int_equal(sbpjac_point_evaluations(f->point), 0);
    assert_int_equal(count_calls(f, "linearize"), 1);

    REFUSED(f, sbpjac_point_set_method(f->point, 3), SBPJAC_BAD_REQUEST, "method 3");
    REFUSED(f, sbpjac_point_set_differences(f->point, 0, 0), SBPJAC_BAD_REQUEST, "1 or 2");
    REFUSED(f, sbpjac_point_set_differences(f->point, 1, NAN), SBPJAC_BAD_REQUEST, "step");
}

static void pages_join_up_and_u_is_sent_once(void **state)
{
    Fixture *f = *state;
    static double paged[ALL_VALUES];
    static double by_element[ALL_VALUES];
    int64_t written = 0;
    for (int64_t element = 0; element < ELEMENTS; element++) {
        int64_t values = 0;
        SUCCEEDS(f, sbpjac_problem_block_sizes(f->problem, ALL, element, 1, NULL, &values));
        SUCCEEDS(f, sbpjac_point_blocks(f->point, ALL, element, 1, by_element + written, values));
        written += values;
    }
    assert_int_equal(count_calls(f, "linearize"), 0);
    SUCCEEDS(f, sbpjac_point_blocks(f->point, ALL, 0, ELEMENTS, paged, ALL_VALUES));
    assert_memory_equal(paged, by_element, sizeof paged);
    assert_true(count_calls(f, "blocks") > ELEMENTS + 1);
    assert_int_equal(count_calls(f, "linearize"), 1);
    assert_int_equal(count_states(f), 0);

    /* The caller's own state is used, and kept. */
    SUCCEEDS(f, sbpjac_point_linearize(f->point));
    SUCCEEDS(f, sbpjac_point_blocks(f->point, ALL, 0, ELEMENTS, paged, ALL_VALUES));
    assert_int_equal(count_calls(f, "linearize"), 2);
    assert_int_equal(count_states(f), 1);
}

static void row_order_and_single_precision_give_the_same_blocks(void **state)
{
    Fixture *f = *state;
    enum {
        COUNT = ELEMENTS - 1,
        VALUES = COUNT * BLOCK_VALUES
    };
    static double by_column[VALUES];
    static float by_row[VALUES];
    SUCCEEDS(f, sbpjac_point_blocks(f->point, 0, 1, COUNT, by_column, VALUES));
    SUCCEEDS(f,
             sbpjac_point_blocks_f4(f->point, SBPJAC_BLOCKS_ROW_MAJOR, 1, COUNT, by_row, VALUES));
    for (int k = 0; k < VALUES; k++) {
        const int i = k % BLOCK_SIZE;
        const int j = k / BLOCK_SIZE % BLOCK_SIZE;
        const int transposed = k - k % BLOCK_VALUES + i * BLOCK_SIZE + j;
        ASSERT_CLOSE(by_row[transposed], by_column[k], 1e-7 * fabs(by_column[k]) + 1e-14);
    }
}

static void a_failure_on_a_later_page_releases_the_state(void **state)
{
    Fixture *f = *state;
    static double inverses[ELEMENTS * BLOCK_VALUES];
    const double shifts[ELEMENTS] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 1};
    SUCCEEDS(f, sbpjac_point_set_alpha(f->point, 0));
    SUCCEEDS(f, sbpjac_point_set_element_shifts(f->point, shifts, ELEMENTS));
    REFUSED(f,
            sbpjac_point_blocks(f->point, SBPJAC_BLOCKS_INVERSE, 0, ELEMENTS, inverses,
                                ELEMENTS * BLOCK_VALUES),
            SBPJAC_SINGULAR, "");
    assert_int_equal(sbpjac_client_element(f->client), 10);
    assert_int_equal(count_calls(f, "linearize"), 1);
    assert_int_equal(count_states(f), 0);
}

static void pages_that_were_given_up_are_not_taken_for_the_next(void **state)
{
    Fixture *f = *state;
    static double expected[ALL_VALUES];
    static double values[ALL_VALUES];
    const int by_row = ALL | SBPJAC_BLOCKS_ROW_MAJOR;
    SUCCEEDS(f, sbpjac_point_linearize(f->point));
    SUCCEEDS(f, sbpjac_point_blocks(f->point, ALL, 0, ELEMENTS, expected, ALL_VALUES));
    const int64_t before = count_calls(f, "blocks");

    fixture_forbid_cancel(f);
    fixture_pause_daemon(f);
    SUCCEEDS(f, sbpjac_client_set_timeout(f->client, 0.02));
    REFUSED(f, sbpjac_point_blocks(f->point, by_row, 0, ELEMENTS, values, ALL_VALUES),
            SBPJAC_TIMEOUT, "no answer");
    SUCCEEDS(f, sbpjac_client_set_timeout(f->client, 60));
    kill(f->daemon, SIGCONT);
    SUCCEEDS(f, sbpjac_point_residual(f->point, values, DOFS)); /* waits its turn, unlike status */
    assert_int_equal(count_calls(f, "blocks") - before, 4);     /* all sent before any reply */

    sbpjac_client_interrupt(f->client);
    REFUSED(f, sbpjac_point_blocks(f->point, by_row, 0, ELEMENTS, values, ALL_VALUES),
            SBPJAC_CANCELLED, "interrupted");
    SUCCEEDS(f, sbpjac_point_blocks(f->point, ALL, 0, ELEMENTS, values, ALL_VALUES));
    assert_memory_equal(values, expected, sizeof values);
}

/* The library copies into so large an array in another way, which aligns its stores. */
static void a_large_array_gets_the_same_bits_and_no_more(void **state)
{
    enum {
        CELLS = 96 * 96,
        STEP = 1024
    };
    Fixture *f = *state;
    sbpjac_problem *problem = NULL;
    sbpjac_point *point = NULL;
    SUCCEEDS(f, sbpjac_problem_open_text(f->client,
                                         "mesh: {box: {element: quad, cells: [96, 96]}}\n"
                                         "operator: {degree: 4}\nmodel: {name: burgers}\n"
                                         "boundaries: {'*': {type: state, state: [1]}}\n"
                                         "initial: [1 + x * y]\n",
                                         NULL, NULL, &problem));
    const int64_t dofs = sbpjac_problem_dofs(problem);
    const int64_t each = (dofs / CELLS) * (dofs / CELLS);
    const int64_t count = CELLS * each;
    assert_true(count * sizeof(double) > 32 << 20);
    double *guarded = calloc(count + 2, sizeof *guarded);
    double *part = calloc(STEP * each, sizeof *part);
    SUCCEEDS(f, sbpjac_problem_initial(problem, 0, part, dofs));
    SUCCEEDS(f, sbpjac_point_create(problem, &point));
    SUCCEEDS(f, sbpjac_point_set_u(point, part, dofs));
    SUCCEEDS(f, sbpjac_point_blocks(point, 0, 0, CELLS, guarded + 1, count));
    assert_true(guarded[0] == 0 && guarded[count + 1] == 0);
    for (int64_t first = 0; first < CELLS; first += CELLS - STEP) {
        SUCCEEDS(f, sbpjac_point_blocks(point, 0, first, STEP, part, STEP * each));
        assert_memory_equal(guarded + 1 + first * each, part, STEP * each * sizeof *part);
    }
    free(part);
    free(guarded);
    sbpjac_point_destroy(point);
    SUCCEEDS(f, sbpjac_problem_close(problem));
}

static void bad_ranges_and_buffers_are_refused_before_any_work(void **state)
{
    Fixture *f = *state;
    double value = 0;
    const int bad = SBPJAC_BAD_REQUEST;
    REFUSED(f, sbpjac_point_blocks(f->point, 0, 0, 1, &value, 1), bad, "256 are needed");
    REFUSED(f, sbpjac_point_blocks(f->point, 0, -1, 1, &value, 1), bad, "12 elements");
    REFUSED(f, sbpjac_point_blocks(f->point, 0, 1, INT64_MAX, &value, 1), bad, "12 elements");
    REFUSED(f, sbpjac_point_blocks(f->point, 64, 0, 1, &value, 1), bad, "flags 64");
    REFUSED(f, sbpjac_point_blocks(f->point, ALL | SBPJAC_BLOCKS_INVERSE, 0, 1, &value, 1), bad,
            "only diagonal");
    SUCCEEDS(f, sbpjac_point_blocks(f->point, 0, ELEMENTS, 0, NULL, 0));
    assert_int_equal(count_calls(f, "blocks"), 1); /* for the pattern */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(the_pattern_lists_the_neighbours),
        FIXTURE_TEST(a_pattern_of_several_pages_is_fetched_once),
        FIXTURE_TEST(each_method_reports_its_work_and_keeps_the_state),
        FIXTURE_TEST(pages_join_up_and_u_is_sent_once),
        FIXTURE_TEST(row_order_and_single_precision_give_the_same_blocks),
        FIXTURE_TEST(a_failure_on_a_later_page_releases_the_state),
        FIXTURE_TEST(pages_that_were_given_up_are_not_taken_for_the_next),
        FIXTURE_TEST(a_large_array_gets_the_same_bits_and_no_more),
        FIXTURE_TEST(bad_ranges_and_buffers_are_refused_before_any_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
