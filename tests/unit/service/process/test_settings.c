#include "service/process/settings.h"
#include "tests/unit/check.h"

#define PARSE(settings, error, ...)                                                                \
    settings_parse((int)(sizeof((const char *[]){__VA_ARGS__}) / sizeof(const char *)),            \
                   (const char *[]){__VA_ARGS__}, settings, error)

static void reads_flags_in_both_spellings(UNUSED void **state)
{
    Settings settings;
    Error error;
    ASSERT_OK(PARSE(&settings, &error, "--bind", "ipc://a", "--bind=ipc://b=c", "--threads=3",
                    "--memory-limit", "1.5GiB", "--page-size", "8M", "--kernels", "portable"),
              error);
    assert_int_equal(settings.endpoints.count, 2);
    assert_string_equal(settings.endpoints.items[1], "ipc://b=c");
    assert_int_equal(settings.threads, 3);
    assert_int_equal(settings.isa, ISA_PORTABLE);
    assert_int_equal(settings.limits.memory, 3 << 29);
    assert_int_equal(settings.limits.page, 8000000);
    assert_false(settings.watch_stdin);
}

static void a_small_memory_limit_lowers_the_others(UNUSED void **state)
{
    Settings settings;
    Error error;
    ASSERT_OK(PARSE(&settings, &error, "--memory-limit", "16M"), error);
    assert_int_equal(settings.limits.page, 1000000);
    assert_int_equal(settings.limits.request, 4000000);
    assert_int_equal(settings.limits.unsent, 4000000);
}

static void names_the_flag_at_fault(UNUSED void **state)
{
    const char *faults[][2] = {
        {"--bind=tcp://0.0.0.0:5555", "loopback"},
        {"--threads=0", "--threads: expected"},
        {"--threads=4294967297", "--threads: expected"},
        {"--threads=2x", "--threads: expected"},
        {"--threads", "--threads needs a value"},
        {"--help=yes", "takes no value"},
        {"--page-size=", "--page-size: expected"},
        {"--page-size=4 pages", "--page-size: expected"},
        {"--page-size=nan", "--page-size: expected"},
        {"--memory-limit=8", "at least 1000000"},
        {"--memory-limit=1e30", "--memory-limit: expected"},
        {"--kernels=sse", "--kernels: "},
        {"--key-file=a.key", "--key-file and --allow-file go together"},
        {"--allow-file=allowed", "--key-file and --allow-file go together"},
        {"--socket-group=no such group", "--socket-group: there is no group"},
        {"--socket-group=4294967295", "--socket-group: there is no group"},
        {"--socket-group=root", "--socket-group needs --bind"},
        {"--bnid", "the nearest is '--bind'"},
    };
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        Settings settings;
        Error error;
        ASSERT_FAILS(PARSE(&settings, &error, faults[i][0]), error, STATUS_BAD_REQUEST,
                     faults[i][1]);
    }
}

static void the_network_takes_keys_or_insecure(UNUSED void **state)
{
    Settings settings;
    Error error;
    ASSERT_OK(PARSE(&settings, &error, "--bind=tcp://*:1", "--insecure"), error);
    ASSERT_OK(PARSE(&settings, &error, "--bind=tcp://*:1", "--key-file=a", "--allow-file=b"),
              error);
    ASSERT_FAILS(PARSE(&settings, &error, "--insecure", "--key-file=a", "--allow-file=b"), error,
                 STATUS_BAD_REQUEST, "not both");
    setenv("SBPJACD_INSECURE", "0", 1);
    ASSERT_FAILS(PARSE(&settings, &error, "--bind=tcp://*:1"), error, STATUS_BAD_REQUEST,
                 "loopback");
}

static void a_variable_counts_where_its_flag_is_absent(UNUSED void **state)
{
    setenv("SBPJACD_BIND", "ipc://a, ipc://b", 1);
    setenv("SBPJACD_CASE", "overridden.yaml", 1);
    setenv("SBPJACD_PAGE_SIZE", "2M", 1);
    setenv("SBPJACD_MEMORY_LIMIT", "", 1);
    setenv("SBPJACD_THREADS", "overridden", 1);
    setenv("SBPJACD_WATCH_STDIN", "True", 1);
    setenv("SBPJACD_KERNELS", "portable", 1);
    setenv("SBPJAC_KERNELS", "overridden", 1);
    setenv("SBPJACD_VERSION", "1", 1);
    Settings settings;
    Error error;
    ASSERT_OK(PARSE(&settings, &error, "--threads=3", "--case=a,b.yaml"), error);
    assert_int_equal(settings.endpoints.count, 2);
    assert_string_equal(settings.endpoints.items[1], "ipc://b");
    assert_int_equal(settings.cases.count, 1);
    assert_string_equal(settings.cases.items[0], "a,b.yaml");
    assert_int_equal(settings.limits.page, 2000000);
    assert_int_equal(settings.threads, 3);
    assert_int_equal(settings.isa, ISA_PORTABLE);
    assert_true(settings.watch_stdin);
    assert_false(settings.version);
    ASSERT_FAILS(PARSE(&settings, &error, "--case=a"), error, STATUS_BAD_REQUEST,
                 "SBPJACD_THREADS: expected");
    ASSERT_OK(PARSE(&settings, &error, "--help"), error);
}

static void reads_times(UNUSED void **state)
{
    const Flag flag = {0};
    double seconds = 0;
    Error error;
    ASSERT_OK(flag_seconds(&flag, "1.5h", &seconds, &error), error);
    assert_true(seconds == 5400);
    ASSERT_OK(flag_seconds(&flag, "250ms", &seconds, &error), error);
    assert_true(seconds == 0.25);
    const char *faults[] = {"", "-1", "nan", "inf", "3 weeks", "s"};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        ASSERT_FAILS(flag_seconds(&flag, faults[i], &seconds, &error), error, STATUS_BAD_REQUEST,
                     "expected a time");
    }
}

static int clear_environment(UNUSED void **state)
{
    return clearenv();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_flags_in_both_spellings),
        cmocka_unit_test(a_small_memory_limit_lowers_the_others),
        cmocka_unit_test(names_the_flag_at_fault),
        cmocka_unit_test(reads_times),
        cmocka_unit_test_teardown(the_network_takes_keys_or_insecure, clear_environment),
        cmocka_unit_test_teardown(a_variable_counts_where_its_flag_is_absent, clear_environment),
    };
    return cmocka_run_group_tests(tests, clear_environment, NULL);
}
