/* Whether the process can spare what ZeroMQ is about to take. ZeroMQ aborts its host if it cannot
 * get a poller, a thread or memory, so the library first takes as much itself, and gives it back.
 */
#ifndef CLIENT_LIB_TRANSPORT_RESOURCES_H
#define CLIENT_LIB_TRANSPORT_RESOURCES_H

#include "client/lib/transport/failure.h"

enum {
    /* Five for a context, three for a socket and its monitor, and the connection itself. */
    CONNECTION_DESCRIPTORS = 9
};

/* Fails unless `count` more file descriptors can be opened, of at most CONNECTION_DESCRIPTORS. */
Status check_descriptors(int count, Error *error);

/* The failure for a descriptor that could not be opened, with `cause` as errno. */
Status fail_without_descriptors(int cause, Error *error);

/* Fails unless the threads of a context can be started, with some memory to spare. */
Status check_threads_and_memory(Error *error);

#endif
