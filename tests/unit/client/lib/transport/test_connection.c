/* Daemons that are missing, slow or dead, and waits that are interrupted. */
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/time.h>

#include "tests/unit/client/fixture.h"

static void a_missing_daemon_is_named_and_connecting_can_be_repeated(void **state)
{
    Fixture *f = *state;
    sbpjac_report *report = NULL;
    /* With no time-out, only noticing the absence can end the call. */
    SUCCEEDS(f, sbpjac_client_set_timeout(f->client, INFINITY));
    fixture_kill_daemon(f);
    REFUSED(f, sbpjac_client_connect(f->client, NULL), SBPJAC_NO_DAEMON, f->socket);
    REFUSED(f, sbpjac_client_hello(f->client, &report), SBPJAC_NO_DAEMON, "not connected");
    fixture_start_daemon(f);
    SUCCEEDS(f, sbpjac_client_connect(f->client, NULL));
    assert_non_null(strstr(sbpjac_client_endpoint(f->client), f->socket));
}

static void bad_endpoints_and_time_outs_are_refused(void **state)
{
    Fixture *f = *state;
    char endless[400] = "ipc:///";
    memset(endless + 7, 'x', sizeof endless - 8);
    REFUSED(f, sbpjac_client_connect(f->client, endless), SBPJAC_BAD_REQUEST, "at most");
    endless[200] = '\0';
    REFUSED(f, sbpjac_client_connect(f->client, endless), SBPJAC_BAD_REQUEST, "107 bytes");
    REFUSED(f, sbpjac_client_connect(f->client, f->socket), SBPJAC_BAD_REQUEST, "ipc://PATH");
    REFUSED(f, sbpjac_client_connect(f->client, "inproc://a"), SBPJAC_BAD_REQUEST, "ipc://PATH");
    REFUSED(f, sbpjac_client_set_timeout(f->client, 0), SBPJAC_BAD_REQUEST, "above 0");
    REFUSED(f, sbpjac_client_set_timeout(f->client, NAN), SBPJAC_BAD_REQUEST, "above 0");
}

static void resume(Fixture *f)
{
    kill(f->daemon, SIGCONT);
    SUCCEEDS(f, sbpjac_client_set_timeout(f->client, 60));
}

static void a_late_reply_is_not_taken_for_the_next(void **state)
{
    Fixture *f = *state;
    double u[DOFS];
    fixture_pause_daemon(f);
    SUCCEEDS(f, sbpjac_client_set_timeout(f->client, 0.02));
    REFUSED(f, sbpjac_problem_exact(f->problem, 0, u, DOFS), SBPJAC_TIMEOUT, "within 0.02 s");
    resume(f);
    SUCCEEDS(f, sbpjac_problem_initial(f->problem, 0, u, DOFS));
    assert_memory_equal(u, f->u, sizeof u);
}

static void what_a_late_reply_created_is_closed(void **state)
{
    Fixture *f = *state;
    sbpjac_problem *late = NULL;
    fixture_forbid_cancel(f);
    fixture_pause_daemon(f);
    SUCCEEDS(f, sbpjac_client_set_timeout(f->client, 0.02));
    REFUSED(f, sbpjac_problem_open_text(f->client, CASE_TEXT, NULL, NULL, &late), SBPJAC_TIMEOUT,
            "no answer");
    REFUSED(f, sbpjac_problem_attach(f->client, "channel", &late), SBPJAC_TIMEOUT, "no answer");
    REFUSED(f, sbpjac_point_linearize(f->point), SBPJAC_TIMEOUT, "no answer");
    resume(f);
    assert_int_equal(count_calls(f, "open"), 3);
    assert_int_equal(count_problems(f), 1);
    assert_int_equal(count_states(f), 0);
    SUCCEEDS(f, sbpjac_point_linearize(f->point)); /* the problem that was only joined is intact */
}

