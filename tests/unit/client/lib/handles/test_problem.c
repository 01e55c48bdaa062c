/* Opening, joining and closing problems, and the reports that describe things. */
#include "tests/unit/client/fixture.h"

static const char VORTEX[] = SOURCE_DIR "/client/examples/vortex/vortex.yaml";

static void a_problem_knows_its_sizes_and_formulas(void **state)
{
    Fixture *f = *state;
    assert_int_equal(sbpjac_problem_dim(f->problem), 2);
    assert_int_equal(sbpjac_problem_elements(f->problem), ELEMENTS);
    assert_int_equal(sbpjac_problem_nodes(f->problem), NODES);
    assert_int_equal(sbpjac_problem_variables(f->problem), VARIABLES);
    assert_int_equal(sbpjac_problem_dofs(f->problem), DOFS);
    assert_string_equal(sbpjac_problem_variable_name(f->problem, 0), "rho");
    assert_null(sbpjac_problem_variable_name(f->problem, VARIABLES));
    assert_null(sbpjac_problem_variable_name(f->problem, -1));

    sbpjac_report *mesh = NULL;
    double coordinates[NODES][2];
    double exact[NODES][VARIABLES];
    SUCCEEDS(f, sbpjac_problem_mesh(f->problem, &mesh));
    SUCCEEDS(f, sbpjac_report_read(mesh, "coordinates", *coordinates, 2 * NODES));
    sbpjac_report_destroy(mesh);
    SUCCEEDS(f, sbpjac_problem_exact(f->problem, 5, *exact, DOFS));
    for (int node = 0; node < NODES; node++) {
        ASSERT_CLOSE(exact[node][3], coordinates[node][0] + 5, 1e-14);
    }
    REFUSED(f, sbpjac_problem_exact(f->problem, 0, *exact, DOFS - 1), SBPJAC_BAD_REQUEST,
            "holds 191 values, but 192");
}

static void the_gradient_of_the_coordinates_is_the_identity(void **state)
{
    Fixture *f = *state;
    sbpjac_report *mesh = NULL;
    double x[2 * NODES];
    double gradient[4 * NODES];
    SUCCEEDS(f, sbpjac_problem_mesh(f->problem, &mesh));
    SUCCEEDS(f, sbpjac_report_read(mesh, "coordinates", x, 2 * NODES));
    sbpjac_report_destroy(mesh);
    SUCCEEDS(f, sbpjac_problem_gradient(f->problem, x, 2 * NODES, gradient, 4 * NODES));
    for (int i = 0; i < 4 * NODES; i++) {
        ASSERT_CLOSE(gradient[i], i % 4 == 0 || i % 4 == 3, 1e-14);
    }
    REFUSED(f, sbpjac_problem_gradient(f->problem, x, 2 * NODES, gradient, 4 * NODES - 1),
            SBPJAC_BAD_REQUEST, "holds 191 values, but 192");
    REFUSED(f, sbpjac_problem_gradient(f->problem, x, NODES + 1, gradient, 4 * NODES),
            SBPJAC_BAD_REQUEST, "each of the 48 nodes");
    REFUSED(f, sbpjac_problem_gradient(f->problem, x, INT64_MAX / NODES * NODES, gradient, 1),
            SBPJAC_TOO_LARGE, "limit");
}

static void detaching_leaves_a_problem_open_and_closing_ends_it(void **state)
{
    Fixture *f = *state;
    sbpjac_problem *joined = NULL;
    SUCCEEDS(f, sbpjac_problem_attach(f->client, "channel", &joined));
    assert_string_equal(sbpjac_problem_id(joined), sbpjac_problem_id(f->problem));
    sbpjac_problem_detach(joined);
    SUCCEEDS(f, sbpjac_problem_attach(f->client, sbpjac_problem_id(f->problem), &joined));
    assert_int_equal(sbpjac_problem_dofs(joined), DOFS);
    SUCCEEDS(f, sbpjac_problem_close(joined));
    REFUSED(f, sbpjac_problem_attach(f->client, "channel", &joined), SBPJAC_NOT_FOUND, "channel");
    assert_null(joined);
}

static void changes_merge_into_the_case(void **state)
{
    Fixture *f = *state;
    sbpjac_problem *problem = NULL;
    const char *changes = "{name: null, operator: {degree: 1}, mesh: {box: {cells: [1, 5]}}}";
    SUCCEEDS(f, sbpjac_problem_open(f->client, VORTEX, changes, &problem));
    assert_int_equal(sbpjac_problem_nodes(problem), 3 * 2 * 5);
    assert_null(
        sbpjac_report_text(sbpjac_report_find(sbpjac_problem_description(problem), "name")));
    SUCCEEDS(f, sbpjac_problem_close(problem));
    REFUSED(f, sbpjac_problem_open(f->client, VORTEX, "operator: {", &problem), SBPJAC_BAD_CASE,
            "in the changes");
}

