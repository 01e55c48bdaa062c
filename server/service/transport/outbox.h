/* Hands replies to ZeroMQ without a copy, and counts the bytes that each client has yet to read.
 *
 * ZeroMQ keeps a reply's buffer until it is sent or the client is gone, and then gives it back from
 * a thread of its own. One thread calls the functions here. */
#ifndef SERVICE_TRANSPORT_OUTBOX_H
#define SERVICE_TRANSPORT_OUTBOX_H

#include <stdatomic.h>

#include "service/transport/message.h"
#include "service/transport/reply.h"

/* Start from {.total = ...}. */
typedef struct {
    atomic_size_t *total; /* over all clients */
    struct Backlog *backlogs;
} Outbox;

size_t outbox_unsent(Outbox *outbox, Text client);

/* Makes the frame for a reply, and takes the reply's buffer. False if the system has no memory. */
bool outbox_wrap(Outbox *outbox, Text client, Reply *reply, zmq_msg_t *frame);

/* Only once ZeroMQ has let go of every frame. */
void outbox_release(Outbox *outbox);

#endif
