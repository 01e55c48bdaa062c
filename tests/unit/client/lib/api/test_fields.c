/* The derived fields and their terms, samples, and the list of models. */
#include "tests/unit/client/fixture.h"

/* On the fixture's mesh, with u = x. Then q_shift q + q_offset = (1, 0), and
 * (w_shift + 1) w + w_offset = u. */
static const char CHANGES[] = "mesh: {periodic: null}\n"
                              "boundaries: {'*': {state: x}}\n"
                              "initial: x\n"
                              "exact: null\n"
                              "model:\n"
                              "  name: null\n"
                              "  text: |\n"
                              "    state c\n"
                              "    auxiliary lag = 0\n"
                              "    constraint(u) = rate(u.lag) + u.lag - u.c\n"
                              "    artificial_viscosity nu(u, q) = u.c^2\n"
                              "    viscous_flux(u, q, n) = -(1 + u.nu) * dot(q.c, n)\n"
                              "    parameter tau = 1\n"
                              "    output twice(u) = 2 * u.c\n";

typedef struct {
    double q[2 * NODES];
    double w[NODES];
    double viscosity[NODES];
    double twice[NODES];
} Fields;

static Fields fetch_fields(Fixture *f, sbpjac_point *point)
{
    Fields fields;
    sbpjac_report *report = NULL;
    SUCCEEDS(f, sbpjac_point_fields(point, &report));
    SUCCEEDS(f, sbpjac_report_read(report, "q", fields.q, 2 * NODES));
    SUCCEEDS(f, sbpjac_report_read(report, "w", fields.w, NODES));
    SUCCEEDS(f, sbpjac_report_read(report, "viscosity", fields.viscosity, NODES));
    const sbpjac_report *outputs = sbpjac_report_find(report, "outputs");
    SUCCEEDS(f, sbpjac_report_read(outputs, "twice", fields.twice, NODES));
    sbpjac_report_destroy(report);
    return fields;
}

static void terms_reach_the_fields_and_can_be_taken_back(void **state)
{
    Fixture *f = *state;
    sbpjac_problem *problem = NULL;
    sbpjac_point *point = NULL;
    double u[NODES];
    SUCCEEDS(f, sbpjac_problem_open_text(f->client, CASE_TEXT, NULL, CHANGES, &problem));
    SUCCEEDS(f, sbpjac_problem_initial(problem, 0, u, NODES));
    SUCCEEDS(f, sbpjac_point_create(problem, &point));
    SUCCEEDS(f, sbpjac_point_set_u(point, u, NODES));
    SUCCEEDS(f, sbpjac_point_linearize(point));

    const double *offset = f->u; /* any numbers will do */
    SUCCEEDS(f, sbpjac_point_set_q_shift(point, 4));
    SUCCEEDS(f, sbpjac_point_set_q_offset(point, offset, 2 * NODES));
    SUCCEEDS(f, sbpjac_point_set_w_shift(point, 2));
    SUCCEEDS(f, sbpjac_point_set_w_offset(point, offset + 1, NODES));
    SUCCEEDS(f, sbpjac_point_set_viscosity(point, offset + 2, NODES));
    REFUSED(f, sbpjac_point_set_q_offset(point, offset, NODES), SBPJAC_BAD_REQUEST, "needs 96");
    const Fields with = fetch_fields(f, point);
    SUCCEEDS(f, sbpjac_point_set_q_offset(point, NULL, 0));
    SUCCEEDS(f, sbpjac_point_set_w_offset(point, NULL, 0));
    SUCCEEDS(f, sbpjac_point_set_viscosity(point, NULL, 0));
    const Fields without = fetch_fields(f, point);
    for (int i = 0; i < 2 * NODES; i++) {
        ASSERT_CLOSE(4 * with.q[i] + offset[i], i % 2 == 0, 1e-13);
        ASSERT_CLOSE(4 * without.q[i], i % 2 == 0, 1e-13);
    }
    for (int node = 0; node < NODES; node++) {
        ASSERT_CLOSE(3 * with.w[node] + offset[node + 1], u[node], 1e-14);
        ASSERT_CLOSE(3 * without.w[node], u[node], 1e-14);
        ASSERT_CLOSE(with.viscosity[node], offset[node + 2], 0);
        ASSERT_CLOSE(without.viscosity[node], u[node] * u[node], 1e-14);
        ASSERT_CLOSE(with.twice[node], 2 * u[node], 0);
    }
    sbpjac_point_destroy(point);
    SUCCEEDS(f, sbpjac_problem_close(problem));
}

