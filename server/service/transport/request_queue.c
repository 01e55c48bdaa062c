#include "service/transport/request_queue.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

static const StopReason CANCELLED = {STATUS_CANCELLED, "the request was cancelled by its sender"};
static const StopReason TOO_MANY_REQUESTS = {
    STATUS_BUSY, "the queue is at its limit on length, and no client has more requests in it than "
                 "this one; wait for some replies, and ask again"};
static const StopReason TOO_MANY_BYTES = {
    STATUS_BUSY, "the queue is at its limit on bytes, and no client has more of them in it than "
                 "this one; wait for some replies, and ask again"};

/* One client's requests. These are not counted against the memory limit, so that `close` is served
 * however full the memory is. There are no more of them than requests. */
typedef struct ClientQueue {
    Client client;
    Request *running;    /* or NULL */
    RequestList waiting; /* the oldest first */
    size_t length;       /* of that list */
    size_t bytes;        /* in that list */
    size_t changes;      /* requests that open or close, the running one among them */
    TAILQ_ENTRY(ClientQueue) link;
} ClientQueue;

void request_queue_start(RequestQueue *queue, const Limits *limits)
{
    *queue = (RequestQueue){.limits = limits, .workers = 1};
    TAILQ_INIT(&queue->clients);
    TAILQ_INIT(&queue->ready);
}

/* NULL if the client has no request in the queue. */
static ClientQueue *find_client(RequestQueue *queue, const Client *client)
{
    ClientQueue *own = TAILQ_FIRST(&queue->clients);
    while (own && !client_equals(&own->client, client)) {
        own = TAILQ_NEXT(own, link);
    }
    return own;
}

/* `cancel` would be of no use if it waited. */
static bool may_bypass(const Request *request, bool follows_change)
{
    return request->traits.is_immediate && (!follows_change || request->traits.only_frees);
}

bool request_queue_may_bypass(RequestQueue *queue, const Request *request)
{
    const ClientQueue *own = find_client(queue, &request->client);
    return may_bypass(request, own && own->changes > 0);
}

static void note_deadline(RequestQueue *queue, const Request *request)
{
    if (request->stop.deadline > 0) {
        queue->next_review = fmin(queue->next_review, request->stop.deadline);
    }
}

Status request_queue_add(RequestQueue *queue, Request *request, Error *error)
{
    ClientQueue *own = find_client(queue, &request->client);
    if (!own) {
        own = malloc(sizeof *own);
        if (!own) {
            return FAIL(error, STATUS_BUSY, "the system has no memory to queue the request");
        }
        *own = (ClientQueue){request->client, .waiting = TAILQ_HEAD_INITIALIZER(own->waiting)};
        TAILQ_INSERT_TAIL(&queue->clients, own, link);
    }
    TAILQ_INSERT_TAIL(&own->waiting, request, link);
    own->length++;
    own->bytes += request->bytes.length;
    own->changes += request->traits.opens_or_closes;
    queue->length++;
    queue->bytes += request->bytes.length;
    note_deadline(queue, request);
    return STATUS_OK;
}

static void remove_waiting(RequestQueue *queue, ClientQueue *own, Request *request)
{
    TAILQ_REMOVE(&own->waiting, request, link);
    own->length--;
    own->bytes -= request->bytes.length;
    queue->length--;
    queue->bytes -= request->bytes.length;
}

/* Moves a waiting request to the list of those that leave without a worker. */
static void dismiss(RequestQueue *queue, ClientQueue *own, Request *request, RequestList *leaving)
{
    remove_waiting(queue, own, request);
    own->changes -= request->traits.opens_or_closes;
    TAILQ_INSERT_TAIL(leaving, request, link);
}

/* Dismisses the client's requests that are stopped, or that are immediate and need wait no more. */
static void review_client(RequestQueue *queue, ClientQueue *own, RequestList *leaving)
{
    bool follows_change = own->running && own->running->traits.opens_or_closes;
    for (Request *request = TAILQ_FIRST(&own->waiting), *next; request; request = next) {
        next = TAILQ_NEXT(request, link);
        if (stop_reason(&request->stop) || may_bypass(request, follows_change)) {
            dismiss(queue, own, request, leaving);
        } else {
            follows_change = follows_change || request->traits.opens_or_closes;
            note_deadline(queue, request);
        }
    }
}

/* Dismisses the newest request of the client that has most in the queue. Of clients that have as
 * much, it chooses the one that would be served last. */
