/* One run of a command. The session owns everything that the command acquires, and session_end
 * releases it all, so a command may return at any failure. */
#ifndef CLIENT_CLI_SESSION_SESSION_H
#define CLIENT_CLI_SESSION_SESSION_H

#include "client/cli/formats/output_file.h"
#include "client/cli/session/options.h"
#include "client/cli/session/private_daemon.h"
#include "sbpjac.h"

typedef struct Allocation Allocation;

typedef struct {
    const Options *options;
    PrivateDaemon daemon;
    sbpjac_client *client;
    sbpjac_problem *problem; /* NULL if the command names none */
    sbpjac_point *point;     /* NULL if there is no problem */
    sbpjac_report *daemon_report;
    sbpjac_report *mesh;
    OutputFile output;
    OutputFile pattern;
    Allocation *allocations;
    bool mismatch;    /* the command ran, and found wrong numbers */
    bool has_printed; /* its result, which tells of any failure too */
    Error error;      /* its status may be any of the library's */
} Session;

/* Finds or starts a daemon, and opens or joins the problem. */
Status session_begin(Session *session);
void session_end(Session *session);

/* Makes a library call's failure the session's. */
Status session_adopt(Session *session, sbpjac_status status);
#define CALL(session, call) TRY(session_adopt(session, call))

/* Zeroed memory, or NULL after filling in the session's error. */
void *session_allocate(Session *session, int64_t count, size_t size);

/* Zeroed memory in a shared buffer, for an array that goes to or from the daemon again and again.
 */
void *session_share(Session *session, int64_t count, size_t size);

#define ALLOCATE(session, pointer, count)                                                          \
    do {                                                                                           \
        (pointer) = session_allocate(session, count, sizeof *(pointer));                           \
        if (!(pointer)) {                                                                          \
            return (session)->error.status;                                                        \
        }                                                                                          \
    } while (0)

/* Seconds spent in the daemon, and on the client's clock. */
typedef struct {
    double daemon;
    double client;
} Timing;

/* A call that adds the time that it takes to a Timing. */
Timing timing_start(const Session *session);
void timing_add(const Session *session, Timing start, Timing *total);
#define TIMED_CALL(session, total, call)                                                           \
    do {                                                                                           \
        const Timing started = timing_start(session);                                              \
        CALL(session, call);                                                                       \
        timing_add(session, started, total);                                                       \
    } while (0)

#endif
