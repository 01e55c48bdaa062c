#include "client/lib/handles/recovery.h"

#include <math.h>

#include "client/lib/handles/origin.h"

enum {
    /* It may be this very request that brings the daemon down. */
    MOST_LOSSES = 3,
    MOST_RESTORATIONS = 4
};

/* How long to wait by default. A supervisor restarts a daemon sooner than a network heals. */
static const double LOCAL_WAIT = 10;
static const double REMOTE_WAIT = 120;

static const double SHORTEST_PAUSE = 0.01;
static const double LONGEST_PAUSE = 0.5;

Subject subject_of_client(sbpjac_client *client)
{
    return (Subject){client, NULL, NULL};
}

Subject subject_of_problem(sbpjac_problem *problem)
{
    return (Subject){problem->client, problem, NULL};
}

Subject subject_of_point(sbpjac_point *point)
{
    return (Subject){point->problem->client, point->problem, point};
}

static double longest_wait(const sbpjac_client *client)
{
    if (!isnan(client->reconnect_time)) {
        return client->reconnect_time;
    }
    Error ignored;
    const bool is_local = endpoint_check_local(client->connection.endpoint, &ignored) == STATUS_OK;
    return fmin(client->timeout, is_local ? LOCAL_WAIT : REMOTE_WAIT);
}

/* Tries again, ever more slowly, for as long as `step` gives `absent` and the wait has time left.
 */
static Status retry_while(sbpjac_client *client, Attempt *step, void *context, Status absent)
{
    for (;;) {
        const Status status = step(context);
        if (status != absent) {
            return status;
        }
        const double waited = seconds_now() - client->wait_start;
        const double left = longest_wait(client) - waited;
        if (!(left > 0)) {
            return status;
        }
        const double pause = fmin(SHORTEST_PAUSE + waited / 10, fmin(left, LONGEST_PAUSE));
        TRY(deadline_sleep(deadline_after(pause, client->interrupts), &client->error));
    }
}

static Status connect_again(void *context)
{
    sbpjac_client *client = context;
    const Status status = client_reconnect(client);
    /* A cut link is silent, and a new daemon may be crowded with clients that come back. */
    if ((status == STATUS_TIMEOUT || status == STATUS_BUSY) && longest_wait(client) > 0) {
        client->error.status = STATUS_NO_DAEMON;
        return STATUS_NO_DAEMON;
    }
    return status;
}

/* There is one wait for each outage. When that is over, each call makes a single try. */
static Status restore_connection(sbpjac_client *client)
{
    if (!client->has_connected || connection_is_alive(&client->connection)) {
        return client->has_connected ? STATUS_OK : client_reconnect(client);
    }
    if (!client->is_in_outage) {
        client->is_in_outage = true;
        client->wait_start = seconds_now();
    }
    const Status status = retry_while(client, connect_again, client, STATUS_NO_DAEMON);
    if (status == STATUS_NO_DAEMON && longest_wait(client) > 0) {
        error_locate(&client->error, "the daemon went away, and was not back within %g s",
                     longest_wait(client));
    }
    return status;
}

static Status open_again(void *problem)
{
    return origin_restore(problem);
}

static Status restore(Subject subject)
{
    TRY(restore_connection(subject.client));
    subject.client->has_stale_requests = subject.client->unanswered > 0;
    if (subject.problem && origin_is_lost(subject.problem)) {
        /* A name is unknown until the client that opened it has come back too. */
        TRY(retry_while(subject.client, open_again, subject.problem, STATUS_NOT_FOUND));
    }
    return subject.point ? point_restore_state(subject.point) : STATUS_OK;
}

/* After not_found: marks what is missing, and says whether that may be made again. The daemon ends
 * a state with its problem, so making the state again tells whether the problem is there. */
static bool note_missing(Subject subject)
{
    if (!subject.problem || origin_is_lost(subject.problem)) {
        return false;
    }
    if (subject.point && point_has_live_state(subject.point)) {
        point_note_state_lost(subject.point);
        return true;
    }
    return origin_note_missing(subject.problem);
}

Status recovery_run(Subject subject, Attempt *attempt, void *context)
{
    sbpjac_client *client = subject.client;
    const Error latest = client->error;
    int losses = 0;
    int restorations = 0;
    for (;;) {
        Status status = restore(subject);
        if (status == STATUS_OK) {
            status = attempt(context);
        }
        if (status == STATUS_OK) {
            client->error = latest;
            return STATUS_OK;
        }
        if (status == STATUS_NOT_FOUND && ++restorations <= MOST_RESTORATIONS &&
            note_missing(subject)) {
            continue;
        }
        if (status != STATUS_NO_DAEMON || !client->has_connected || client->is_in_outage ||
            longest_wait(client) == 0) {
            return status;
        }
        if (++losses == MOST_LOSSES) {
            error_locate(&client->error, "%d times during one call, which may be the cause",
                         MOST_LOSSES);
            return status;
        }
    }
}
