#include "tests/unit/client/fixture.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/lib/transport/client.h"

const char CASE_TEXT[] = "name: channel\n"
                         "mesh:\n"
                         "  box: {element: quad, cells: [4, 3], lower: [0, 0], upper: [2, 1]}\n"
                         "  periodic: [[xmin, xmax]]\n"
                         "operator: {degree: 1}\n"
                         "model: {name: euler}\n"
                         "boundaries: {'*': {type: state, state: [1, 0.3, t, 2]}}\n"
                         "initial: [1 + x * y / 4, 0.3, 0.1 * x + t, 2 + y]\n"
                         "exact: [1, 2, 3, x + t]\n";

void check_status(const Fixture *fixture, sbpjac_status status, sbpjac_status expected,
                  const char *words, int line)
{
    const char *message = sbpjac_client_message(fixture->client);
    if (status != expected || !strstr(message, words)) {
        FAIL_TEST("line %d: expected %s with \"%s\", but got %s with \"%s\"", line,
                  sbpjac_status_name(expected), words, sbpjac_status_name(status), message);
    }
}

void fixture_start_daemon(Fixture *fixture)
{
    int ends[2];
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    fixture->daemon = fork();
    assert_true(fixture->daemon >= 0);
    if (fixture->daemon == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL); /* a paused daemon would not feel its leash */
        dup2(ends[0], STDIN_FILENO);
        execl(DAEMON, DAEMON, "--watch-stdin", "--threads", "1", "--page-size", "12000", NULL);
        _exit(EXIT_FAILURE);
    }
    close(ends[0]);
    fixture->leash = ends[1];

    sbpjac_client *probe = NULL;
    assert_int_equal(sbpjac_client_create(&probe), SBPJAC_OK);
    while (sbpjac_client_connect(probe, NULL) != SBPJAC_OK) {
        assert_int_equal(waitpid(fixture->daemon, NULL, WNOHANG), 0);
        poll(NULL, 0, 5);
    }
    sbpjac_client_destroy(probe);
}

void fixture_kill_daemon(Fixture *fixture)
{
    kill(fixture->daemon, SIGKILL);
    waitpid(fixture->daemon, NULL, 0);
    close(fixture->leash);
}

void fixture_pause_daemon(const Fixture *fixture)
{
    kill(fixture->daemon, SIGSTOP);
    waitpid(fixture->daemon, NULL, WUNTRACED);
}

int fixture_set_up(void **state)
{
    Fixture *fixture = test_calloc(1, sizeof *fixture);
    *state = fixture;
    snprintf(fixture->folder, sizeof fixture->folder, "/tmp/sbpjac-test-XXXXXX");
    assert_non_null(mkdtemp(fixture->folder));
    snprintf(fixture->socket, sizeof fixture->socket, "%s/sbpjac.sock", fixture->folder);
    setenv("XDG_RUNTIME_DIR", fixture->folder, 1);
    unsetenv("SBPJAC_ENDPOINT");
    fixture_start_daemon(fixture);

    assert_int_equal(sbpjac_client_create(&fixture->client), SBPJAC_OK);
    SUCCEEDS(fixture, sbpjac_client_connect(fixture->client, NULL));
    SUCCEEDS(fixture,
             sbpjac_problem_open_text(fixture->client, CASE_TEXT, NULL, NULL, &fixture->problem));
    SUCCEEDS(fixture, sbpjac_problem_initial(fixture->problem, 0, fixture->u, DOFS));
    SUCCEEDS(fixture, sbpjac_point_create(fixture->problem, &fixture->point));
    SUCCEEDS(fixture, sbpjac_point_set_u(fixture->point, fixture->u, DOFS));
    return 0;
}

int fixture_tear_down(void **state)
{
    Fixture *fixture = *state;
    kill(fixture->daemon, SIGCONT);
    sbpjac_point_destroy(fixture->point);
    sbpjac_problem_close(fixture->problem);
    sbpjac_client_destroy(fixture->client);
    close(fixture->leash);
    int outcome = -1;
    waitpid(fixture->daemon, &outcome, 0);
    const int removed = rmdir(fixture->folder);
    test_free(fixture);
    return outcome != 0 || removed != 0;
}

/* The sum of a key over the items of a list or a map in the status; with a name, for one item. */
static int64_t sum_in_status(const Fixture *fixture, const char *section, const char *name,
                             const char *key)
{
    sbpjac_report *status = NULL;
    SUCCEEDS(fixture, sbpjac_client_status(fixture->client, &status));
    const sbpjac_report *items = sbpjac_report_find(status, section);
    assert_non_null(items);
    double sum = 0;
    for (int64_t i = 0; i < sbpjac_report_count(items); i++) {
        const sbpjac_report *item = sbpjac_report_item(items, i);
        if (!name || strcmp(sbpjac_report_key(item), name) == 0) {
            sum += key ? sbpjac_report_number(sbpjac_report_find(item, key)) : 1;
        }
    }
    sbpjac_report_destroy(status);
    assert_false(isnan(sum));
    return (int64_t)sum;
}

int64_t count_problems(const Fixture *fixture)
{
    return sum_in_status(fixture, "problems", NULL, NULL);
}

int64_t count_states(const Fixture *fixture)
{
    return sum_in_status(fixture, "problems", NULL, "states");
}

void fixture_forbid_cancel(const Fixture *fixture)
{
    fixture->client->can_cancel = false;
}

int64_t count_calls(const Fixture *fixture, const char *op)
{
    return sum_in_status(fixture, "operations", op, "count");
}
