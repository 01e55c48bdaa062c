/* The public calls of libsbpjac-solvers. */
#include <stdbool.h>

#include "sbpjac_solvers.h"
#include "tests/unit/client/fixture.h"

static const char STANDING_WAVE[] = SOURCE_DIR "/tests/support/standing_wave.yaml";

enum {
    WAVE_NODES = 40, /* of STANDING_WAVE, which has one value each of u, q and w at a node */
    MOST_CALLS = 64
};

static void check_solver(const sbpjac_solver *solver, sbpjac_status status, sbpjac_status expected,
                         const char *words, int line)
{
    const char *message = sbpjac_solver_message(solver);
    if (status != expected || !strstr(message, words)) {
        FAIL_TEST("line %d: expected %s with \"%s\", but got %s with \"%s\"", line,
                  sbpjac_status_name(expected), words, sbpjac_status_name(status), message);
    }
}

#define GIVES(solver, call, expected, words) check_solver(solver, call, expected, words, __LINE__)
#define WORKS(solver, call) GIVES(solver, call, SBPJAC_OK, "")
#define BAD(solver, call, words) GIVES(solver, call, SBPJAC_BAD_REQUEST, words)

static sbpjac_solver *make_solver(const Fixture *f)
{
    sbpjac_solver *solver = NULL;
    assert_int_equal(sbpjac_solver_create(f->point, &solver), SBPJAC_OK);
    return solver;
}

/* Gives the fixture another problem, and its point and u. */
static void replace_problem(Fixture *f, sbpjac_problem *problem)
{
    sbpjac_point_destroy(f->point);
    SUCCEEDS(f, sbpjac_problem_close(f->problem));
    f->problem = problem;
    SUCCEEDS(f, sbpjac_point_create(problem, &f->point));
    SUCCEEDS(f, sbpjac_problem_initial(problem, 0, f->u, DOFS));
    SUCCEEDS(f, sbpjac_point_set_u(f->point, f->u, sbpjac_problem_dofs(problem)));
}

/* While the fixture's flow is periodic, any shear is a steady state of it. */
static sbpjac_solver *make_flow_solver(Fixture *f)
{
    sbpjac_problem *problem = NULL;
    SUCCEEDS(f, sbpjac_problem_open_text(f->client, CASE_TEXT, NULL,
                                         "{name: null, mesh: {periodic: null}}", &problem));
    replace_problem(f, problem);
    return make_solver(f);
}

static sbpjac_solver *make_wave_solver(Fixture *f, const char *changes)
{
    sbpjac_problem *problem = NULL;
    SUCCEEDS(f, sbpjac_problem_open(f->client, STANDING_WAVE, changes, &problem));
    replace_problem(f, problem);
    return make_solver(f);
}

/* The steady state of that flow is the state that its boundaries have at t. */
static void assert_uniform(const double u[DOFS], double t)
{
    const double boundary[VARIABLES] = {1, 0.3, t, 2};
    for (int i = 0; i < DOFS; i++) {
        ASSERT_CLOSE(u[i], boundary[i % VARIABLES], 1e-8);
    }
}

static double residual_norm(Fixture *f)
{
    double residual[DOFS];
    SUCCEEDS(f, sbpjac_point_residual(f->point, residual, DOFS));
    double sum = 0;
    for (int i = 0; i < DOFS; i++) {
        sum += residual[i] * residual[i];
    }
    return sqrt(sum);
}

typedef struct {
    Fixture *fixture;
    const char *output; /* to ask the point for at each call */
    int last_call;      /* which ends the solve, counting from 1; 0 for none */
    bool interrupts;    /* there, in place of returning a failure */
    int calls;
    sbpjac_progress seen[MOST_CALLS];
    double first_values[MOST_CALLS]; /* of u */
    double outputs[MOST_CALLS];
} Record;

