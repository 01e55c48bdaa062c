/* A point's inputs by name, and their description. */
#include "tests/unit/client/fixture.h"

static void names_do_what_the_setters_do(void **state)
{
    Fixture *f = *state;
    double shifts[ELEMENTS];
    for (int element = 0; element < ELEMENTS; element++) {
        shifts[element] = 1 + element;
    }
    double expected[DOFS];
    SUCCEEDS(f, sbpjac_point_set_u(f->point, f->u, DOFS));
    SUCCEEDS(f, sbpjac_point_set_alpha(f->point, -2));
    SUCCEEDS(f, sbpjac_point_set_homotopy(f->point, 0.25));
    SUCCEEDS(f, sbpjac_point_set_element_shifts(f->point, shifts, ELEMENTS));
    SUCCEEDS(f, sbpjac_point_set_offset(f->point, f->u, DOFS));
    SUCCEEDS(f, sbpjac_point_set_mass_inverse(f->point, 1));
    SUCCEEDS(f, sbpjac_point_residual(f->point, expected, DOFS));

    sbpjac_point *point = NULL;
    double residual[DOFS];
    SUCCEEDS(f, sbpjac_point_create(f->problem, &point));
    SUCCEEDS(f, sbpjac_point_set_array(point, "u", f->u, DOFS));
    SUCCEEDS(f, sbpjac_point_linearize(point));
    SUCCEEDS(f, sbpjac_point_set_number(point, "alpha", -2));
    assert_int_equal(count_states(f), 0);
    SUCCEEDS(f, sbpjac_point_set_number(point, "homotopy", 0.25));
    SUCCEEDS(f, sbpjac_point_set_array(point, "shift", shifts, ELEMENTS));
    SUCCEEDS(f, sbpjac_point_set_array(point, "offset", f->u, DOFS));
    SUCCEEDS(f, sbpjac_point_set_number(point, "mass_inverse", 1));
    SUCCEEDS(f, sbpjac_point_residual(point, residual, DOFS));
    assert_memory_equal(residual, expected, sizeof expected);

    SUCCEEDS(f, sbpjac_point_set_shift(f->point, 0));
    SUCCEEDS(f, sbpjac_point_residual(f->point, expected, DOFS));
    SUCCEEDS(f, sbpjac_point_set_number(point, "shift", 7));
    SUCCEEDS(f, sbpjac_point_set_array(point, "shift", NULL, 0));
    SUCCEEDS(f, sbpjac_point_residual(point, residual, DOFS));
    assert_memory_equal(residual, expected, sizeof expected);
    sbpjac_point_destroy(point);
}

static void wrong_names_kinds_and_sizes_are_refused(void **state)
{
    Fixture *f = *state;
    sbpjac_point *point = f->point;
    const sbpjac_status bad = SBPJAC_BAD_REQUEST;
    REFUSED(f, sbpjac_point_set_number(point, "beta", 1), bad, "no input 'beta'");
    REFUSED(f, sbpjac_point_set_number(point, NULL, 1), bad, "'name' is NULL");
    REFUSED(f, sbpjac_point_set_number(point, "u", 1), bad, "takes no number");
    REFUSED(f, sbpjac_point_set_array(point, "t", f->u, 1), bad, "takes no array");
    REFUSED(f, sbpjac_point_set_array(point, "parameters", f->u, 1), bad, "takes no array");
    REFUSED(f, sbpjac_point_set_array(point, "u", NULL, 0), bad, "'values' is NULL");
    REFUSED(f, sbpjac_point_set_array(point, "shift", f->u, 1), bad, "the problem needs 12");
    REFUSED(f, sbpjac_point_set_array(point, "viscosity", f->u, NODES), bad, "the model lacks");
    assert_int_equal(sbpjac_point_set_number(NULL, "t", 1), bad);
    assert_int_equal(sbpjac_point_set_array(NULL, "u", f->u, DOFS), bad);
    assert_int_equal(sbpjac_problem_inputs(NULL, NULL), bad);
}

static void the_description_has_kinds_defaults_and_shapes(void **state)
{
    Fixture *f = *state;
    sbpjac_report *inputs = NULL;
    SUCCEEDS(f, sbpjac_problem_inputs(f->problem, &inputs));
    const sbpjac_report *shape = sbpjac_report_find(sbpjac_report_find(inputs, "u"), "shape");
    assert_int_equal(sbpjac_report_count(shape), 2);
    assert_true(sbpjac_report_number(sbpjac_report_item(shape, 0)) == NODES);
    assert_true(sbpjac_report_number(sbpjac_report_item(shape, 1)) == VARIABLES);
    const sbpjac_report *alpha = sbpjac_report_find(inputs, "alpha");
    assert_string_equal(sbpjac_report_text(sbpjac_report_find(alpha, "kind")), "number");
    assert_true(sbpjac_report_number(sbpjac_report_find(alpha, "default")) == 1);
    const sbpjac_report *q_offset = sbpjac_report_find(inputs, "q_offset");
    assert_non_null(q_offset);
    assert_null(sbpjac_report_find(q_offset, "shape"));
    sbpjac_report_destroy(inputs);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(names_do_what_the_setters_do),
        FIXTURE_TEST(wrong_names_kinds_and_sizes_are_refused),
        FIXTURE_TEST(the_description_has_kinds_defaults_and_shapes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
