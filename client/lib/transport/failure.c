#include "client/lib/transport/failure.h"

#include <inttypes.h>

#define SAME_CODE(name) ((int)SBPJAC_##name == (int)STATUS_##name)
_Static_assert(SAME_CODE(OK) && SAME_CODE(BAD_REQUEST) && SAME_CODE(BAD_CASE) &&
                   SAME_CODE(NOT_FOUND) && SAME_CODE(BAD_STATE) && SAME_CODE(SINGULAR) &&
                   SAME_CODE(NOT_CONVERGED) && SAME_CODE(TOO_LARGE) && SAME_CODE(BUSY) &&
                   SAME_CODE(CANCELLED) && SAME_CODE(INTERNAL) && SAME_CODE(DENIED),
               "the public statuses must be the protocol's");

const char *sbpjac_status_name(sbpjac_status status)
{
    switch (status) {
    case SBPJAC_NO_DAEMON:
        return "no_daemon";
    case SBPJAC_TIMEOUT:
        return "timeout";
    case SBPJAC_BAD_REPLY:
        return "bad_reply";
    case SBPJAC_NO_MEMORY:
        return "no_memory";
    default:
        return status >= 0 && status < STATUS_COUNT ? status_name((Status)status) : "unknown";
    }
}

Status check_capacity(int64_t capacity, int64_t needed, const char *what, Error *error)
{
    if (capacity < needed) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "the buffer holds %" PRId64 " %s, but %" PRId64 " are needed", capacity, what,
                    needed);
    }
    return STATUS_OK;
}

Status check_count(const char *name, int64_t count, int64_t expected, Error *error)
{
    if (count != expected) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "%s has %" PRId64 " values, but the problem needs %" PRId64, name, count,
                    expected);
    }
    return STATUS_OK;
}
