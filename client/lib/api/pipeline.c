#include "client/lib/api/pipeline.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_IN_FLIGHT = 4,
    /* Smaller pages cost more in wake-ups, and larger ones overlap less and are no cheaper. */
    BYTES_PER_THREAD = 2 << 20,
    /* The daemon counts the buffers of unsent replies, which may be this many times their size. */
    BUFFER_SLACK = 4
};

/* A request for the elements from `first` up to `end`, and its reply while earlier ones are due. */
typedef struct {
    int64_t first;
    int64_t end;
    int64_t id;
    bool was_pipelined; /* it was sent while other replies were due */
    Reply *reply;       /* NULL while it is due */
} PageRequest;

typedef struct {
    Pager *pager;
    sbpjac_client *client;
    double element_bytes;
    int64_t asked; /* the first element that no request has covered */
    int depth;     /* the most requests, which falls to 1 if the daemon is busy */
    int oldest;
    int count;
    int due; /* requests that are not answered */
    PageRequest requests[MOST_IN_FLIGHT];
    Reply replies[MOST_IN_FLIGHT]; /* which requests point to, since a Reply cannot be moved */
} Pipeline;

/* The size of reply to aim at. */
static double page_bytes(const sbpjac_client *client)
{
    /* A little below the limit, so that the daemon seldom has to end a page early. */
    const double limit = 0.9 * (double)client->page_bytes;
    return fmax(1, fmin(limit, (double)client->threads * BYTES_PER_THREAD));
}

static PageRequest *request_at(Pipeline *pipeline, int place)
{
    return &pipeline->requests[(pipeline->oldest + place) % MOST_IN_FLIGHT];
}

static Status send_request(Pipeline *pipeline, PageRequest *page)
{
    Request request;
    pager_write_request(pipeline->pager, page->first, page->end, &request);
    page->reply = NULL;
    page->was_pipelined = pipeline->due > 0;
    pipeline->due++;
    return client_send(pipeline->client, &request, &page->id);
}

static bool has_room(const Pipeline *pipeline)
{
    const sbpjac_client *client = pipeline->client;
    const double bytes = fmax(pipeline->element_bytes, page_bytes(client));
    const double unsent = (pipeline->count + 1) * BUFFER_SLACK * bytes;
    return pipeline->count == 0 ||
           (pipeline->count < pipeline->depth && unsent <= (double)client->unsent_bytes);
}

static int64_t elements_to_ask(const Pipeline *pipeline)
{
    const int64_t left = pipeline->pager->end - pipeline->asked;
    if (pipeline->element_bytes == 0) {
        return left;
    }
    const double fitting = page_bytes(pipeline->client) / pipeline->element_bytes;
    return (int64_t)fmin(fmax(1, fitting), (double)left);
}

static Status fill(Pipeline *pipeline)
{
    while (pipeline->asked < pipeline->pager->end && has_room(pipeline)) {
        PageRequest *page = request_at(pipeline, pipeline->count++);
        page->first = pipeline->asked;
        page->end = page->first + elements_to_ask(pipeline);
        pipeline->asked = page->end;
        TRY(send_request(pipeline, page));
    }
    return STATUS_OK;
}

/* There is one as long as a reply is due. */
static Reply *unused_reply(Pipeline *pipeline)
{
    bool is_used[MOST_IN_FLIGHT] = {false};
    for (int place = 0; place < pipeline->count; place++) {
        const Reply *reply = request_at(pipeline, place)->reply;
        if (reply) {
            is_used[reply - pipeline->replies] = true;
        }
    }
    int unused = 0;
    while (unused + 1 < MOST_IN_FLIGHT && is_used[unused]) {
        unused++;
    }
    return &pipeline->replies[unused];
}

static Status receive(Pipeline *pipeline, Deadline deadline)
{
    Reply *reply = unused_reply(pipeline);
    int64_t id = 0;
    TRY(client_receive(pipeline->client, deadline, reply, &id));
    for (int place = 0; place < pipeline->count; place++) {
        PageRequest *page = request_at(pipeline, place);
        if (page->id == id && !page->reply) {
            page->reply = reply;
            pipeline->due--;
            return STATUS_OK;
        }
    }
    client_drop_reply(pipeline->client, id, reply);
    return STATUS_OK;
}

static Status await_oldest(Pipeline *pipeline)
{
    sbpjac_client *client = pipeline->client;
    const Deadline deadline = deadline_after(client->timeout, client->interrupts);
    client->overdue = true;
    while (!request_at(pipeline, 0)->reply) {
        TRY(receive(pipeline, deadline));
    }
    client->overdue = false;
    return STATUS_OK;
}

/* Elements differ in size, so each page corrects the guess for the next. */
static void note_size(Pipeline *pipeline, const PageRequest *page)
{
    if (pipeline->element_bytes > 0) {
        const int64_t elements = pipeline->pager->first - page->first;
        pipeline->element_bytes = (double)zmq_msg_size(&page->reply->frame) / (double)elements;
    }
}

/* Reads the oldest request's page. If that leaves some of its elements, it asks for those again. */
static Status read_oldest(Pipeline *pipeline)
{
    Pager *pager = pipeline->pager;
    sbpjac_client *client = pipeline->client;
    PageRequest *page = request_at(pipeline, 0);
    const Error latest = client->error;
    const Status outcome = client_accept_reply(client, page->reply);
    if (outcome == STATUS_BUSY && page->was_pipelined) {
        client->error = latest;
        pipeline->depth = 1;
        return send_request(pipeline, page);
    }
    TRY(outcome);
    TRY(pager_read_page(pager, page->end, page->reply, &client->error));
    note_size(pipeline, page);
    if (pipeline->count > 1) {
        connection_anchor(&client->connection, &page->reply->frame);
    }
    if (pager->first < page->end) {
        page->first = pager->first;
        return send_request(pipeline, page);
    }
    pipeline->oldest = (pipeline->oldest + 1) % MOST_IN_FLIGHT;
    pipeline->count--;
    return STATUS_OK;
}

static Status run(Pipeline *pipeline)
{
    while (pipeline->pager->first < pipeline->pager->end) {
        TRY(fill(pipeline));
        TRY(await_oldest(pipeline));
        TRY(read_oldest(pipeline));
    }
    return STATUS_OK;
}

Status pipeline_fetch(Pager *pager)
{
    Pipeline pipeline = {.pager = pager,
                         .client = pager->problem->client,
                         .element_bytes = pager->element_bytes,
                         .asked = pager->first,
                         .depth = MOST_IN_FLIGHT};
    for (int i = 0; i < MOST_IN_FLIGHT; i++) {
        reply_init(&pipeline.replies[i]);
    }
    const Status status = run(&pipeline);
    /* The newest first, so that none starts in the place of one that has stopped. */
    for (int place = pipeline.count - 1; place >= 0; place--) {
        const PageRequest *page = request_at(&pipeline, place);
        if (!page->reply) {
            client_give_up(pipeline.client, page->id, status);
        }
    }
    for (int i = 0; i < MOST_IN_FLIGHT; i++) {
        reply_release(&pipeline.replies[i]);
    }
    return status;
}
