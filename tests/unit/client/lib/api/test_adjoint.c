/* Outputs and sensitivities, on a model for which they are known in closed form. */
#include "tests/unit/client/fixture.h"

/* On the unit square, with u = x. */
static const char CASE[] = "mesh: {box: {element: quad, cells: [4, 3]}}\n"
                           "operator: {degree: 1}\n"
                           "boundaries: {'*': {type: state, state: x}}\n"
                           "initial: x\n"
                           "model:\n"
                           "  text: |\n"
                           "    extends advection\n"
                           "    parameter k[2] = [2, 3]\n"
                           "    source(u) = k[1]^2\n"
                           "    output pair(u) = k * [u, u^2]\n"
                           "    boundary_output outflow(u, n, f) = f\n";

static const char *const SIDES[] = {"xmax", "ymin"};

static int set_up(void **state)
{
    fixture_set_up(state);
    Fixture *f = *state;
    sbpjac_point_destroy(f->point);
    SUCCEEDS(f, sbpjac_problem_close(f->problem));
    SUCCEEDS(f, sbpjac_problem_open_text(f->client, CASE, NULL, NULL, &f->problem));
    SUCCEEDS(f, sbpjac_problem_initial(f->problem, 0, f->u, NODES));
    SUCCEEDS(f, sbpjac_point_create(f->problem, &f->point));
    SUCCEEDS(f, sbpjac_point_set_u(f->point, f->u, NODES));
    return 0;
}

static double sum(const double *values)
{
    double total = 0;
    for (int node = 0; node < NODES; node++) {
        total += values[node];
    }
    return total;
}

static void results_are_the_exact_integrals(void **state)
{
    Fixture *f = *state;
    double values[2 * NODES];
    SUCCEEDS(f, sbpjac_point_output(f->point, "outflow", SIDES, 2, values, 1));
    ASSERT_CLOSE(values[0], 1 - 0.5, 1e-13);
    SUCCEEDS(f, sbpjac_point_output(f->point, "pair", SIDES, 1, values, 2));
    ASSERT_CLOSE(values[0], 2, 1e-13);
    ASSERT_CLOSE(values[1], 3, 1e-13);
    SUCCEEDS(f, sbpjac_point_output_partial(f->point, "pair", NULL, 0, "k", 0, values, 2));
    ASSERT_CLOSE(values[0], 0.5, 1e-13);
    ASSERT_CLOSE(values[1], 0, 1e-13);
    SUCCEEDS(f, sbpjac_point_output_gradient(f->point, "pair", NULL, 0, values, 2 * NODES));
    ASSERT_CLOSE(sum(values), 2, 1e-13);
    ASSERT_CLOSE(sum(values + NODES), 3, 1e-13);
    SUCCEEDS(f, sbpjac_point_sensitivity(f->point, "k", 1, values, NODES));
    ASSERT_CLOSE(sum(values), 6, 1e-13);
}

static void wrong_arguments_are_refused(void **state)
{
    Fixture *f = *state;
    sbpjac_point *point = f->point;
    const sbpjac_status bad = SBPJAC_BAD_REQUEST;
    const char *const holed[] = {"xmax", NULL};
    double values[2 * NODES];
    REFUSED(f, sbpjac_point_output(point, "pair", NULL, 0, values, 1), bad, "2 are needed");
    REFUSED(f, sbpjac_point_output(point, "pear", NULL, 0, values, 2), bad, "nearest is 'pair'");
    REFUSED(f, sbpjac_point_output(point, NULL, NULL, 0, values, 2), bad, "'name'");
    REFUSED(f, sbpjac_point_output(point, "pair", NULL, 1, values, 2), bad, "'boundaries'");
    REFUSED(f, sbpjac_point_output(point, "pair", holed, 2, values, 2), bad, "is NULL");
    REFUSED(f, sbpjac_point_output(point, "pair", SIDES, 0, values, 2), bad, "empty");
    REFUSED(f, sbpjac_point_output(point, "pair", SIDES, -1, values, 2), bad, "count");
    REFUSED(f, sbpjac_point_output_gradient(point, "pair", NULL, 0, values, NODES), bad, "96");
    REFUSED(f, sbpjac_point_output_partial(point, "pair", NULL, 0, NULL, 0, values, 2), bad,
            "'parameter'");
    REFUSED(f, sbpjac_point_sensitivity(point, "k", 2, values, NODES), bad, "component");
    REFUSED(f, sbpjac_point_sensitivity(point, "k", 0, values, NODES - 1), bad, "48");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(results_are_the_exact_integrals, set_up, fixture_tear_down),
        cmocka_unit_test_setup_teardown(wrong_arguments_are_refused, set_up, fixture_tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