static sbpjac_status record_progress(void *context, const sbpjac_progress *progress)
{
    Record *record = context;
    Fixture *f = record->fixture;
    const int call = record->calls++;
    assert_in_range(call, 0, MOST_CALLS - 1);
    record->seen[call] = *progress;
    record->first_values[call] = progress->u[0];
    SUCCEEDS(f, sbpjac_point_output(f->point, record->output, NULL, 0, &record->outputs[call], 1));
    if (record->calls != record->last_call) {
        return SBPJAC_OK;
    }
    if (record->interrupts) {
        sbpjac_client_interrupt(f->client);
        return SBPJAC_OK;
    }
    return SBPJAC_BUSY;
}

static void wrong_settings_and_arguments_are_refused(void **state)
{
    Fixture *f = *state;
    sbpjac_solver *s = make_flow_solver(f);
    BAD(s, sbpjac_solver_set_method(s, "picard"), "no method 'picard'");
    BAD(s, sbpjac_solver_set_method(s, NULL), "no method ''");
    BAD(s, sbpjac_solver_set_scheme(s, "rk4"), "no scheme 'rk4'");
    BAD(s, sbpjac_solver_set_scheme(s, NULL), "no scheme ''");
    BAD(s, sbpjac_solver_set_tolerance(s, 0), "not 0");
    BAD(s, sbpjac_solver_set_tolerance(s, 1), "not 1");
    BAD(s, sbpjac_solver_set_tolerance(s, NAN), "not nan");
    BAD(s, sbpjac_solver_set_max_iterations(s, -1), "not -1");
    BAD(s, sbpjac_solver_set_field(s, "u", f->u, DOFS), "no field 'u'");
    BAD(s, sbpjac_solver_set_field(s, "q", f->u, DOFS), "no field 'q'");
    BAD(s, sbpjac_solver_set_field(s, NULL, f->u, DOFS), "no field ''");
    assert_int_equal(sbpjac_solver_field_count(s, "w"), 0);
    assert_int_equal(sbpjac_solver_field_count(s, NULL), 0);

    BAD(s, sbpjac_solver_steady(s, NULL, DOFS), "u has 0 values");
    BAD(s, sbpjac_solver_steady(s, f->u, DOFS - 1), "u has 191 values");
    BAD(s, sbpjac_solver_advance(s, 0, 1, 1, NULL, DOFS), "u has 0 values");
    BAD(s, sbpjac_solver_advance(s, 0, 1, 1, f->u, DOFS + 1), "u has 193 values");
    BAD(s, sbpjac_solver_advance(s, 1, 0, 1, f->u, DOFS), "from 1 to 0");
    BAD(s, sbpjac_solver_advance(s, 0, INFINITY, 1, f->u, DOFS), "from 0 to inf");
    BAD(s, sbpjac_solver_advance(s, 0, 1, 0, f->u, DOFS), "dt must be positive");
    BAD(s, sbpjac_solver_advance(s, 0, 1, 1e-17, f->u, DOFS), "not 1e-17");

    /* None of that has changed a setting. */
    WORKS(s, sbpjac_solver_steady(s, f->u, DOFS));
    assert_uniform(f->u, 0);
    sbpjac_solver_destroy(s);
}

static void null_handles_are_refused(void **state)
{
    Fixture *f = *state;
    sbpjac_solver *s = (sbpjac_solver *)f;
    assert_int_equal(sbpjac_solver_create(f->point, NULL), SBPJAC_BAD_REQUEST);
    assert_int_equal(sbpjac_solver_create(NULL, &s), SBPJAC_BAD_REQUEST);
    assert_null(s);
    BAD(s, sbpjac_solver_set_method(s, "auto"), "no solver");
    BAD(s, sbpjac_solver_set_scheme(s, "dirk"), "no solver");
    BAD(s, sbpjac_solver_set_tolerance(s, 0.1), "no solver");
    BAD(s, sbpjac_solver_set_max_iterations(s, 1), "no solver");
    BAD(s, sbpjac_solver_set_monitor(s, NULL, NULL), "no solver");
    BAD(s, sbpjac_solver_set_field(s, "q", f->u, DOFS), "no solver");
    BAD(s, sbpjac_solver_steady(s, f->u, DOFS), "no solver");
    BAD(s, sbpjac_solver_advance(s, 0, 1, 1, f->u, DOFS), "no solver");
    assert_int_equal(sbpjac_solver_field_count(s, "q"), 0);
    assert_int_equal(sbpjac_solver_element(s), -1);
    assert_null(sbpjac_solver_progress(s)->u);
    sbpjac_solver_destroy(s);
}

