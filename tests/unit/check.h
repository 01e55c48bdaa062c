/* cmocka, and the assertions that the unit tests share. */
#ifndef TESTS_UNIT_CHECK_H
#define TESTS_UNIT_CHECK_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* cmocka 2 deprecates assert_in_range for names that cmocka 1 does not have. */
#define CMOCKA_DISABLE_DEPRECATION_WARNINGS
#include <cmocka.h>

#include "proto/error.h"
#include "tests/support/numbers.h"

#define UNUSED __attribute__((unused))

/* cmocka does not declare that a failure never returns; abort tells the analysers. */
#define FAIL_TEST(...)                                                                             \
    do {                                                                                           \
        fail_msg(__VA_ARGS__);                                                                     \
        abort();                                                                                   \
    } while (0)

#define ASSERT_OK(call, error)                                                                     \
    do {                                                                                           \
        const Status asserted = (call);                                                            \
        if (asserted != STATUS_OK) {                                                               \
            FAIL_TEST("%s", (error).message);                                                      \
        }                                                                                          \
    } while (0)

/* The call must fail with this status, and with a message that holds these words. */
#define ASSERT_FAILS(call, error, expected, words)                                                 \
    do {                                                                                           \
        assert_int_equal(call, expected);                                                          \
        if (!strstr((error).message, words)) {                                                     \
            FAIL_TEST("\"%s\" is not in \"%s\"", words, (error).message);                          \
        }                                                                                          \
    } while (0)

/* A NaN is never close. */
#define ASSERT_CLOSE(actual, expected, tolerance)                                                  \
    do {                                                                                           \
        const double actual_value = (actual);                                                      \
        const double expected_value = (expected);                                                  \
        if (!(fabs(actual_value - expected_value) <= (tolerance))) {                               \
            FAIL_TEST("%.17g is not %.17g to within %g", actual_value, expected_value,             \
                      (double)(tolerance));                                                        \
        }                                                                                          \
    } while (0)

static inline FILE *must_open(const char *path, const char *mode)
{
    FILE *file = fopen(path, mode);
    if (!file) {
        FAIL_TEST("cannot open %s", path);
    }
    return file;
}

#endif
