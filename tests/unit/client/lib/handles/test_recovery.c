/* A daemon that is killed and started again, between calls and in the middle of one. */
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/unit/client/fixture.h"

static void restart(Fixture *f)
{
    fixture_kill_daemon(f);
    fixture_start_daemon(f);
}

static sbpjac_client *connect_another(void)
{
    sbpjac_client *client = NULL;
    assert_int_equal(sbpjac_client_create(&client), SBPJAC_OK);
    assert_int_equal(sbpjac_client_connect(client, NULL), SBPJAC_OK);
    return client;
}

static void a_problem_comes_back_as_it_was_first_sent(void **state)
{
    Fixture *f = *state;
    char path[] = "/tmp/sbpjac-case-XXXXXX";
    const int file = mkstemp(path);
    assert_true(write(file, CASE_TEXT, strlen(CASE_TEXT)) > 0);
    close(file);
    sbpjac_problem *problem = NULL;
    SUCCEEDS(f, sbpjac_problem_open(f->client, path, "exact: [4, 3, 2, 1]", &problem));
    unlink(path);
    const char *id = sbpjac_problem_id(problem);
    char first_id[64];
    snprintf(first_id, sizeof first_id, "%s", id);

    restart(f);
    double u[DOFS];
    SUCCEEDS(f, sbpjac_problem_exact(problem, 0, u, DOFS));
    assert_true(u[0] == 4 && u[DOFS - 1] == 1);
    assert_string_equal(sbpjac_client_message(f->client), "");
    assert_string_equal(id, first_id);
    assert_string_not_equal(sbpjac_problem_id(problem), first_id);
    assert_int_equal(count_problems(f), 1);

    /* Nothing is opened only to be closed. */
    restart(f);
    SUCCEEDS(f, sbpjac_problem_close(problem));
    assert_int_equal(count_calls(f, "open"), 0);
}

typedef struct {
    Fixture *fixture;
    double *x;
    sbpjac_status status;
} Solver;

static void *solve_in_place(void *context)
{
    Solver *solver = context;
    solver->status =
        sbpjac_point_solve(solver->fixture->point, 0, solver->x, DOFS, 1e-8, solver->x, DOFS);
    return NULL;
}

static void a_solve_in_place_is_repeated_with_its_state_and_its_input(void **state)
{
    Fixture *f = *state;
    double expected[DOFS];
    sbpjac_buffer *buffer = NULL;
    SUCCEEDS(f, sbpjac_buffer_create(f->client, sizeof expected, &buffer));
    SUCCEEDS(f, sbpjac_client_set_reconnect_time(f->client, INFINITY));
    SUCCEEDS(f, sbpjac_point_set_shift(f->point, -20));
    SUCCEEDS(f, sbpjac_point_linearize(f->point));
    SUCCEEDS(f, sbpjac_point_solve(f->point, 0, f->u, DOFS, 1e-8, expected, DOFS));

    Solver solver = {f, memcpy(sbpjac_buffer_data(buffer), f->u, sizeof f->u), SBPJAC_INTERNAL};
    pthread_t thread;
    fixture_pause_daemon(f);
    assert_int_equal(pthread_create(&thread, NULL, solve_in_place, &solver), 0);
    poll(NULL, 0, 30);
    restart(f);
    pthread_join(thread, NULL);
    SUCCEEDS(f, solver.status);
    assert_memory_equal(solver.x, expected, sizeof expected);
    assert_int_equal(sbpjac_buffer_is_shared(buffer), 1);
    assert_int_equal(count_states(f), 1);
    sbpjac_buffer_destroy(buffer);
}

