#include "base/stop.h"

#include <time.h>

static const StopReason PAST_DEADLINE = {STATUS_CANCELLED, "the request's deadline has passed"};

static _Thread_local const Stop *watched;

double clock_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void stop_ask(Stop *stop, const StopReason *reason)
{
    const StopReason *none = NULL;
    atomic_compare_exchange_strong(&stop->reason, &none, reason);
}

const StopReason *stop_reason(const Stop *stop)
{
    if (!stop) {
        return NULL;
    }
    const StopReason *asked = stop->reason;
    if (!asked && stop->deadline > 0 && clock_seconds() >= stop->deadline) {
        return &PAST_DEADLINE;
    }
    return asked;
}

Status stop_test(const Stop *stop, Error *error)
{
    const StopReason *reason = stop_reason(stop);
    return reason ? FAIL(error, reason->status, "%s", reason->message) : STATUS_OK;
}

void stop_watch(const Stop *stop)
{
    watched = stop;
}

const Stop *stop_watched(void)
{
    return watched;
}
