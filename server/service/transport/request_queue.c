#include "service/transport/request_queue.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

static const StopReason CANCELLED = {STATUS_CANCELLED, "the request was cancelled by its sender"};
static const StopReason TOO_MANY = {
    STATUS_BUSY, "the queue is at its limit on length, and no client has more requests in it than "
                 "this one; wait for some replies, and ask again"};
static const StopReason TOO_HEAVY = {
    STATUS_BUSY, "the queue is at its limit on bytes, and no client has more of them in it than "
                 "this one; wait for some replies, and ask again"};

/* Lanes are not counted against the memory limit, so that `close` is served however full the memory
 * is. There are no more of them than requests. */
typedef struct Lane {
    Client client;
    Request *running; /* or NULL */
    Request *waiting; /* the oldest first */
    Request **end;    /* of that list */
    size_t length;
    size_t bytes;
    size_t changes; /* requests that open or close, the running one among them */
    struct Lane *next;
} Lane;

/* The link to the client's lane, or else the one that ends the list. */
static Lane **find_lane(RequestQueue *queue, const Client *client)
{
    Lane **link = &queue->lanes;
    while (*link && !client_equals(&(*link)->client, client)) {
        link = &(*link)->next;
    }
    return link;
}

/* `cancel` would be of no use if it waited. */
static bool may_pass(const Request *request, bool follows_change)
{
    return request_is_prompt(request) && (!follows_change || request_only_frees(request));
}

bool request_queue_lets_pass(RequestQueue *queue, const Request *request)
{
    const Lane *lane = *find_lane(queue, &request->client);
    return may_pass(request, lane && lane->changes > 0);
}

static void note_deadline(RequestQueue *queue, const Request *request)
{
    if (request->stop.deadline > 0) {
        queue->next_review = fmin(queue->next_review, request->stop.deadline);
    }
}

Status request_queue_add(RequestQueue *queue, Request *request, Error *error)
{
    Lane **link = find_lane(queue, &request->client);
    if (!*link) {
        *link = malloc(sizeof **link);
        if (!*link) {
            return FAIL(error, STATUS_BUSY, "the system has no memory to queue the request");
        }
        **link = (Lane){.client = request->client, .end = &(*link)->waiting};
    }
    Lane *lane = *link;
    request->next = NULL;
    *lane->end = request;
    lane->end = &request->next;
    lane->length++;
    lane->bytes += request->bytes.length;
    lane->changes += request_opens_or_closes(request);
    queue->length++;
    queue->bytes += request->bytes.length;
    note_deadline(queue, request);
    return STATUS_OK;
}

static Request *unlink_waiting(RequestQueue *queue, Lane *lane, Request **link)
{
    Request *request = *link;
    *link = request->next;
    if (!*link) {
        lane->end = link;
    }
    request->next = NULL;
    lane->length--;
    lane->bytes -= request->bytes.length;
    queue->length--;
    queue->bytes -= request->bytes.length;
    return request;
}

/* Moves a waiting request to the end of the list of those that leave, and gives its new end. */
static Request **dismiss(RequestQueue *queue, Lane *lane, Request **link, Request **leaving)
{
    Request *request = unlink_waiting(queue, lane, link);
    lane->changes -= request_opens_or_closes(request);
    *leaving = request;
    return &request->next;
}

static Request **review_lane(RequestQueue *queue, Lane *lane, Request **leaving)
{
    bool follows_change = lane->running && request_opens_or_closes(lane->running);
    Request **link = &lane->waiting;
    while (*link) {
        Request *request = *link;
        if (stop_reason(&request->stop) || may_pass(request, follows_change)) {
            leaving = dismiss(queue, lane, link, leaving);
        } else {
            follows_change = follows_change || request_opens_or_closes(request);
            note_deadline(queue, request);
            link = &request->next;
        }
    }
    return leaving;
}

static void start_requests(RequestQueue *queue)
{
    for (Lane *lane = queue->lanes; lane && queue->running < queue->workers; lane = lane->next) {
        if (lane->waiting && !lane->running) {
            lane->running = unlink_waiting(queue, lane, &lane->waiting);
            lane->running->next = queue->ready;
            queue->ready = lane->running;
            queue->running++;
        }
    }
}

/* Of lanes that are as full, the one that would be served last pays. */
static Request **shed_one(RequestQueue *queue, Request **leaving)
{
    const bool by_length = queue->length > queue->limits->queue_length;
    Lane *fullest = queue->lanes;
    for (Lane *lane = fullest->next; lane; lane = lane->next) {
        if (by_length ? lane->length >= fullest->length : lane->bytes >= fullest->bytes) {
            fullest = lane;
        }
    }
    Request **newest = &fullest->waiting;
    assert(*newest); /* a limit is passed, so the fullest lane is not empty */
    while ((*newest)->next) {
        newest = &(*newest)->next;
    }
    stop_ask(&(*newest)->stop, by_length ? &TOO_MANY : &TOO_HEAVY);
    return dismiss(queue, fullest, newest, leaving);
}

static void drop_empty_lanes(RequestQueue *queue)
{
    Lane **link = &queue->lanes;
    while (*link) {
        Lane *lane = *link;
        if (lane->waiting || lane->running) {
            link = &lane->next;
        } else {
            *link = lane->next;
            free(lane);
        }
    }
}

Request *request_queue_settle(RequestQueue *queue)
{
    Request *leaving = NULL;
    Request **end = &leaving;
    if (clock_seconds() >= queue->next_review) {
        queue->next_review = INFINITY;
        for (Lane *lane = queue->lanes; lane; lane = lane->next) {
            end = review_lane(queue, lane, end);
        }
    }
    start_requests(queue);
    const Limits *limits = queue->limits;
    while (queue->lanes &&
           (queue->length > limits->queue_length || queue->bytes > limits->queue_bytes)) {
        end = shed_one(queue, end);
    }
    drop_empty_lanes(queue);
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
    Lane **link = find_lane(queue, &request->client);
    Lane *lane = *link;
    lane->running = NULL;
    queue->running--;
    if (request_opens_or_closes(request)) {
        lane->changes--;
        queue->next_review = lane->waiting ? 0 : queue->next_review;
    }
    /* The lane has had its turn, and goes to the back. */
    *link = lane->next;
    lane->next = NULL;
    *find_lane(queue, &lane->client) = lane;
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
    const Lane *lane = *find_lane(queue, client);
    if (!lane) {
        return 0;
    }
    int64_t count = lane->running && cancel_if_named(lane->running, id);
    for (Request *request = lane->waiting; request; request = request->next) {
        count += cancel_if_named(request, id);
    }
    queue->next_review = 0;
    return count;
}

void request_queue_stop_waiting(RequestQueue *queue, const StopReason *reason)
{
    for (const Lane *lane = queue->lanes; lane; lane = lane->next) {
        for (Request *request = lane->waiting; request; request = request->next) {
            stop_ask(&request->stop, reason);
        }
    }
    queue->next_review = 0;
}

void request_queue_stop_running(RequestQueue *queue, const StopReason *reason)
{
    for (const Lane *lane = queue->lanes; lane; lane = lane->next) {
        if (lane->running) {
            stop_ask(&lane->running->stop, reason);
        }
    }
}
