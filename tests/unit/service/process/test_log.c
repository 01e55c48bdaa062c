#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include "service/process/log.h"
#include "tests/unit/check.h"

enum {
    THREADS = 4,
    LINES_EACH = 2000
};

static const char *line_of(LogEvent event, LogFormat format)
{
    static char line[LOG_LINE_SIZE + 1];
    event.time = (struct timespec){86400 + 61, 7999999};
    line[log_line_write(&event, format, line, LOG_LINE_SIZE)] = '\0';
    return line;
}

/* The text form, after its time and level. */
static const char *shown(const char *message)
{
    return strstr(line_of((LogEvent){.message = message}, LOG_AS_TEXT), "info: ") + 6;
}

static void both_forms(void **state UNUSED)
{
    const LogField fields[] = {LOG_TEXT("op", "open"),    LOG_TEXT("absent", NULL),
                               LOG_NUMBER("bytes", 4e15), LOG_NUMBER("seconds", 0.25),
                               LOG_NUMBER("nan", NAN),    {0}};
    const LogEvent event = {
        .level = LEVEL_WARNING, .message = "refused", .fields = fields, .suppressed = 3};
    assert_string_equal(line_of(event, LOG_AS_TEXT),
                        "1970-01-02T00:01:01.007Z warning: refused op=\"open\" "
                        "bytes=4000000000000000 seconds=0.25 suppressed=3\n");
    assert_string_equal(
        line_of(event, LOG_AS_JSON),
        "{\"time\":\"1970-01-02T00:01:01.007Z\",\"level\":\"warning\",\"message\":\"refused\","
        "\"op\":\"open\",\"bytes\":4000000000000000,\"seconds\":0.25,\"suppressed\":3}\n");
}

static void text_stays_text(void **state UNUSED)
{
    assert_string_equal(shown("a\nb\r\x1b[2J\x7f \"%s\\"),
                        "a\\nb\\u000d\\u001b[2J\\u007f \\\"%s\\\\\n");
    assert_string_equal(shown("\xc3\xa9 \xc2\x9b \xe2\x80\xa8"), "\xc3\xa9 \\u009b \\u2028\n");
    assert_string_equal(shown("\xff \xc0\x8a \xe2\x80"), "\\ufffd \\ufffd\\ufffd \\ufffd\\ufffd\n");
}

static void ids_are_cut_and_numbers_are_not(void **state UNUSED)
{
    assert_string_equal(shown("no '0123456789abcdef01234567'"), "no '01234567...'\n");
    assert_string_equal(shown("1.2345678901234567e5"), "1.2345678901234567e5\n");
}

static void the_longest_line_still_ends_well(void **state UNUSED)
{
    static char text[3 * LOG_LINE_SIZE];
    memset(text, '\x01', sizeof text - 1);
    LogField fields[9] = {0};
    for (int i = 0; i < 8; i++) {
        fields[i] = LOG_TEXT("key", text);
    }
    const char *line =
        line_of((LogEvent){.message = text, .fields = fields, .suppressed = 1}, LOG_AS_JSON);
    assert_string_equal(strrchr(line, '\\'), "\\u0001...\",\"suppressed\":1}\n");
}

static void *log_many(void *unused UNUSED)
{
    for (int i = 0; i < LINES_EACH; i++) {
        log_message(LEVEL_DEBUG, "<%s>", "line");
    }
    return NULL;
}

/* Nobody reads the pipe until the threads have ended, which they must although it fills. */
static void threads_write_whole_lines_and_never_wait(void **state UNUSED)
{
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    const int original = dup(STDERR_FILENO);
    dup2(ends[1], STDERR_FILENO);
    log_start(LEVEL_DEBUG, LOG_AS_TEXT);
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        pthread_create(&threads[i], NULL, log_many, NULL);
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
    }
    dup2(original, STDERR_FILENO);

    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    FILE *written = fdopen(ends[0], "r");
    int64_t count = 0;
    for (char line[LOG_LINE_SIZE]; fgets(line, sizeof line, written); count++) {
        assert_string_equal(strchr(line, 'Z'), "Z debug: <line>\n");
    }
    fclose(written);
    assert_true(count > 0);
    assert_int_equal(count + log_lines_dropped(), THREADS * LINES_EACH);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_forms),
        cmocka_unit_test(text_stays_text),
        cmocka_unit_test(ids_are_cut_and_numbers_are_not),
        cmocka_unit_test(the_longest_line_still_ends_well),
        cmocka_unit_test(threads_write_whole_lines_and_never_wait),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