static void a_bad_start_is_named_and_left_as_it_is(void **state)
{
    Fixture *f = *state;
    sbpjac_solver *s = make_flow_solver(f);
    double *density = f->u + (ptrdiff_t)5 * BLOCK_SIZE;
    *density = NAN;
    GIVES(s, sbpjac_solver_steady(s, f->u, DOFS), SBPJAC_BAD_STATE, "not finite at node 20");
    *density = -1;
    GIVES(s, sbpjac_solver_steady(s, f->u, DOFS), SBPJAC_BAD_STATE, "density");
    assert_int_equal(sbpjac_solver_element(s), 5);
    GIVES(s, sbpjac_solver_advance(s, 0, 1, 1, f->u, DOFS), SBPJAC_BAD_STATE, "density");
    assert_null(sbpjac_solver_progress(s)->u);
    assert_true(*density == -1);
    sbpjac_solver_destroy(s);
}

static void a_part_with_ghosts_is_refused(void **state)
{
    Fixture *f = *state;
    sbpjac_solver *s = make_wave_solver(f, "partition: {parts: 2, index: 0}");
    const int64_t dofs = sbpjac_problem_dofs(f->problem);
    BAD(s, sbpjac_solver_steady(s, f->u, dofs), "ghosts");
    BAD(s, sbpjac_solver_advance(s, 0, 1, 1, f->u, dofs), "ghosts");
    sbpjac_solver_destroy(s);
}

static void the_point_is_left_at_the_solution_with_plain_terms(void **state)
{
    Fixture *f = *state;
    sbpjac_solver *s = make_flow_solver(f);
    SUCCEEDS(f, sbpjac_point_set_alpha(f->point, 3));
    SUCCEEDS(f, sbpjac_point_set_shift(f->point, 2));
    SUCCEEDS(f, sbpjac_point_set_offset(f->point, f->u, DOFS));
    SUCCEEDS(f, sbpjac_point_set_mass_inverse(f->point, 1));
    SUCCEEDS(f, sbpjac_point_set_homotopy(f->point, 0.5));
    SUCCEEDS(f, sbpjac_point_set_solve_limits(f->point, 1, 1));
    WORKS(s, sbpjac_solver_advance(s, 0, 0.25, 0.125, f->u, DOFS));

    sbpjac_point *fresh = NULL;
    SUCCEEDS(f, sbpjac_point_create(f->problem, &fresh));
    SUCCEEDS(f, sbpjac_point_set_u(fresh, f->u, DOFS));
    SUCCEEDS(f, sbpjac_point_set_t(fresh, 0.25));
    sbpjac_point *points[2] = {f->point, fresh};
    double steps[2][DOFS];
    for (int i = 0; i < 2; i++) {
        SUCCEEDS(f, sbpjac_point_residual(points[i], steps[i], DOFS));
        SUCCEEDS(f, sbpjac_point_solve(points[i], 0, steps[i], DOFS, 1e-3, steps[i], DOFS));
    }
    assert_memory_equal(steps[0], steps[1], sizeof steps[0]);
    sbpjac_point_destroy(fresh);
    sbpjac_solver_destroy(s);
}

