/* Preconditioners and linear solves. */
#include "tests/unit/client/fixture.h"

static void start(Fixture *f, double b[DOFS])
{
    uint64_t seed = 1;
    for (int i = 0; i < DOFS; i++) {
        b[i] = random_signed(&seed);
    }
    SUCCEEDS(f, sbpjac_point_set_alpha(f->point, -1));
    SUCCEEDS(f, sbpjac_point_set_shift(f->point, 2));
    SUCCEEDS(f, sbpjac_point_linearize(f->point));
}

static double relative_residual(Fixture *f, int flags, const double *b, const double *x)
{
    double product[DOFS];
    SUCCEEDS(f, sbpjac_point_apply(f->point, flags, x, DOFS, product, DOFS));
    double residual = 0;
    double size = 0;
    for (int i = 0; i < DOFS; i++) {
        residual += (b[i] - product[i]) * (b[i] - product[i]);
        size += b[i] * b[i];
    }
    return sqrt(residual / size);
}

static void a_solve_inverts_the_product(void **state)
{
    Fixture *f = *state;
    double b[DOFS];
    double x[DOFS];
    start(f, b);
    assert_true(isnan(sbpjac_point_relative_residual(f->point)));
    for (int flags = 0; flags <= SBPJAC_TRANSPOSE; flags++) {
        memcpy(x, b, sizeof x);
        SUCCEEDS(f, sbpjac_point_solve(f->point, flags, x, DOFS, 1e-10, x, DOFS));
        ASSERT_CLOSE(relative_residual(f, flags, b, x), 0, 1e-10);
    }
    const int64_t with_ilu = sbpjac_point_iterations(f->point);
    SUCCEEDS(f, sbpjac_point_set_preconditioner(f->point, SBPJAC_PRECONDITIONER_JACOBI, 0));
    SUCCEEDS(f, sbpjac_point_solve(f->point, SBPJAC_TRANSPOSE, b, DOFS, 1e-10, x, DOFS));
    assert_in_range(with_ilu, 1, sbpjac_point_iterations(f->point) - 1);
    assert_int_equal(count_calls(f, "linearize"), 1);
    assert_int_equal(count_states(f), 1);
}

static void a_solve_that_falls_short_leaves_its_best_iterate(void **state)
{
    Fixture *f = *state;
    double b[DOFS];
    double x[DOFS];
    start(f, b);
    SUCCEEDS(f, sbpjac_point_set_solve_limits(f->point, 2, 3));
    REFUSED(f, sbpjac_point_solve(f->point, 0, b, DOFS, 1e-12, x, DOFS), SBPJAC_NOT_CONVERGED,
            "after 3 iterations");
    assert_int_equal(sbpjac_point_iterations(f->point), 3);
    const double reached = sbpjac_point_relative_residual(f->point);
    assert_true(reached < 0.5);
    ASSERT_CLOSE(relative_residual(f, 0, b, x), reached, 1e-14);

    REFUSED(f, sbpjac_point_solve(f->point, 0, b, DOFS, 0, x, DOFS), SBPJAC_BAD_REQUEST, "rtol");
    assert_int_equal(sbpjac_point_iterations(f->point), 0);
    assert_true(isnan(sbpjac_point_relative_residual(f->point)));
}

static void weights_hold_until_they_are_removed_and_keep_the_state(void **state)
{
    Fixture *f = *state;
    double b[DOFS];
    double x[DOFS];
    double weights[DOFS];
    double product[DOFS];
    start(f, b);
    for (int i = 0; i < DOFS; i++) {
        weights[i] = 1 + i % 7;
    }
    SUCCEEDS(f, sbpjac_point_set_solve_weights(f->point, weights, DOFS));
    REFUSED(f, sbpjac_point_set_solve_weights(f->point, weights, 3), SBPJAC_BAD_REQUEST,
            "3 values");
    REFUSED(f, sbpjac_point_set_solve_weights(f->point, NULL, DOFS), SBPJAC_BAD_REQUEST, "weights");
    SUCCEEDS(f, sbpjac_point_solve(f->point, 0, b, DOFS, 1e-2, x, DOFS));
    SUCCEEDS(f, sbpjac_point_apply(f->point, 0, x, DOFS, product, DOFS));
    double residual = 0;
    double size = 0;
    for (int i = 0; i < DOFS; i++) {
        residual += pow(weights[i] * (b[i] - product[i]), 2);
        size += pow(weights[i] * b[i], 2);
    }
    ASSERT_CLOSE(sbpjac_point_relative_residual(f->point), sqrt(residual / size), 1e-14);

    weights[5] = 0;
    SUCCEEDS(f, sbpjac_point_set_solve_weights(f->point, weights, DOFS));
    REFUSED(f, sbpjac_point_solve(f->point, 0, b, DOFS, 1e-2, x, DOFS), SBPJAC_BAD_REQUEST,
            "value 5 is 0");
    SUCCEEDS(f, sbpjac_point_set_solve_weights(f->point, NULL, 0));
    SUCCEEDS(f, sbpjac_point_solve(f->point, 0, b, DOFS, 1e-2, x, DOFS));
    ASSERT_CLOSE(sbpjac_point_relative_residual(f->point), relative_residual(f, 0, b, x), 1e-14);
    assert_int_equal(count_calls(f, "linearize"), 1);
    assert_int_equal(count_states(f), 1);
    assert_int_equal(sbpjac_point_set_solve_weights(NULL, NULL, 0), SBPJAC_BAD_REQUEST);
}

