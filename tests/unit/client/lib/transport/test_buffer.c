/* Buffers: the same bits as over the socket, and the promises that the header makes. */
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/unit/client/fixture.h"

enum {
    ROOM = 6 * ELEMENTS * BLOCK_VALUES, /* values, for any result */
    MARGIN = 3
};

static const double UNTOUCHED = -77;

static sbpjac_buffer *make_buffer(const Fixture *f, int64_t values, int is_shared)
{
    sbpjac_buffer *buffer = NULL;
    SUCCEEDS(f, sbpjac_buffer_create(f->client, values * (int64_t)sizeof(double), &buffer));
    assert_int_equal(sbpjac_buffer_is_shared(buffer), is_shared);
    return buffer;
}

static void fill(double *values, int64_t count, double value)
{
    for (int64_t i = 0; i < count; i++) {
        values[i] = value;
    }
}

/* Makes one of the calls, in place if it has an input. False past the last. */
static bool make_call(const Fixture *f, int which, double *x)
{
    sbpjac_point *point = f->point;
    const int row_major = SBPJAC_BLOCKS_ALL | SBPJAC_BLOCKS_ROW_MAJOR;
    sbpjac_status status = SBPJAC_OK;
    switch (which) {
    case 0:
        status = sbpjac_point_blocks(point, 0, 0, ELEMENTS, x, ROOM);
        break;
    case 1:
        status = sbpjac_point_blocks(point, row_major, 2, 9, x, ROOM);
        break;
    case 2:
        status = sbpjac_point_blocks_f4(point, SBPJAC_BLOCKS_INVERSE, 1, 10, (float *)x + 1, ROOM);
        break;
    case 3:
        status = sbpjac_point_matrix(point, 1, ELEMENTS - 1, x, ROOM);
        break;
    case 4:
        status = sbpjac_point_residual(point, x, ROOM);
        break;
    case 5:
        status = sbpjac_point_apply(point, SBPJAC_TRANSPOSE, x, DOFS, x, ROOM);
        break;
    case 6:
        status = sbpjac_point_precondition(point, 0, x, DOFS, x + 1, ROOM);
        break;
    case 7:
        status = sbpjac_point_solve(point, 0, x, DOFS, 1e-8, x, ROOM);
        break;
    case 8:
        status = sbpjac_problem_gradient(f->problem, x, DOFS, x, ROOM);
        break;
    case 9:
        status = sbpjac_point_exact(point, x, ROOM);
        break;
    case 10:
        status = sbpjac_point_sensitivity(point, "gamma", 0, x, ROOM);
        break;
    case 11:
        status = sbpjac_point_output_gradient(point, "pressure", NULL, 0, x, ROOM);
        break;
    default:
        return false;
    }
    SUCCEEDS(f, status);
    return true;
}

/* Also sees that nothing around a result is touched. */
static void compare_calls(const Fixture *f, const sbpjac_buffer *buffer)
{
    static double plain[MARGIN + ROOM];
    double *shared = sbpjac_buffer_data(buffer);
    for (int which = 0;; which++) {
        fill(plain, MARGIN + ROOM, UNTOUCHED);
        memcpy(plain + MARGIN, f->u, sizeof f->u);
        memcpy(shared, plain, sizeof plain);
        if (!make_call(f, which, plain + MARGIN)) {
            return;
        }
        make_call(f, which, shared + MARGIN);
        assert_memory_equal(shared, plain, sizeof plain);
    }
}

static void every_call_gives_the_bits_of_the_socket(void **state)
{
    Fixture *f = *state;
    sbpjac_buffer *buffer = make_buffer(f, MARGIN + ROOM, 1);
    SUCCEEDS(f, sbpjac_point_set_shift(f->point, -20));
    compare_calls(f, buffer);
    SUCCEEDS(f, sbpjac_point_set_method(f->point, SBPJAC_METHOD_TANGENT));
    compare_calls(f, buffer);
    assert_int_equal(sbpjac_point_method_used(f->point), SBPJAC_METHOD_TANGENT);
    assert_int_equal(sbpjac_buffer_is_shared(buffer), 1);
    sbpjac_buffer_destroy(buffer);
}