static void a_solver_serves_one_solve_after_another(void **state)
{
    Fixture *f = *state;
    sbpjac_solver *s = make_flow_solver(f);
    const sbpjac_progress *progress = sbpjac_solver_progress(s);
    WORKS(s, sbpjac_solver_set_max_iterations(s, 1));
    GIVES(s, sbpjac_solver_steady(s, f->u, DOFS), SBPJAC_NOT_CONVERGED, "limit on iterations");
    assert_string_equal(progress->ended_by, "iteration_limit");
    ASSERT_CLOSE(residual_norm(f), progress->residual, 1e-14);

    WORKS(s, sbpjac_solver_set_max_iterations(s, 0));
    WORKS(s, sbpjac_solver_steady(s, f->u, DOFS));
    assert_uniform(f->u, 0);
    assert_memory_equal(progress->u, f->u, sizeof f->u);
    WORKS(s, sbpjac_solver_steady(s, f->u, DOFS));
    assert_int_equal(progress->iterations, 0);

    SUCCEEDS(f, sbpjac_point_set_t(f->point, 0.1));
    WORKS(s, sbpjac_solver_steady(s, f->u, DOFS));
    assert_uniform(f->u, 0.1);
    sbpjac_solver_destroy(s);
}

static void the_monitor_sees_each_iterate_at_the_point(void **state)
{
    Fixture *f = *state;
    sbpjac_solver *s = make_flow_solver(f);
    Record record = {f, .output = "pressure"};
    double first_pressure;
    SUCCEEDS(f, sbpjac_point_output(f->point, "pressure", NULL, 0, &first_pressure, 1));
    const double first_residual = residual_norm(f);
    WORKS(s, sbpjac_solver_set_monitor(s, record_progress, &record));
    WORKS(s, sbpjac_solver_steady(s, f->u, DOFS));

    const int calls = record.calls;
    assert_int_equal(calls, sbpjac_solver_progress(s)->iterations + 1);
    for (int call = 0; call < calls; call++) {
        assert_int_equal(record.seen[call].iterations, call);
    }
    ASSERT_CLOSE(record.seen[0].residual, first_residual, 1e-14);
    ASSERT_CLOSE(record.outputs[0], first_pressure, 0);
    ASSERT_CLOSE(record.outputs[calls - 1], 2 * 0.4 * (2 - 0.3 * 0.3 / 2), 1e-9); /* area 2 */

    WORKS(s, sbpjac_solver_set_monitor(s, NULL, NULL));
    WORKS(s, sbpjac_solver_steady(s, f->u, DOFS));
    assert_int_equal(record.calls, calls);
    sbpjac_solver_destroy(s);
}

static void a_monitor_or_an_interrupt_ends_a_solve_at_its_last_iterate(void **state)
{
    Fixture *f = *state;
    sbpjac_solver *s = make_flow_solver(f);
    for (int way = 0; way < 4; way++) {
        const bool in_time = way % 2;
        Record record = {f, .output = "pressure", .last_call = 3, .interrupts = way / 2};
        SUCCEEDS(f, sbpjac_point_set_t(f->point, 0));
        SUCCEEDS(f, sbpjac_problem_initial(f->problem, 0, f->u, DOFS));
        WORKS(s, sbpjac_solver_set_monitor(s, record_progress, &record));
        const sbpjac_status status = in_time ? sbpjac_solver_advance(s, 0, 1, 0.125, f->u, DOFS)
                                             : sbpjac_solver_steady(s, f->u, DOFS);
        GIVES(s, status, record.interrupts ? SBPJAC_CANCELLED : SBPJAC_BUSY,
              record.interrupts ? "interrupt" : "the monitor");
        assert_int_equal(record.calls, 3);
        ASSERT_CLOSE(f->u[0], record.first_values[2], 0);
        ASSERT_CLOSE(sbpjac_solver_progress(s)->t, in_time ? 0.25 : 0, 0);
    }
    WORKS(s, sbpjac_solver_set_monitor(s, NULL, NULL));
    SUCCEEDS(f, sbpjac_point_set_t(f->point, 0));
    WORKS(s, sbpjac_solver_steady(s, f->u, DOFS));
    assert_uniform(f->u, 0);
    sbpjac_solver_destroy(s);
}