static void jacobi_is_the_product_with_the_inverse_blocks(void **state)
{
    Fixture *f = *state;
    double v[DOFS];
    double inverses[ELEMENTS][BLOCK_SIZE][BLOCK_SIZE];
    double expected[DOFS] = {0};
    double actual[DOFS];
    start(f, v);
    SUCCEEDS(f, sbpjac_point_blocks(f->point, SBPJAC_BLOCKS_INVERSE, 0, ELEMENTS, inverses[0][0],
                                    (int64_t)ELEMENTS * BLOCK_VALUES));
    for (int i = 0; i < DOFS; i++) {
        const int e = i / BLOCK_SIZE;
        for (int j = 0; j < BLOCK_SIZE; j++) {
            expected[i] += inverses[e][j][i % BLOCK_SIZE] * v[e * BLOCK_SIZE + j];
        }
    }
    SUCCEEDS(f, sbpjac_point_precondition(f->point, 0, v, DOFS, actual, DOFS));
    ASSERT_CLOSE(relative_difference(actual, expected, DOFS), 0, 1e-14);

    SUCCEEDS(f, sbpjac_point_precondition(f->point, SBPJAC_FACTORS_F4, v, DOFS, actual, DOFS));
    const double rounding = relative_difference(actual, expected, DOFS);
    assert_true(rounding > 1e-10 && rounding < 1e-6);

    SUCCEEDS(f, sbpjac_point_set_preconditioner(f->point, SBPJAC_PRECONDITIONER_ILU,
                                                SBPJAC_ORDERING_MDF));
    SUCCEEDS(f, sbpjac_point_precondition(f->point, 0, v, DOFS, actual, DOFS));
    assert_true(relative_residual(f, 0, v, actual) < relative_residual(f, 0, v, expected));
}

static void wrong_arguments_are_refused(void **state)
{
    Fixture *f = *state;
    double b[DOFS];
    start(f, b);
    sbpjac_point *point = f->point;
    REFUSED(f, sbpjac_point_solve(point, 0, NULL, DOFS, 0.1, b, DOFS), SBPJAC_BAD_REQUEST, "'b'");
    REFUSED(f, sbpjac_point_solve(point, 0, b, 3, 0.1, b, DOFS), SBPJAC_BAD_REQUEST, "3 values");
    REFUSED(f, sbpjac_point_solve(point, 64, b, DOFS, 0.1, b, DOFS), SBPJAC_BAD_REQUEST, "flags");
    REFUSED(f, sbpjac_point_precondition(point, 0, b, DOFS, b, 3), SBPJAC_BAD_REQUEST, "values");
    REFUSED(f, sbpjac_point_set_preconditioner(point, 3, 0), SBPJAC_BAD_REQUEST, "preconditioner");
    REFUSED(f, sbpjac_point_set_preconditioner(point, 2, -1), SBPJAC_BAD_REQUEST, "ordering");
    REFUSED(f, sbpjac_point_set_preconditioner(point, 1, 2), SBPJAC_BAD_REQUEST, "only with ILU");
    REFUSED(f, sbpjac_point_set_solve_limits(point, -1, 0), SBPJAC_BAD_REQUEST, "-1");
    assert_int_equal(sbpjac_point_solve(NULL, 0, b, DOFS, 0.1, b, DOFS), SBPJAC_BAD_REQUEST);

    SUCCEEDS(f, sbpjac_point_set_alpha(point, 0));
    SUCCEEDS(f, sbpjac_point_set_shift(point, 0));
    REFUSED(f, sbpjac_point_solve(point, 0, b, DOFS, 0.1, b, DOFS), SBPJAC_SINGULAR, "element 0");
    assert_int_equal(sbpjac_client_element(f->client), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(a_solve_inverts_the_product),
        FIXTURE_TEST(a_solve_that_falls_short_leaves_its_best_iterate),
        FIXTURE_TEST(weights_hold_until_they_are_removed_and_keep_the_state),
        FIXTURE_TEST(jacobi_is_the_product_with_the_inverse_blocks),
        FIXTURE_TEST(wrong_arguments_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
