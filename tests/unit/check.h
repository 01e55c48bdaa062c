/* cmocka, and the assertions that the unit tests share. */
#ifndef TESTS_UNIT_CHECK_H
#define TESTS_UNIT_CHECK_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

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
        if ((call) != STATUS_OK) {                                                                 \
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

#endif