static void the_monitor_sees_each_step_at_the_point(void **state)
{
    Fixture *f = *state;
    sbpjac_solver *s = make_wave_solver(f, NULL);
    Record record = {f, .output = "square"};
    WORKS(s, sbpjac_solver_set_monitor(s, record_progress, &record));
    WORKS(s, sbpjac_solver_advance(s, 0, 0.45, 0.125, f->u, WAVE_NODES));
    assert_int_equal(record.calls, 5);
    for (int call = 0; call < record.calls; call++) {
        const double t = fmin(0.125 * call, 0.45);
        assert_int_equal(record.seen[call].planned_step, call);
        ASSERT_CLOSE(record.seen[call].t, t, 0);
        ASSERT_CLOSE(record.outputs[call], M_PI * cos(t) * cos(t), 1e-3);
    }
    sbpjac_solver_destroy(s);
}

static void assert_same_fields(const sbpjac_solver *solver, const sbpjac_solver *other)
{
    const sbpjac_progress *a = sbpjac_solver_progress(solver);
    const sbpjac_progress *b = sbpjac_solver_progress(other);
    ASSERT_CLOSE(relative_difference(a->u, b->u, WAVE_NODES), 0, 1e-9);
    ASSERT_CLOSE(relative_difference(a->q, b->q, WAVE_NODES), 0, 1e-9);
    ASSERT_CLOSE(relative_difference(a->w, b->w, WAVE_NODES), 0, 1e-9);
}

static void steps_go_on_from_the_last_solve_or_from_given_fields(void **state)
{
    Fixture *f = *state;
    sbpjac_solver *whole = make_wave_solver(f, NULL);
    sbpjac_solver *halves = make_solver(f);
    sbpjac_solver *given = make_solver(f);
    double u[WAVE_NODES];
    memcpy(u, f->u, sizeof u);
    WORKS(whole, sbpjac_solver_advance(whole, 0, 1, 0.25, f->u, WAVE_NODES));
    WORKS(halves, sbpjac_solver_advance(halves, 0, 0.5, 0.25, u, WAVE_NODES));

    const sbpjac_progress *middle = sbpjac_solver_progress(halves);
    assert_int_equal(sbpjac_solver_field_count(given, "q"), WAVE_NODES);
    assert_int_equal(sbpjac_solver_field_count(given, "w"), WAVE_NODES);
    BAD(given, sbpjac_solver_set_field(given, "q", middle->q, 3), "q has 3 values");
    BAD(given, sbpjac_solver_set_field(given, "w", NULL, WAVE_NODES), "w has 0 values");
    WORKS(given, sbpjac_solver_set_field(given, "q", middle->q, WAVE_NODES));
    WORKS(given, sbpjac_solver_set_field(given, "w", middle->w, WAVE_NODES));
    memcpy(f->u, u, sizeof u);
    WORKS(given, sbpjac_solver_advance(given, 0.5, 1, 0.25, f->u, WAVE_NODES));
    assert_same_fields(given, whole);

    WORKS(halves, sbpjac_solver_advance(halves, 0.5, 1, 0.25, u, WAVE_NODES));
    assert_same_fields(halves, whole);
    sbpjac_solver_destroy(whole);
    sbpjac_solver_destroy(halves);
    sbpjac_solver_destroy(given);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(wrong_settings_and_arguments_are_refused),
        FIXTURE_TEST(null_handles_are_refused),
        FIXTURE_TEST(a_bad_start_is_named_and_left_as_it_is),
        FIXTURE_TEST(a_part_with_ghosts_is_refused),
        FIXTURE_TEST(the_point_is_left_at_the_solution_with_plain_terms),
        FIXTURE_TEST(a_solver_serves_one_solve_after_another),
        FIXTURE_TEST(the_monitor_sees_each_iterate_at_the_point),
        FIXTURE_TEST(a_monitor_or_an_interrupt_ends_a_solve_at_its_last_iterate),
        FIXTURE_TEST(the_monitor_sees_each_step_at_the_point),
        FIXTURE_TEST(steps_go_on_from_the_last_solve_or_from_given_fields),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