static void the_wait_ends_and_can_be_interrupted(void **state)
{
    Fixture *f = *state;
    double u[DOFS];
    REFUSED(f, sbpjac_client_set_reconnect_time(f->client, NAN), SBPJAC_BAD_REQUEST, "0 or more");
    REFUSED(f, sbpjac_client_set_link_timeout(f->client, 0.5), SBPJAC_BAD_REQUEST, "from 1 to");
    SUCCEEDS(f, sbpjac_point_linearize(f->point));
    fixture_kill_daemon(f);
    SUCCEEDS(f, sbpjac_client_set_timeout(f->client, 0.05));
    REFUSED(f, sbpjac_point_residual(f->point, u, DOFS), SBPJAC_NO_DAEMON, "back within 0.05 s");

    SUCCEEDS(f, sbpjac_client_set_timeout(f->client, 60));
    SUCCEEDS(f, sbpjac_client_set_reconnect_time(f->client, INFINITY));
    SUCCEEDS(f, sbpjac_point_set_t(f->point, 0)); /* releases the state, and does not wait */
    sbpjac_client_interrupt(f->client);
    REFUSED(f, sbpjac_point_residual(f->point, u, DOFS), SBPJAC_CANCELLED, "interrupted");
    fixture_start_daemon(f);
    SUCCEEDS(f, sbpjac_point_residual(f->point, u, DOFS));
}

static void a_joined_problem_must_come_back_the_same(void **state)
{
    Fixture *f = *state;
    double u[DOFS];
    sbpjac_client *guest = connect_another();
    sbpjac_problem *joined = NULL;
    assert_int_equal(sbpjac_client_set_reconnect_time(guest, 0.02), SBPJAC_OK);
    assert_int_equal(sbpjac_problem_attach(guest, sbpjac_problem_id(f->problem), &joined), 0);
    restart(f);
    assert_int_equal(sbpjac_problem_initial(joined, 0, u, DOFS), SBPJAC_NOT_FOUND);

    const char *const changes[] = {"operator: {degree: 2}", "initial: [1, 0, 0, 2]"};
    for (int i = 0; i < 2; i++) {
        sbpjac_problem *other = NULL;
        SUCCEEDS(f, sbpjac_problem_open_text(f->client, CASE_TEXT, NULL, changes[i], &other));
        assert_int_equal(sbpjac_problem_initial(joined, 0, u, DOFS), SBPJAC_BAD_CASE);
        assert_non_null(strstr(sbpjac_client_message(guest), i ? "'fingerprint'" : "'nodes'"));
        SUCCEEDS(f, sbpjac_problem_close(other));
    }

    SUCCEEDS(f, sbpjac_problem_initial(f->problem, 1, u, DOFS));
    assert_int_equal(sbpjac_problem_initial(joined, 0, u, DOFS), SBPJAC_OK);
    assert_memory_equal(u, f->u, sizeof u);
    sbpjac_problem_detach(joined);
    sbpjac_client_destroy(guest);
}

static void a_problem_that_was_closed_stays_closed(void **state)
{
    Fixture *f = *state;
    double u[DOFS];
    sbpjac_client *guest = connect_another();
    sbpjac_problem *joined = NULL;
    SUCCEEDS(f, sbpjac_point_linearize(f->point));
    assert_int_equal(sbpjac_problem_attach(guest, "channel", &joined), SBPJAC_OK);
    assert_int_equal(sbpjac_problem_close(joined), SBPJAC_OK);
    sbpjac_client_destroy(guest);
    REFUSED(f, sbpjac_point_residual(f->point, u, DOFS), SBPJAC_NOT_FOUND, "");
    restart(f);
    REFUSED(f, sbpjac_point_residual(f->point, u, DOFS), SBPJAC_NOT_FOUND, "");
    assert_int_equal(count_problems(f), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(a_problem_comes_back_as_it_was_first_sent),
        FIXTURE_TEST(a_solve_in_place_is_repeated_with_its_state_and_its_input),
        FIXTURE_TEST(the_wait_ends_and_can_be_interrupted),
        FIXTURE_TEST(a_joined_problem_must_come_back_the_same),
        FIXTURE_TEST(a_problem_that_was_closed_stays_closed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
