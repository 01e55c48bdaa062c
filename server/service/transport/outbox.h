/* Hands replies to ZeroMQ without a copy, and counts the bytes that each client has yet to read.
 *
 * ZeroMQ keeps a reply's buffer until it is sent or the client is gone, and then returns it from a
 * thread of its own. A client is known here by its routing id. One thread at a time may call these
 * functions. */
#ifndef SERVICE_TRANSPORT_OUTBOX_H
#define SERVICE_TRANSPORT_OUTBOX_H

#include <stdatomic.h>

#include "service/transport/message.h"
#include "service/transport/reply.h"

/* Start from {.total = ...}. */
typedef struct {
    atomic_size_t *total; /* of unsent bytes, over all clients */
    struct Backlog *backlogs;
} Outbox;

/* The bytes in the buffers of this client's unsent replies. */
size_t outbox_unsent(Outbox *outbox, Text client);

/* Makes the frame for a reply, and takes the reply's buffer. False if the system has no memory. */
bool outbox_wrap(Outbox *outbox, Text client, Reply *reply, zmq_msg_t *frame);

/* Forgets the clients that have no unsent replies. Once ZeroMQ has returned every buffer, this
 * frees all that the outbox holds. */
void outbox_prune(Outbox *outbox);

#endif
