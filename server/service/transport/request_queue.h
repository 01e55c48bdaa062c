/* The requests that wait for a worker or have one, in a lane for each client.
 *
 * - A client's requests run one at a time, in the order sent. Clients take turns, a request each.
 * - A full queue sheds the newest request of the client that has most in it, so one client's flood
 *   costs no other its place. A request that can start at once never counts as waiting.
 * - A prompt request needs no worker. It waits only until its own client's earlier requests have
 *   opened or closed what they name, since clients use hello to learn that those are answered.
 *
 * The queue borrows its requests. One thread at a time may call these functions. */
#ifndef SERVICE_TRANSPORT_REQUEST_QUEUE_H
#define SERVICE_TRANSPORT_REQUEST_QUEUE_H

#include "service/process/settings.h"
#include "service/transport/request.h"

/* Start from {.limits = ..., .workers = ...}. It owns nothing while it holds no request. */
typedef struct {
    const Limits *limits;
    int workers;
    int running;        /* requests that were given a worker, which may have yet to take them */
    size_t length;      /* of those that wait */
    size_t bytes;       /* likewise */
    double next_review; /* until then, by clock_seconds, none needs to leave without a worker */
    struct ClientQueue *clients; /* the next to be served first */
    Request *ready;              /* for workers to take */
} RequestQueue;

/* Whether a request can be answered now, with no worker and without being added. */
bool request_queue_may_bypass(RequestQueue *queue, const Request *request);

Status request_queue_add(RequestQueue *queue, Request *request, Error *error);

/* Gives free workers their requests, and restores the limits. Call it after each change, and at
 * next_review. It gives the list of those that leave with no worker: each is prompt or stopped. */
Request *request_queue_schedule(RequestQueue *queue);

/* A request to run, or NULL. Finish it afterwards. */
Request *request_queue_take(RequestQueue *queue);
void request_queue_finish(RequestQueue *queue, const Request *request);

/* Stops a client's requests that have this id, or with NULL all of them. Gives their number. */
int64_t request_queue_cancel(RequestQueue *queue, const Client *client, const msgpack_object *id);

void request_queue_stop_waiting(RequestQueue *queue, const StopReason *reason);
void request_queue_stop_running(RequestQueue *queue, const StopReason *reason);

#endif
