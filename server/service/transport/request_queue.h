/* The requests that wait for a worker or have one, in a queue for each client.
 *
 * - A client's requests run one at a time, in the order sent. Clients take turns, a request each.
 * - A full queue refuses the newest request of the client that has most in it, so one client's
 *   flood costs no other its place. A request that can start at once never counts as waiting.
 * - An immediate request needs no worker. It waits only until its own client's earlier requests
 *   have opened or closed what they name, since clients use hello to learn that those are answered.
 *
 * The queue borrows its requests. One thread at a time may call these functions. */
#ifndef SERVICE_TRANSPORT_REQUEST_QUEUE_H
#define SERVICE_TRANSPORT_REQUEST_QUEUE_H

#include "service/process/settings.h"
#include "service/transport/request.h"

typedef TAILQ_HEAD(RequestList, Request) RequestList;

/* Must not be moved once it is started. It owns nothing while it holds no request. */
typedef struct {
    const Limits *limits;
    int workers;
    int running;        /* requests that were given a worker, which may have yet to take them */
    size_t length;      /* the number of waiting requests */
    size_t bytes;       /* in the waiting requests */
    double next_review; /* by clock_seconds; no request needs to leave without a worker before it */
    TAILQ_HEAD(, ClientQueue) clients; /* the next to be served first */
    RequestList ready;                 /* for workers to take */
} RequestQueue;

/* Makes an empty queue for one worker, which borrows the limits. */
void request_queue_start(RequestQueue *queue, const Limits *limits);

/* Whether a request can be answered now, with no worker and without being added. */
bool request_queue_may_bypass(RequestQueue *queue, const Request *request);

/* Adds a request whatever the limits, which request_queue_schedule then restores. Fails with busy
 * if the system has no memory. */
Status request_queue_add(RequestQueue *queue, Request *request, Error *error);

/* Gives free workers their requests, and restores the limits. Call it after each change, and at
 * next_review. It appends to `leaving` the requests that the caller must answer without a worker:
 * each is immediate or stopped. */
void request_queue_schedule(RequestQueue *queue, RequestList *leaving);

/* A request for a worker to run, or NULL. */
Request *request_queue_take(RequestQueue *queue);

/* Call it once a request that was taken is answered, so that its client's next one can start. */
void request_queue_finish(RequestQueue *queue, const Request *request);

/* Stops a client's requests that have this id, or with NULL all of them. Gives their number. */
int64_t request_queue_cancel(RequestQueue *queue, const Client *client, const msgpack_object *id);

/* Stops every waiting request, which then leaves at the next request_queue_schedule. */
void request_queue_stop_waiting(RequestQueue *queue, const StopReason *reason);

/* Stops every request that has a worker. Its handler fails at its next stop_check. */
void request_queue_stop_running(RequestQueue *queue, const StopReason *reason);

#endif