static void a_stuck_daemon_cannot_hold_up_the_exit(void **state)
{
    Fixture *f = *state;
    SUCCEEDS(f, sbpjac_point_linearize(f->point));
    fixture_pause_daemon(f);
    SUCCEEDS(f, sbpjac_client_set_timeout(f->client, 0.02));
    sbpjac_point_destroy(f->point);
    REFUSED(f, sbpjac_problem_close(f->problem), SBPJAC_TIMEOUT, "no answer");
    sbpjac_client_destroy(f->client);
    f->point = NULL;
    f->problem = NULL;
    f->client = NULL;
}

static void *kill_soon(void *fixture)
{
    poll(NULL, 0, 30);
    fixture_kill_daemon(fixture);
    return NULL;
}

static void a_death_ends_the_wait_and_a_restart_is_found(void **state)
{
    Fixture *f = *state;
    double residual[DOFS];
    pthread_t killer;
    fixture_pause_daemon(f);
    SUCCEEDS(f, sbpjac_client_set_timeout(f->client, INFINITY));
    SUCCEEDS(f, sbpjac_client_set_reconnect_time(f->client, 0));
    assert_int_equal(pthread_create(&killer, NULL, kill_soon, f), 0);
    REFUSED(f, sbpjac_point_residual(f->point, residual, DOFS), SBPJAC_NO_DAEMON, f->socket);
    pthread_join(killer, NULL);
    fixture_start_daemon(f);
    SUCCEEDS(f, sbpjac_point_residual(f->point, residual, DOFS));

    /* A restart while the client is idle goes unnoticed. */
    fixture_kill_daemon(f);
    fixture_start_daemon(f);
    assert_int_equal(count_problems(f), 0);
}

static void an_interrupt_ends_one_wait(void **state)
{
    Fixture *f = *state;
    double residual[DOFS];
    sbpjac_client_interrupt(f->client);
    REFUSED(f, sbpjac_point_residual(f->point, residual, DOFS), SBPJAC_CANCELLED, "interrupted");
    SUCCEEDS(f, sbpjac_point_residual(f->point, residual, DOFS));

    /* A call that only releases a state has no way to report it, and leaves it for the next. */
    SUCCEEDS(f, sbpjac_point_linearize(f->point));
    sbpjac_client_interrupt(f->client);
    SUCCEEDS(f, sbpjac_point_set_t(f->point, 0));
    REFUSED(f, sbpjac_point_residual(f->point, residual, DOFS), SBPJAC_CANCELLED, "interrupted");
    assert_int_equal(count_states(f), 0);
}

static volatile sig_atomic_t alarms;
static volatile sig_atomic_t paused_daemon;

static void count_alarm(UNUSED int number)
{
    if (++alarms == 20) {
        kill(paused_daemon, SIGCONT);
    }
}

static void the_callers_signals_do_not_end_a_wait(void **state)
{
    Fixture *f = *state;
    double residual[DOFS];
    fixture_pause_daemon(f);
    paused_daemon = f->daemon;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = count_alarm}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 1000}, {0, 1000}}, NULL);
    const sbpjac_status status = sbpjac_point_residual(f->point, residual, DOFS);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {0, 0}}, NULL);
    SUCCEEDS(f, status);
    assert_true(alarms >= 20);
}

/* Lowers the soft limit so that exactly `count` descriptors are free. Gives the old limits. */
static struct rlimit leave_descriptors(int count)
{
    struct rlimit usual;
    getrlimit(RLIMIT_NOFILE, &usual);
    int end = 0;
    for (; count > 0 || fcntl(end, F_GETFD) >= 0; end++) {
        count -= fcntl(end, F_GETFD) < 0;
    }
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){end, usual.rlim_max}), 0);
    return usual;
}

