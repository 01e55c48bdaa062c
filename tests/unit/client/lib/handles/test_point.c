/* The terms of a point, and the daemon's state for it. */
#include "tests/unit/client/fixture.h"

static void terms_follow_the_formula(void **state)
{
    Fixture *f = *state;
    double mass[NODES];
    double plain[DOFS];
    double shifts[ELEMENTS];
    double offset[DOFS];
    double expected[DOFS];
    double actual[DOFS];
    sbpjac_report *mesh = NULL;
    SUCCEEDS(f, sbpjac_problem_mesh(f->problem, &mesh));
    SUCCEEDS(f, sbpjac_report_read(mesh, "mass", mass, NODES));
    sbpjac_report_destroy(mesh);
    SUCCEEDS(f, sbpjac_point_residual(f->point, plain, DOFS));
    uint64_t seed = 1;
    for (int i = 0; i < DOFS; i++) {
        const int element = i / BLOCK_SIZE;
        shifts[element] = element + 1;
        offset[i] = random_signed(&seed);
        expected[i] = -2 * plain[i] / mass[i / VARIABLES] + shifts[element] * f->u[i] + offset[i];
    }
    SUCCEEDS(f, sbpjac_point_set_alpha(f->point, -2));
    SUCCEEDS(f, sbpjac_point_set_shift(f->point, 99));
    SUCCEEDS(f, sbpjac_point_set_element_shifts(f->point, shifts, ELEMENTS));
    SUCCEEDS(f, sbpjac_point_set_offset(f->point, offset, DOFS));
    SUCCEEDS(f, sbpjac_point_set_mass_inverse(f->point, 1));
    memset(offset, 0, sizeof offset); /* the point has its own copy */
    SUCCEEDS(f, sbpjac_point_residual(f->point, actual, DOFS));
    ASSERT_CLOSE(relative_difference(actual, expected, DOFS), 0, 1e-13);

    SUCCEEDS(f, sbpjac_point_set_alpha(f->point, 1));
    SUCCEEDS(f, sbpjac_point_set_shift(f->point, 0));
    SUCCEEDS(f, sbpjac_point_set_offset(f->point, NULL, 0));
    SUCCEEDS(f, sbpjac_point_set_mass_inverse(f->point, 0));
    SUCCEEDS(f, sbpjac_point_residual(f->point, actual, DOFS));
    assert_memory_equal(actual, plain, sizeof plain);
}

static double change_of_residual(Fixture *f, const double *before)
{
    double after[DOFS];
    SUCCEEDS(f, sbpjac_point_residual(f->point, after, DOFS));
    return relative_difference(after, before, DOFS);
}

static void parameters_and_time_can_be_set_and_taken_back(void **state)
{
    Fixture *f = *state;
    double plain[DOFS];
    SUCCEEDS(f, sbpjac_point_residual(f->point, plain, DOFS));
    SUCCEEDS(f, sbpjac_point_set_parameter(f->point, "gamma", &(double){1.6}, 1));
    assert_true(change_of_residual(f, plain) > 0.01);
    SUCCEEDS(f, sbpjac_point_set_parameter(f->point, "gamma", &(double){1.4}, 1));
    SUCCEEDS(f, sbpjac_point_set_parameter(f->point, "gama", &(double){1}, 1));
    REFUSED(f, sbpjac_point_residual(f->point, plain, DOFS), SBPJAC_BAD_REQUEST, "gama");
    SUCCEEDS(f, sbpjac_point_set_parameter(f->point, "gama", NULL, 0));
    ASSERT_CLOSE(change_of_residual(f, plain), 0, 0);
    SUCCEEDS(f, sbpjac_point_set_t(f->point, 0.5));
    assert_true(change_of_residual(f, plain) > 0.01);
}

static void a_state_lasts_until_the_point_changes(void **state)
{
    Fixture *f = *state;
    double plain[DOFS];
    SUCCEEDS(f, sbpjac_point_residual(f->point, plain, DOFS));
    SUCCEEDS(f, sbpjac_point_linearize(f->point));
    SUCCEEDS(f, sbpjac_point_linearize(f->point));
    assert_int_equal(count_states(f), 1);
    ASSERT_CLOSE(change_of_residual(f, plain), 0, 0);
    SUCCEEDS(f, sbpjac_point_set_alpha(f->point, 2));
    assert_int_equal(count_states(f), 0);
    ASSERT_CLOSE(change_of_residual(f, plain), 1, 1e-14);
    SUCCEEDS(f, sbpjac_point_linearize(f->point));
    sbpjac_point_destroy(f->point);
    f->point = NULL;
    assert_int_equal(count_states(f), 0);
    assert_true(sbpjac_client_seconds(f->client) > 0);
}

static void faults_name_their_cause_and_element(void **state)
{
    Fixture *f = *state;
    double residual[DOFS];
    f->u[7 * BLOCK_SIZE] = -1;
    SUCCEEDS(f, sbpjac_point_set_u(f->point, f->u, DOFS));
    REFUSED(f, sbpjac_point_residual(f->point, residual, DOFS), SBPJAC_BAD_STATE, "density");
    assert_int_equal(sbpjac_client_element(f->client), 7);

    REFUSED(f, sbpjac_point_set_u(f->point, f->u, NODES), SBPJAC_BAD_REQUEST, "48 values");
    assert_int_equal(sbpjac_client_element(f->client), -1);
    REFUSED(f, sbpjac_point_set_offset(f->point, f->u, -1), SBPJAC_BAD_REQUEST, "needs 192");
    REFUSED(f, sbpjac_point_set_element_shifts(f->point, f->u, 1), SBPJAC_BAD_REQUEST, "needs 12");
    REFUSED(f, sbpjac_point_set_parameter(f->point, "a", f->u, 0), SBPJAC_BAD_REQUEST, "'a'");
    REFUSED(f, sbpjac_point_residual(f->point, residual, 0), SBPJAC_BAD_REQUEST, "192 are");

    sbpjac_point *empty = NULL;
    SUCCEEDS(f, sbpjac_point_create(f->problem, &empty));
    REFUSED(f, sbpjac_point_residual(empty, residual, DOFS), SBPJAC_BAD_REQUEST, "no u");
    sbpjac_point_destroy(empty);
}

static void a_point_gives_its_problem_and_that_its_client(void **state)
{
    const Fixture *f = *state;
    assert_ptr_equal(sbpjac_point_problem(f->point), f->problem);
    assert_ptr_equal(sbpjac_problem_client(f->problem), f->client);
    assert_null(sbpjac_problem_client(sbpjac_point_problem(NULL)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(a_point_gives_its_problem_and_that_its_client),
        FIXTURE_TEST(terms_follow_the_formula),
        FIXTURE_TEST(parameters_and_time_can_be_set_and_taken_back),
        FIXTURE_TEST(a_state_lasts_until_the_point_changes),
        FIXTURE_TEST(faults_name_their_cause_and_element),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