static void shed_one(RequestQueue *queue, RequestList *leaving)
{
    const bool by_length = queue->length > queue->limits->queue_length;
    ClientQueue *fullest = TAILQ_FIRST(&queue->clients);
    for (ClientQueue *own = fullest; own; own = TAILQ_NEXT(own, link)) {
        if (by_length ? own->length >= fullest->length : own->bytes >= fullest->bytes) {
            fullest = own;
        }
    }
    assert(fullest && fullest->length > 0); /* since a limit is passed */
    Request *newest = TAILQ_LAST(&fullest->waiting, RequestList);
    stop_ask(&newest->stop, by_length ? &TOO_MANY_REQUESTS : &TOO_MANY_BYTES);
    dismiss(queue, fullest, newest, leaving);
}

static void start_requests(RequestQueue *queue)
{
    ClientQueue *own = TAILQ_FIRST(&queue->clients);
    for (; own && queue->running < queue->workers; own = TAILQ_NEXT(own, link)) {
        if (own->length > 0 && !own->running) {
            own->running = TAILQ_FIRST(&own->waiting);
            remove_waiting(queue, own, own->running);
            TAILQ_INSERT_HEAD(&queue->ready, own->running, link);
            queue->running++;
        }
    }
}

static void drop_idle_clients(RequestQueue *queue)
{
    for (ClientQueue *own = TAILQ_FIRST(&queue->clients), *next; own; own = next) {
        next = TAILQ_NEXT(own, link);
        if (own->length == 0 && !own->running) {
            TAILQ_REMOVE(&queue->clients, own, link);
            free(own);
        }
    }
}

void request_queue_schedule(RequestQueue *queue, RequestList *leaving)
{
    if (clock_seconds() >= queue->next_review) {
        queue->next_review = INFINITY;
        for (ClientQueue *own = TAILQ_FIRST(&queue->clients); own; own = TAILQ_NEXT(own, link)) {
            review_client(queue, own, leaving);
        }
    }
    start_requests(queue);
    const Limits *limits = queue->limits;
    while (queue->length > limits->queue_length || queue->bytes > limits->queue_bytes) {
        shed_one(queue, leaving);
    }
    drop_idle_clients(queue);
}

Request *request_queue_take(RequestQueue *queue)
{
    Request *request = TAILQ_FIRST(&queue->ready);
    if (request) {
        TAILQ_REMOVE(&queue->ready, request, link);
    }
    return request;
}

void request_queue_finish(RequestQueue *queue, const Request *request)
{
    ClientQueue *own = find_client(queue, &request->client);
    own->running = NULL;
    queue->running--;
    if (request->traits.opens_or_closes) {
        own->changes--;
        queue->next_review = own->length > 0 ? 0 : queue->next_review;
    }
    /* The client has had its turn, and goes to the back. */
    TAILQ_REMOVE(&queue->clients, own, link);
    TAILQ_INSERT_TAIL(&queue->clients, own, link);
}

static bool cancel_if_named(Request *request, const msgpack_object *id)
{
    msgpack_unpacked decoded;
    const msgpack_object *own = request_id(request, &decoded);
    const bool is_named = !id || (own && msgpack_object_equal(*own, *id));
    msgpack_unpacked_destroy(&decoded);
    if (is_named) {
        stop_ask(&request->stop, &CANCELLED);
    }
    return is_named;
}

int64_t request_queue_cancel(RequestQueue *queue, const Client *client, const msgpack_object *id)
{
    const ClientQueue *own = find_client(queue, client);
    if (!own) {
        return 0;
    }
    int64_t count = own->running && cancel_if_named(own->running, id);
    for (Request *r = TAILQ_FIRST(&own->waiting); r; r = TAILQ_NEXT(r, link)) {
        count += cancel_if_named(r, id);
    }
    queue->next_review = 0;
    return count;
}

void request_queue_stop_waiting(RequestQueue *queue, const StopReason *reason)
{
    for (ClientQueue *own = TAILQ_FIRST(&queue->clients); own; own = TAILQ_NEXT(own, link)) {
        for (Request *r = TAILQ_FIRST(&own->waiting); r; r = TAILQ_NEXT(r, link)) {
            stop_ask(&r->stop, reason);
        }
    }
    queue->next_review = 0;
}

void request_queue_stop_running(RequestQueue *queue, const StopReason *reason)
{
    for (ClientQueue *own = TAILQ_FIRST(&queue->clients); own; own = TAILQ_NEXT(own, link)) {
        if (own->running) {
            stop_ask(&own->running->stop, reason);
        }
    }
}
