/* A client's memory, mapped into the daemon.
 *
 * The client can write to it at any moment. So copy an input before checking it, and trust nothing
 * that is read back from an output. But it cannot make an access fault, or make the daemon
 * allocate a page. */
#ifndef SERVICE_TRANSPORT_SHARED_BUFFER_H
#define SERVICE_TRANSPORT_SHARED_BUFFER_H

#include <stddef.h>

#include "proto/error.h"

typedef struct {
    char *data; /* NULL if nothing is mapped */
    size_t bytes;
} SharedBuffer;

/* Checks, seals and maps a memfd of at most `most_bytes`. The caller keeps the descriptor, which
 * the mapping does not need. */
Status shared_buffer_map(int descriptor, size_t most_bytes, SharedBuffer *buffer, Error *error);

/* Leaves the buffer empty. One that is empty already is allowed. */
void shared_buffer_unmap(SharedBuffer *buffer);

#endif