static void with_no_side_socket_it_is_ordinary_memory(void **state)
{
    Fixture *f = *state;
    char side[sizeof f->socket + 4];
    snprintf(side, sizeof side, "%s.shm", f->socket);
    assert_int_equal(unlink(side), 0);
    sbpjac_buffer *buffer = make_buffer(f, MARGIN + ROOM, 0);
    SUCCEEDS(f, sbpjac_point_set_shift(f->point, -20));
    compare_calls(f, buffer);
    sbpjac_buffer_destroy(buffer);
}

static void a_whole_range_takes_one_request(void **state)
{
    Fixture *f = *state;
    sbpjac_buffer *buffer = make_buffer(f, ROOM, 1);
    SUCCEEDS(f, sbpjac_problem_block_sizes(f->problem, SBPJAC_BLOCKS_ALL, 0, 1, NULL, NULL));
    const int64_t before = count_calls(f, "blocks");
    SUCCEEDS(f, sbpjac_point_blocks(f->point, SBPJAC_BLOCKS_ALL, 0, ELEMENTS,
                                    sbpjac_buffer_data(buffer), ROOM));
    assert_int_equal(count_calls(f, "blocks"), before + 1);
    assert_int_equal(count_calls(f, "linearize"), 0);
    sbpjac_buffer_destroy(buffer);
}

static double count_buffers(const Fixture *f)
{
    sbpjac_report *status = NULL;
    SUCCEEDS(f, sbpjac_client_status(f->client, &status));
    const double count =
        sbpjac_report_number(sbpjac_report_find(sbpjac_report_find(status, "buffers"), "count"));
    sbpjac_report_destroy(status);
    return count;
}

static void a_point_keeps_its_own_copy_of_a_shared_u(void **state)
{
    enum {
        LONG = 16 * 16 * BLOCK_SIZE
    };
    static double expected[LONG];
    static double residual[LONG];
    Fixture *f = *state;
    sbpjac_problem *problem = NULL;
    sbpjac_point *point = NULL;
    SUCCEEDS(f, sbpjac_problem_open_text(f->client, CASE_TEXT, NULL,
                                         "mesh: {box: {cells: [16, 16]}}", &problem));
    SUCCEEDS(f, sbpjac_point_create(problem, &point));
    SUCCEEDS(f, sbpjac_problem_initial(problem, 0, expected, LONG));
    SUCCEEDS(f, sbpjac_point_set_u(point, expected, LONG));
    SUCCEEDS(f, sbpjac_point_residual(point, expected, LONG));

    sbpjac_buffer *buffer = make_buffer(f, LONG, 1);
    double *u = sbpjac_buffer_data(buffer);
    SUCCEEDS(f, sbpjac_problem_initial(problem, 0, u, LONG));
    SUCCEEDS(f, sbpjac_point_set_u(point, u, LONG));
    fill(u, LONG, NAN);
    sbpjac_buffer_destroy(buffer);
    assert_true(count_buffers(f) == 1);
    SUCCEEDS(f, sbpjac_point_residual(point, residual, LONG));
    assert_memory_equal(residual, expected, sizeof expected);
    sbpjac_point_destroy(point);
    assert_true(count_buffers(f) == 0);
    SUCCEEDS(f, sbpjac_problem_close(problem));
}

static void a_refused_call_leaves_its_vector_alone(void **state)
{
    Fixture *f = *state;
    sbpjac_buffer *buffer = make_buffer(f, DOFS, 1);
    double *v = sbpjac_buffer_data(buffer);
    f->u[DOFS - VARIABLES] = -1;
    memcpy(v, f->u, sizeof f->u);
    SUCCEEDS(f, sbpjac_point_set_u(f->point, v, DOFS));
    REFUSED(f, sbpjac_point_apply(f->point, 0, v, DOFS, v, DOFS), SBPJAC_BAD_STATE, "");
    assert_memory_equal(v, f->u, sizeof f->u);
    assert_int_equal(sbpjac_buffer_is_shared(buffer), 1);
    sbpjac_buffer_destroy(buffer);
}

