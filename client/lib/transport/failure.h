/* How the library fails: with an Error of proto/, whose status may also be one of the codes that
 * only a client can meet. The protocol's codes have the same numbers in both headers. */
#ifndef CLIENT_LIB_TRANSPORT_FAILURE_H
#define CLIENT_LIB_TRANSPORT_FAILURE_H

#include "proto/error.h"
#include "sbpjac.h"

#define STATUS_NO_DAEMON ((Status)SBPJAC_NO_DAEMON)
#define STATUS_TIMEOUT ((Status)SBPJAC_TIMEOUT)
#define STATUS_BAD_REPLY ((Status)SBPJAC_BAD_REPLY)
#define STATUS_NO_MEMORY ((Status)SBPJAC_NO_MEMORY)

#define FAIL_NO_MEMORY(error) FAIL(error, STATUS_NO_MEMORY, "the client is out of memory")

/* Fails if a caller's argument is NULL. */
#define REQUIRE(argument, error)                                                                   \
    do {                                                                                           \
        if (!(argument)) {                                                                         \
            return FAIL(error, STATUS_BAD_REQUEST, "the argument '%s' is NULL", #argument);        \
        }                                                                                          \
    } while (0)

/* Fails if a handle is NULL. There is then nowhere to leave a message. */
#define REQUIRE_HANDLE(handle)                                                                     \
    do {                                                                                           \
        if (!(handle)) {                                                                           \
            return STATUS_BAD_REQUEST;                                                             \
        }                                                                                          \
    } while (0)

/* Fails unless the caller's buffer has room for `needed` of `what`. */
Status check_capacity(int64_t capacity, int64_t needed, const char *what, Error *error);

/* Fails unless the caller's array `name` has just the `expected` number of values. */
Status check_count(const char *name, int64_t count, int64_t expected, Error *error);

#endif
