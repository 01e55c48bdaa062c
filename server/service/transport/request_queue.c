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

/* Lanes are not counted against the memory limit, so that `close` is served however full the memory
 * is. There are no more of them than requests. */
typedef struct ClientQueue {
    Client client;
    Request *running; /* or NULL */
    Request *waiting; /* the oldest first */
    Request **end;    /* of that list */
    size_t length;
    size_t bytes;
    size_t changes; /* requests that open or close, the running one among them */
    struct ClientQueue *next;
} ClientQueue;

/* The link to the client's lane, or else the one that ends the list. */
static ClientQueue **find_client(RequestQueue *queue, const Client *client)
{
    ClientQueue **link = &queue->clients;
    while (*link && !client_equals(&(*link)->client, client)) {
        link = &(*link)->next;
    }
    return link;
}

/* `cancel` would be of no use if it waited. */
static bool may_bypass(const Request *request, bool follows_change)
{
    return request->traits.is_immediate && (!follows_change || request->traits.only_frees);
}

bool request_queue_may_bypass(RequestQueue *queue, const Request *request)
{
    const ClientQueue *client_queue = *find_client(queue, &request->client);
    return may_bypass(request, client_queue && client_queue->changes > 0);
}

static void note_deadline(RequestQueue *queue, const Request *request)
{
    if (request->stop.deadline > 0) {
        queue->next_review = fmin(queue->next_review, request->stop.deadline);
    }
}

Status request_queue_add(RequestQueue *queue, Request *request, Error *error)
{
    ClientQueue **link = find_client(queue, &request->client);
    if (!*link) {
        *link = malloc(sizeof **link);
        if (!*link) {
            return FAIL(error, STATUS_BUSY, "the system has no memory to queue the request");
        }
        **link = (ClientQueue){.client = request->client, .end = &(*link)->waiting};
    }
    ClientQueue *client_queue = *link;
    request->next = NULL;
    *client_queue->end = request;
    client_queue->end = &request->next;
    client_queue->length++;
    client_queue->bytes += request->bytes.length;
    client_queue->changes += request->traits.opens_or_closes;
    queue->length++;
    queue->bytes += request->bytes.length;
    note_deadline(queue, request);
    return STATUS_OK;
}

static Request *unlink_waiting(RequestQueue *queue, ClientQueue *client_queue, Request **link)
{
    Request *request = *link;
    *link = request->next;
    if (!*link) {
        client_queue->end = link;
    }
    request->next = NULL;
    client_queue->length--;
    client_queue->bytes -= request->bytes.length;
    queue->length--;
    queue->bytes -= request->bytes.length;
    return request;
}

/* Moves a waiting request to the end of the list of those that leave, and gives its new end. */
static Request **dismiss(RequestQueue *queue, ClientQueue *client_queue, Request **link,
                         Request **leaving)
{
    Request *request = unlink_waiting(queue, client_queue, link);
    client_queue->changes -= request->traits.opens_or_closes;
    *leaving = request;
    return &request->next;
}

static Request **review_client(RequestQueue *queue, ClientQueue *client_queue, Request **leaving)
{
    bool follows_change = client_queue->running && client_queue->running->traits.opens_or_closes;
    Request **link = &client_queue->waiting;
    while (*link) {
        Request *request = *link;
        if (stop_reason(&request->stop) || may_bypass(request, follows_change)) {
            leaving = dismiss(queue, client_queue, link, leaving);
        } else {
            follows_change = follows_change || request->traits.opens_or_closes;
            note_deadline(queue, request);
            link = &request->next;
        }
    }
    return leaving;
}

static void start_requests(RequestQueue *queue)
{
    for (ClientQueue *client_queue = queue->clients;
         client_queue && queue->running < queue->workers; client_queue = client_queue->next) {
        if (client_queue->waiting && !client_queue->running) {
            client_queue->running = unlink_waiting(queue, client_queue, &client_queue->waiting);
            client_queue->running->next = queue->ready;
            queue->ready = client_queue->running;
            queue->running++;
        }
    }
}

/* Of lanes that are as full, the one that would be served last pays. */
static Request **shed_one(RequestQueue *queue, Request **leaving)
{
    const bool by_length = queue->length > queue->limits->queue_length;
    ClientQueue *fullest = queue->clients;
    for (ClientQueue *client_queue = fullest->next; client_queue;
         client_queue = client_queue->next) {
        if (by_length ? client_queue->length >= fullest->length
                      : client_queue->bytes >= fullest->bytes) {
            fullest = client_queue;
        }
    }
    Request **newest = &fullest->waiting;
    assert(*newest); /* a limit is passed, so the fullest lane is not empty */
    while ((*newest)->next) {
        newest = &(*newest)->next;
    }
    stop_ask(&(*newest)->stop, by_length ? &TOO_MANY_REQUESTS : &TOO_MANY_BYTES);
    return dismiss(queue, fullest, newest, leaving);
}

static void drop_idle_clients(RequestQueue *queue)
{
    ClientQueue **link = &queue->clients;
    while (*link) {
        ClientQueue *client_queue = *link;
        if (client_queue->waiting || client_queue->running) {
            link = &client_queue->next;
        } else {
            *link = client_queue->next;
            free(client_queue);
        }
    }
}

Request *request_queue_schedule(RequestQueue *queue)
{
    Request *leaving = NULL;
    Request **end = &leaving;
    if (clock_seconds() >= queue->next_review) {
        queue->next_review = INFINITY;
        for (ClientQueue *client_queue = queue->clients; client_queue;
             client_queue = client_queue->next) {
            end = review_client(queue, client_queue, end);
        }
    }
    start_requests(queue);
    const Limits *limits = queue->limits;
    while (queue->clients &&
           (queue->length > limits->queue_length || queue->bytes > limits->queue_bytes)) {
        end = shed_one(queue, end);
    }
    drop_idle_clients(queue);
    return leaving;
}

Request *request_queue_take(RequestQueue *queue)
{
    Request *request = queue->ready;
    if (request) {
        queue->ready = request->next;
    }
    return request;
}

void request_queue_finish(RequestQueue *queue, const Request *request)
{
    ClientQueue **link = find_client(queue, &request->client);
    ClientQueue *client_queue = *link;
    client_queue->running = NULL;
    queue->running--;
    if (request->traits.opens_or_closes) {
        client_queue->changes--;
        queue->next_review = client_queue->waiting ? 0 : queue->next_review;
    }
    /* The lane has had its turn, and goes to the back. */
    *link = client_queue->next;
    client_queue->next = NULL;
    *find_client(queue, &client_queue->client) = client_queue;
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
    const ClientQueue *client_queue = *find_client(queue, client);
    if (!client_queue) {
        return 0;
    }
    int64_t count = client_queue->running && cancel_if_named(client_queue->running, id);
    for (Request *request = client_queue->waiting; request; request = request->next) {
        count += cancel_if_named(request, id);
    }
    queue->next_review = 0;
    return count;
}

void request_queue_stop_waiting(RequestQueue *queue, const StopReason *reason)
{
    for (const ClientQueue *client_queue = queue->clients; client_queue;
         client_queue = client_queue->next) {
        for (Request *request = client_queue->waiting; request; request = request->next) {
            stop_ask(&request->stop, reason);
        }
    }
    queue->next_review = 0;
}

void request_queue_stop_running(RequestQueue *queue, const StopReason *reason)
{
    for (const ClientQueue *client_queue = queue->clients; client_queue;
         client_queue = client_queue->next) {
        if (client_queue->running) {
            stop_ask(&client_queue->running->stop, reason);
        }
    }
}