static void no_write_lands_after_a_time_out(void **state)
{
    enum {
        VALUES = ELEMENTS * BLOCK_VALUES,
        PAST_A_HUGE_PAGE = 300000
    };
    Fixture *f = *state;
    sbpjac_buffer *buffer = make_buffer(f, PAST_A_HUGE_PAGE, 1);
    double *data = sbpjac_buffer_data(buffer);
    make_call(f, 0, data + MARGIN);
    fill(data, MARGIN + ROOM, UNTOUCHED);
    /* A child keeps the link open, so that the daemon really does write. */
    const pid_t keeper = fork();
    if (keeper == 0) {
        sleep(60);
        _exit(EXIT_SUCCESS);
    }
    assert_true(keeper > 0);
    const int64_t before = count_calls(f, "blocks");
    fixture_forbid_cancel(f);
    fixture_pause_daemon(f);
    SUCCEEDS(f, sbpjac_client_set_timeout(f->client, 0.05));
    const sbpjac_status status = sbpjac_point_blocks(f->point, 0, 0, ELEMENTS, data + MARGIN, ROOM);
    fill(data + MARGIN, VALUES, UNTOUCHED);
    kill(f->daemon, SIGCONT);
    SUCCEEDS(f, sbpjac_client_set_timeout(f->client, 60));
    double residual[DOFS];
    SUCCEEDS(f, sbpjac_point_residual(f->point, residual, DOFS)); /* waits its turn */
    const int64_t after = count_calls(f, "blocks");
    kill(keeper, SIGKILL);
    waitpid(keeper, NULL, 0);

    assert_int_equal(status, SBPJAC_TIMEOUT);
    assert_int_equal(after, before + 1);
    for (int i = 0; i < MARGIN + ROOM; i++) {
        assert_true(data[i] == UNTOUCHED);
    }
    assert_int_equal(sbpjac_buffer_is_shared(buffer), 0);
    SUCCEEDS(f, sbpjac_point_set_shift(f->point, -20));
    compare_calls(f, buffer);
    assert_int_equal(sbpjac_buffer_is_shared(buffer), 1);
    assert_true(count_buffers(f) == 1);
    sbpjac_buffer_destroy(buffer);
}

static void a_buffer_survives_a_restart_and_its_client(void **state)
{
    Fixture *f = *state;
    sbpjac_buffer *buffer = make_buffer(f, 2 * (int64_t)DOFS, 1);
    double *data = sbpjac_buffer_data(buffer);
    memcpy(data, f->u, sizeof f->u);
    sbpjac_point_destroy(f->point);
    f->point = NULL;
    sbpjac_problem_detach(f->problem);
    fixture_kill_daemon(f);
    fixture_start_daemon(f);

    SUCCEEDS(f, sbpjac_client_connect(f->client, NULL));
    assert_int_equal(sbpjac_buffer_is_shared(buffer), 0);
    SUCCEEDS(f, sbpjac_problem_open_text(f->client, CASE_TEXT, NULL, NULL, &f->problem));
    SUCCEEDS(f, sbpjac_problem_initial(f->problem, 0, data + DOFS, DOFS));
    assert_int_equal(sbpjac_buffer_is_shared(buffer), 1);

    sbpjac_problem_detach(f->problem);
    f->problem = NULL;
    sbpjac_client_destroy(f->client);
    f->client = NULL;
    assert_int_equal(sbpjac_buffer_is_shared(buffer), 0);
    assert_memory_equal(data, f->u, sizeof f->u);
    assert_memory_equal(data + DOFS, f->u, sizeof f->u);
    sbpjac_buffer_destroy(buffer);
}

static void wrong_sizes_are_refused(void **state)
{
    Fixture *f = *state;
    sbpjac_buffer *buffer = NULL;
    REFUSED(f, sbpjac_buffer_create(f->client, 0, &buffer), SBPJAC_BAD_REQUEST, "1 byte or more");
    REFUSED(f, sbpjac_buffer_create(f->client, INT64_MAX, &buffer), SBPJAC_NO_MEMORY, "no memory");
    assert_null(buffer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(every_call_gives_the_bits_of_the_socket),
        FIXTURE_TEST(with_no_side_socket_it_is_ordinary_memory),
        FIXTURE_TEST(a_whole_range_takes_one_request),
        FIXTURE_TEST(a_point_keeps_its_own_copy_of_a_shared_u),
        FIXTURE_TEST(a_refused_call_leaves_its_vector_alone),
        FIXTURE_TEST(no_write_lands_after_a_time_out),
        FIXTURE_TEST(a_buffer_survives_a_restart_and_its_client),
        FIXTURE_TEST(wrong_sizes_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
