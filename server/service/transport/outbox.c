#include "service/transport/outbox.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* The bytes of one client's unsent replies. It is not counted against the memory limit, so that a
 * reply which has been computed can be sent; it lives only as long as buffers that are counted. */
typedef struct Backlog {
    char client[MAX_ADDRESS_BYTES];
    size_t client_length;
    atomic_size_t unsent;
    atomic_size_t *total;
    struct Backlog *next;
} Backlog;

void outbox_prune(Outbox *outbox)
{
    Backlog **link = &outbox->backlogs;
    while (*link) {
        Backlog *backlog = *link;
        if (backlog->unsent == 0) {
            *link = backlog->next;
            free(backlog);
        } else {
            link = &backlog->next;
        }
    }
}

static Backlog *find_backlog(Outbox *outbox, Text client)
{
    outbox_prune(outbox);
    const size_t length = MIN(client.length, (size_t)MAX_ADDRESS_BYTES);
    Backlog *backlog = outbox->backlogs;
    while (backlog && (backlog->client_length != length ||
                       memcmp(backlog->client, client.data, length) != 0)) {
        backlog = backlog->next;
    }
    return backlog;
}

static Backlog *add_backlog(Outbox *outbox, Text client)
{
    Backlog *backlog = calloc(1, sizeof *backlog);
    if (backlog) {
        backlog->client_length = MIN(client.length, (size_t)MAX_ADDRESS_BYTES);
        memcpy(backlog->client, client.data, backlog->client_length);
        backlog->total = outbox->total;
        backlog->next = outbox->backlogs;
        outbox->backlogs = backlog;
    }
    return backlog;
}

size_t outbox_unsent(Outbox *outbox, Text client)
{
    const Backlog *backlog = find_backlog(outbox, client);
    return backlog ? backlog->unsent : 0;
}

/* Runs on any thread. The backlog may be freed as soon as it is empty, so that comes last. */
static void on_sent(void *bytes, void *hint)
{
    (void)bytes;
    PoolBuffer *buffer = hint;
    Backlog *backlog = buffer->holder;
    const size_t capacity = buffer->capacity;
    pool_return(buffer);
    *backlog->total -= capacity;
    backlog->unsent -= capacity;
}

static bool copy_short_reply(const Reply *reply, zmq_msg_t *frame)
{
    if (zmq_msg_init_size(frame, reply->length) != 0) {
        return false;
    }
    memcpy(zmq_msg_data(frame), reply->bytes, reply->length);
    return true;
}

bool outbox_wrap(Outbox *outbox, Text client, Reply *reply, zmq_msg_t *frame)
{
    PoolBuffer *buffer = reply->buffer;
    if (!buffer) {
        return copy_short_reply(reply, frame);
    }
    Backlog *backlog = find_backlog(outbox, client);
    backlog = backlog ? backlog : add_backlog(outbox, client);
    if (!backlog || zmq_msg_init_data(frame, reply->bytes, reply->length, on_sent, buffer) != 0) {
        return false;
    }
    backlog->unsent += buffer->capacity;
    *outbox->total += buffer->capacity;
    buffer->holder = backlog; /* last, since on_sent starts by reading it */
    reply->buffer = NULL;
    return true;
}
