#include "service/settings.h"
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
        {"--bnid", "the nearest is '--bind'"},
    };
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        Settings settings;
        Error error;
        ASSERT_FAILS(PARSE(&settings, &error, faults[i][0]), error, STATUS_BAD_REQUEST,
                     faults[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_flags_in_both_spellings),
        cmocka_unit_test(a_small_memory_limit_lowers_the_others),
        cmocka_unit_test(names_the_flag_at_fault),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