static void files_are_read_from_the_given_folder(void **state)
{
    Fixture *f = *state;
    sbpjac_problem *problem = NULL;
    const char *text = "{mesh: {file: naca0012.msh}, operator: {degree: 1}, model: {name: burgers},"
                       " boundaries: {'*': {type: state, state: [1]}}}";
    REFUSED(f, sbpjac_problem_open_text(f->client, text, f->folder, NULL, &problem),
            SBPJAC_BAD_CASE, "naca0012.msh");
    SUCCEEDS(f, sbpjac_problem_open_text(f->client, text, SOURCE_DIR "/client/examples/airfoil",
                                         NULL, &problem));
    assert_true(sbpjac_problem_elements(problem) > 1000);
    SUCCEEDS(f, sbpjac_problem_close(problem));
}

static void reports_can_be_walked_and_read(void **state)
{
    Fixture *f = *state;
    sbpjac_report *report = NULL;
    SUCCEEDS(f, sbpjac_client_operator(f->client, "tri", "degree: 2", &report));
    const sbpjac_report *derivatives = sbpjac_report_find(report, "D");
    assert_int_equal(sbpjac_report_kind(derivatives), SBPJAC_KIND_ARRAY);
    assert_int_equal(sbpjac_report_count(derivatives), 2 * 6 * 6);
    assert_null(sbpjac_report_item(derivatives, 0));
    const sbpjac_report *shape = sbpjac_report_find(derivatives, "shape");
    ASSERT_CLOSE(sbpjac_report_number(sbpjac_report_item(shape, 1)), 6, 0);

    double weights[3];
    int64_t integers[6];
    const sbpjac_report *face = sbpjac_report_item(sbpjac_report_find(report, "faces"), 0);
    SUCCEEDS(f, sbpjac_report_read(face, "weights", weights, 3));
    ASSERT_CLOSE(weights[0] / weights[1], 5.0 / 8, 1e-14); /* Gauss: 5/9, 8/9, 5/9 */
    REFUSED(f, sbpjac_report_read(report, "weights", weights, 3), SBPJAC_BAD_REQUEST, "6 are");
    REFUSED(f, sbpjac_report_read(report, "faces", weights, 3), SBPJAC_NOT_FOUND, "'faces'");
    REFUSED(f, sbpjac_report_read_integers(report, "weights", integers, 6), SBPJAC_BAD_REQUEST,
            "no integers");

    const sbpjac_report *absent = sbpjac_report_find(sbpjac_report_find(report, "no"), "such");
    assert_int_equal(sbpjac_report_kind(absent), SBPJAC_KIND_NONE);
    assert_true(isnan(sbpjac_report_number(absent)));
    sbpjac_report_destroy(report);
    REFUSED(f, sbpjac_client_operator(f->client, "blob", "degree: 2", &report), SBPJAC_BAD_CASE,
            "blob");
    assert_null(report);
}

static void null_arguments_are_refused(void **state)
{
    Fixture *f = *state;
    sbpjac_problem *problem = f->problem;
    REFUSED(f, sbpjac_problem_open(f->client, NULL, NULL, &problem), SBPJAC_BAD_REQUEST, "'path'");
    assert_null(problem);
    REFUSED(f, sbpjac_problem_open(f->client, VORTEX, NULL, NULL), SBPJAC_BAD_REQUEST, "'problem'");
    REFUSED(f, sbpjac_problem_initial(f->problem, 0, NULL, DOFS), SBPJAC_BAD_REQUEST, "'u'");
    REFUSED(f, sbpjac_client_hello(f->client, NULL), SBPJAC_BAD_REQUEST, "'report'");
    assert_int_equal(sbpjac_problem_open(NULL, VORTEX, NULL, &problem), SBPJAC_BAD_REQUEST);
    assert_int_equal(sbpjac_problem_mesh(NULL, NULL), SBPJAC_BAD_REQUEST);
    assert_int_equal(sbpjac_point_linearize(NULL), SBPJAC_BAD_REQUEST);
    assert_int_equal(sbpjac_problem_close(NULL), SBPJAC_OK);
    assert_string_equal(sbpjac_status_name(-1), "unknown");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(a_problem_knows_its_sizes_and_formulas),
        FIXTURE_TEST(the_gradient_of_the_coordinates_is_the_identity),
        FIXTURE_TEST(detaching_leaves_a_problem_open_and_closing_ends_it),
        FIXTURE_TEST(changes_merge_into_the_case),
        FIXTURE_TEST(files_are_read_from_the_given_folder),
        FIXTURE_TEST(reports_can_be_walked_and_read),
        FIXTURE_TEST(null_arguments_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