static void too_few_descriptors_are_an_error_that_passes(void **state UNUSED)
{
    for (int count = 0; count <= 14; count++) {
        sbpjac_client *client = NULL;
        sbpjac_buffer *buffer = NULL;
        const struct rlimit usual = leave_descriptors(count);
        const sbpjac_status created = sbpjac_client_create(&client);
        const sbpjac_status connected = sbpjac_client_connect(client, NULL);
        const sbpjac_status buffered = sbpjac_buffer_create(client, 4096, &buffer);
        setrlimit(RLIMIT_NOFILE, &usual);
        assert_true(created == SBPJAC_OK && buffered == SBPJAC_OK);
        assert_int_equal(connected, count < 10 ? SBPJAC_INTERNAL : SBPJAC_OK);
        assert_int_equal(sbpjac_buffer_is_shared(buffer), count >= 12);
        if (connected != SBPJAC_OK) {
            assert_non_null(strstr(sbpjac_client_message(client), "too few free file descriptors"));
            assert_int_equal(sbpjac_client_connect(client, NULL), SBPJAC_OK);
        }
        sbpjac_buffer_destroy(buffer);
        sbpjac_client_destroy(client);
    }
}

static void connecting_again_with_too_few_descriptors_is_an_error_that_passes(void **state)
{
    Fixture *f = *state;
    double residual[DOFS];
    SUCCEEDS(f, sbpjac_client_set_reconnect_time(f->client, 0));
    fixture_kill_daemon(f);
    REFUSED(f, sbpjac_point_residual(f->point, residual, DOFS), SBPJAC_NO_DAEMON, f->socket);
    fixture_start_daemon(f);
    for (int count = 0; count <= 9; count++) {
        const struct rlimit usual = leave_descriptors(count);
        const sbpjac_status status = sbpjac_point_residual(f->point, residual, DOFS);
        setrlimit(RLIMIT_NOFILE, &usual);
        REFUSED(f, status, count < 9 ? SBPJAC_INTERNAL : SBPJAC_OK, count < 9 ? "ulimit -n" : "");
    }
}

/* No thread can start while the default stack is larger than the address space. */
static void having_no_threads_is_an_error_that_passes(void **state)
{
    Fixture *f = *state;
    pthread_attr_t attributes;
    size_t usual = 0;
    pthread_getattr_default_np(&attributes);
    pthread_attr_getstacksize(&attributes, &usual);
    pthread_attr_setstacksize(&attributes, SIZE_MAX / 4 + 1);
    pthread_setattr_default_np(&attributes);
    const sbpjac_status status = sbpjac_client_connect(f->client, NULL);
    pthread_attr_setstacksize(&attributes, usual);
    pthread_setattr_default_np(&attributes);
    pthread_attr_destroy(&attributes);
    REFUSED(f, status, SBPJAC_INTERNAL, "cannot start the threads");
    SUCCEEDS(f, sbpjac_client_connect(f->client, NULL));
}

static void having_no_memory_is_an_error_that_passes(void **state UNUSED)
{
    sbpjac_client *client = NULL;
    assert_int_equal(sbpjac_client_create(&client), SBPJAC_OK);
    struct rlimit usual;
    getrlimit(RLIMIT_AS, &usual);
    setrlimit(RLIMIT_AS, &(struct rlimit){0, usual.rlim_max});
    const sbpjac_status status = sbpjac_client_connect(client, NULL);
    setrlimit(RLIMIT_AS, &usual);
    assert_int_equal(status, SBPJAC_NO_MEMORY);
    assert_int_equal(sbpjac_client_connect(client, NULL), SBPJAC_OK);
    sbpjac_client_destroy(client);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(a_missing_daemon_is_named_and_connecting_can_be_repeated),
        FIXTURE_TEST(bad_endpoints_and_time_outs_are_refused),
        FIXTURE_TEST(a_late_reply_is_not_taken_for_the_next),
        FIXTURE_TEST(what_a_late_reply_created_is_closed),
        FIXTURE_TEST(a_stuck_daemon_cannot_hold_up_the_exit),
        FIXTURE_TEST(a_death_ends_the_wait_and_a_restart_is_found),
        FIXTURE_TEST(an_interrupt_ends_one_wait),
        FIXTURE_TEST(the_callers_signals_do_not_end_a_wait),
        FIXTURE_TEST(too_few_descriptors_are_an_error_that_passes),
        FIXTURE_TEST(connecting_again_with_too_few_descriptors_is_an_error_that_passes),
        FIXTURE_TEST(having_no_threads_is_an_error_that_passes),
        FIXTURE_TEST(having_no_memory_is_an_error_that_passes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