static void a_term_needs_its_field(void **state)
{
    Fixture *f = *state;
    const int bad = SBPJAC_BAD_REQUEST;
    REFUSED(f, sbpjac_point_set_viscosity(f->point, f->u, NODES), bad, "the model lacks");
    REFUSED(f, sbpjac_point_set_q_offset(f->point, f->u, 0), bad, "the model lacks");
    REFUSED(f, sbpjac_point_set_w_offset(f->point, NULL, 1), bad, "w_offset is NULL");
    sbpjac_report *report = NULL;
    SUCCEEDS(f, sbpjac_point_set_q_shift(f->point, 2));
    REFUSED(f, sbpjac_point_fields(f->point, &report), bad, "q_shift: the model has no gradient");
    assert_null(report);
    assert_int_equal(sbpjac_point_fields(NULL, &report), bad);
}

static void models_come_as_a_list_or_alone(void **state)
{
    Fixture *f = *state;
    sbpjac_report *list = NULL;
    sbpjac_report *model = NULL;
    SUCCEEDS(f, sbpjac_client_models(f->client, NULL, &list));
    const sbpjac_report *first = sbpjac_report_item(sbpjac_report_find(list, "models"), 0);
    const char *name = sbpjac_report_text(sbpjac_report_find(first, "name"));
    assert_non_null(name);
    SUCCEEDS(f, sbpjac_client_models(f->client, name, &model));
    assert_non_null(strstr(sbpjac_report_text(sbpjac_report_find(model, "text")),
                           sbpjac_report_text(sbpjac_report_find(first, "summary"))));
    sbpjac_report_destroy(list);
    sbpjac_report_destroy(model);
    REFUSED(f, sbpjac_client_models(f->client, "oiler", &model), SBPJAC_BAD_CASE, "'oiler'");
    assert_null(model);
}

static void the_pages_of_samples_are_joined(void **state)
{
    enum {
        DEGREE = 7,
        COUNT = ELEMENTS - 1,
        POINTS = COUNT * (DEGREE + 1) * (DEGREE + 1)
    };
    Fixture *f = *state;
    sbpjac_report *joined = NULL;
    SUCCEEDS(f, sbpjac_point_sample(f->point, DEGREE, 1, COUNT, &joined));
    assert_true(count_calls(f, "sample") > 1);
    assert_int_equal(count_states(f), 0);
    const sbpjac_report *shape = sbpjac_report_find(sbpjac_report_find(joined, "u"), "shape");
    assert_int_equal(sbpjac_report_number(sbpjac_report_item(shape, 0)), POINTS);
    double all[POINTS];
    SUCCEEDS(f, sbpjac_report_read(sbpjac_report_find(joined, "outputs"), "mach", all, POINTS));
    sbpjac_report_destroy(joined);

    for (int i = 0; i < COUNT; i++) {
        double own[POINTS / COUNT];
        sbpjac_report *one = NULL;
        SUCCEEDS(f, sbpjac_point_sample(f->point, DEGREE, 1 + i, 1, &one));
        SUCCEEDS(
            f, sbpjac_report_read(sbpjac_report_find(one, "outputs"), "mach", own, POINTS / COUNT));
        assert_memory_equal(own, all + i * (POINTS / COUNT), sizeof own);
        sbpjac_report_destroy(one);
    }
    REFUSED(f, sbpjac_point_sample(f->point, -1, 0, 1, &joined), SBPJAC_BAD_REQUEST, "degree");
    REFUSED(f, sbpjac_point_sample(f->point, 0, 2, COUNT, &joined), SBPJAC_BAD_REQUEST, "within");
    assert_null(joined);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(terms_reach_the_fields_and_can_be_taken_back),
        FIXTURE_TEST(a_term_needs_its_field),
        FIXTURE_TEST(the_pages_of_samples_are_joined),
        FIXTURE_TEST(models_come_as_a_list_or_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
