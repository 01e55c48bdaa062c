#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "proto/endpoint.h"
#include "tests/unit/check.h"

static char folder[] = "/tmp/sbpjac-test-XXXXXX";

static int make_folder(UNUSED void **state)
{
    return mkdtemp(folder) ? 0 : -1;
}

static int remove_folder(UNUSED void **state)
{
    return rmdir(folder);
}

static void passes_only_local_endpoints(UNUSED void **state)
{
    const char *local[] = {"ipc://a.sock", "ipc:///a/b", "tcp://127.0.0.1:*",
                           "tcp://127.9.8.7:65535", "tcp://[::1]:80"};
    const char *refused[][2] = {
        {"tcp://*:5555", "loopback"},
        {"tcp://0.0.0.0:5555", "loopback"},
        {"tcp://[::]:5555", "loopback"},
        {"tcp://192.0.2.127:5555", "loopback"},
        {"tcp://eth0:5555", "loopback"},
        {"tcp://127.0.0.1.example:5555", "loopback"},
        {"tcp://127.0.0.1:1;0.0.0.0:2", "loopback"},
        {"tcp://127.0.0.1", "PORT"},
        {"tcp://127.0.0.1:65536", "PORT"},
        {"tcp://127.0.0.1:80x", "PORT"},
        {"ipc://", "socket file"},
        {"ipc://@abstract", "socket file"},
        {"ipc://*", "socket file"},
        {"ws://127.0.0.1:80", "expected"},
        {"a.sock", "a.sock: expected"},
    };
    Error error;
    for (size_t i = 0; i < sizeof local / sizeof *local; i++) {
        ASSERT_OK(endpoint_check_local(local[i], &error), error);
    }
    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++) {
        ASSERT_FAILS(endpoint_check_local(refused[i][0], &error), error, STATUS_BAD_REQUEST,
                     refused[i][1]);
    }
    char endpoint[ENDPOINT_SIZE];
    snprintf(endpoint, sizeof endpoint, "ipc://%0108d", 0);
    ASSERT_FAILS(endpoint_check_local(endpoint, &error), error, STATUS_BAD_REQUEST, "107");
}

static void the_default_follows_the_environment(UNUSED void **state)
{
    char endpoint[ENDPOINT_SIZE];
    char expected[ENDPOINT_SIZE];
    Error error;
    setenv("XDG_RUNTIME_DIR", folder, 1);
    setenv("SBPJAC_ENDPOINT", "ipc://chosen", 1);
    ASSERT_OK(endpoint_default(endpoint, &error), error);
    assert_string_equal(endpoint, "ipc://chosen");

    setenv("SBPJAC_ENDPOINT", "", 1);
    ASSERT_OK(endpoint_default(endpoint, &error), error);
    snprintf(expected, sizeof expected, "ipc://%s/sbpjac.sock", folder);
    assert_string_equal(endpoint, expected);
}

static void a_private_folder_is_closed_and_no_link(UNUSED void **state)
{
    char path[ENDPOINT_SIZE];
    snprintf(path, sizeof path, "%s/private", folder);
    Error error;
    ASSERT_OK(endpoint_make_private_folder(path, &error), error);
    ASSERT_OK(endpoint_make_private_folder(path, &error), error);
    assert_int_equal(chmod(path, 0770), 0);
    ASSERT_FAILS(endpoint_make_private_folder(path, &error), error, STATUS_BAD_REQUEST, "700");
    assert_int_equal(rmdir(path), 0);

    assert_int_equal(symlink(folder, path), 0);
    ASSERT_FAILS(endpoint_make_private_folder(path, &error), error, STATUS_BAD_REQUEST, path);
    assert_int_equal(unlink(path), 0);
}

static void a_probe_tells_what_is_at_a_path(UNUSED void **state)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s/probe.sock", folder);
    assert_int_equal(endpoint_probe(address.sun_path), SOCKET_ABSENT);
    assert_int_equal(endpoint_probe(folder), SOCKET_OTHER);

    const int listener = socket(AF_UNIX, SOCK_STREAM, 0);
    assert_int_equal(bind(listener, (struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(listen(listener, 1), 0);
    for (int i = 0; i < 4; i++) { /* also once the backlog is full */
        assert_int_equal(endpoint_probe(address.sun_path), SOCKET_LIVE);
    }
    close(listener);
    assert_int_equal(endpoint_probe(address.sun_path), SOCKET_STALE);
    assert_int_equal(unlink(address.sun_path), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(passes_only_local_endpoints),
        cmocka_unit_test(the_default_follows_the_environment),
        cmocka_unit_test(a_private_folder_is_closed_and_no_link),
        cmocka_unit_test(a_probe_tells_what_is_at_a_path),
    };
    return cmocka_run_group_tests(tests, make_folder, remove_folder);
}
