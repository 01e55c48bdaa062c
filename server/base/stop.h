/* Cancellation of long work: at a deadline, or when another thread asks.
 *
 * A thread watches at most one Stop, that of the request which it serves. Work at any depth calls
 * stop_check between its batches, and passes the failure on like any other. */
#ifndef BASE_STOP_H
#define BASE_STOP_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "proto/error.h"

/* The failure that stopped work ends with. */
typedef struct {
    Status status;
    const char *message;
} StopReason;

/* Start from {0}. */
typedef struct {
    double deadline; /* by clock_seconds, or 0 for none */
    _Atomic(const StopReason *) reason;
} Stop;

/* Seconds on a clock that never goes back. */
double clock_seconds(void);

/* Asks the work to stop, from any thread. The first reason stays, and must outlive the Stop. */
void stop_ask(Stop *stop, const StopReason *reason);

/* NULL while the work may go on, as it always may if `stop` is NULL. */
const StopReason *stop_reason(const Stop *stop);

/* Fails with the reason's status and message, if the work is to stop. */
Status stop_test(const Stop *stop, Error *error);

/* Sets the calling thread's Stop, which may be NULL. */
void stop_watch(const Stop *stop);

/* The calling thread's Stop, or NULL. Threads that share its work must be passed this. */
const Stop *stop_watched(void);

/* stop_test, for the calling thread's Stop. */
static inline Status stop_check(Error *error)
{
    return stop_test(stop_watched(), error);
}

/* For a kernel, which has no Error. It gives up, and its caller's stop_check then fails. */
static inline bool stop_is_due(void)
{
    return stop_reason(stop_watched()) != NULL;
}

#endif
