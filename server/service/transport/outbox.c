#include "service/transport/outbox.h"

#include <stdlib.h>
#include <string.h>

/* A client with unsent replies. It is not counted against the memory limit, so that a reply which
 * has been computed can be sent; it lives only as long as buffers that are counted. */
typedef struct Debtor {
    char client[MAX_ADDRESS_BYTES];
    size_t client_length;
    atomic_size_t unsent;
    atomic_size_t *total;
    struct Debtor *next;
} Debtor;

static void drop_settled_debtors(Outbox *outbox)
{
    Debtor **link = &outbox->debtors;
    while (*link) {
        Debtor *debtor = *link;
        if (debtor->unsent == 0) {
            *link = debtor->next;
            free(debtor);
        } else {
            link = &debtor->next;
        }
    }
}

static size_t kept_length(Text client)
{
    return client.length < MAX_ADDRESS_BYTES ? client.length : MAX_ADDRESS_BYTES;
}

static Debtor *find_debtor(Outbox *outbox, Text client)
{
    drop_settled_debtors(outbox);
    const size_t length = kept_length(client);
    Debtor *debtor = outbox->debtors;
    while (debtor &&
           (debtor->client_length != length || memcmp(debtor->client, client.data, length) != 0)) {
        debtor = debtor->next;
    }
    return debtor;
}

static Debtor *open_debtor(Outbox *outbox, Text client)
{
    Debtor *debtor = calloc(1, sizeof *debtor);
    if (debtor) {
        debtor->client_length = kept_length(client);
        memcpy(debtor->client, client.data, debtor->client_length);
        debtor->total = outbox->total;
        debtor->next = outbox->debtors;
        outbox->debtors = debtor;
    }
    return debtor;
}

size_t outbox_unsent(Outbox *outbox, Text client)
{
    const Debtor *debtor = find_debtor(outbox, client);
    return debtor ? debtor->unsent : 0;
}

/* Runs on any thread. The debtor may be freed as soon as it owes nothing, so that comes last. */
static void on_sent(void *bytes, void *hint)
{
    (void)bytes;
    Buffer *buffer = hint;
    Debtor *debtor = buffer->holder;
    const size_t capacity = buffer->capacity;
    pool_give_back(buffer);
    *debtor->total -= capacity;
    debtor->unsent -= capacity;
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
    Buffer *buffer = reply->buffer;
    if (!buffer) {
        return copy_short_reply(reply, frame);
    }
    Debtor *debtor = find_debtor(outbox, client);
    debtor = debtor ? debtor : open_debtor(outbox, client);
    if (!debtor || zmq_msg_init_data(frame, reply->bytes, reply->length, on_sent, buffer) != 0) {
        return false;
    }
    debtor->unsent += buffer->capacity;
    *outbox->total += buffer->capacity;
    buffer->holder = debtor; /* last, since on_sent starts by reading it */
    reply->buffer = NULL;
    return true;
}

void outbox_release(Outbox *outbox)
{
    drop_settled_debtors(outbox);
}
