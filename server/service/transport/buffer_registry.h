/* The buffers that clients share with the daemon, and the side sockets on which they offer them.
 *
 * A side socket is a Unix socket beside an ipc endpoint. A client connects to it, and offers a
 * buffer by sending one file descriptor. That connection is the buffer's link. The buffer lasts as
 * long as its link does, so it is unmapped however the client ends. Nothing here waits for a
 * client.
 *
 * Mapping and unmapping take time in proportion to a buffer's size, so the links have a thread of
 * their own. Any thread may hold a buffer, release it, and read the counts. */
#ifndef SERVICE_TRANSPORT_BUFFER_REGISTRY_H
#define SERVICE_TRANSPORT_BUFFER_REGISTRY_H

#include <pthread.h>
#include <stdatomic.h>
#include <sys/queue.h>

#include "service/process/settings.h"
#include "service/store/id.h"
#include "service/transport/shared_buffer.h"

enum {
    MAX_PENDING_LINKS = 64 /* that have offered nothing yet; beyond it the oldest are closed */
};

/* Must not be moved once it is open. */
typedef struct {
    char instance[ID_SIZE]; /* tells this run of the daemon from every other */
    const Limits *limits;
    pthread_t thread;
    bool is_running;
    int events;           /* an epoll of the links and of stop_event */
    int stop_event;       /* an eventfd, written to end the thread */
    pthread_mutex_t lock; /* taken to change the list or a count, and by others to read the list */
    LIST_HEAD(, BufferLink) links; /* the newest first */
    size_t pending_count;
    atomic_size_t buffer_count; /* of those that are mapped */
    atomic_size_t buffer_bytes;
} BufferRegistry;

/* Borrows the limits. Close the registry even if this fails. */
Status buffer_registry_open(BufferRegistry *registry, const Limits *limits, Error *error);

/* Stops the thread and unmaps every buffer. None may be held. */
void buffer_registry_close(BufferRegistry *registry);

/* Takes offers at a listening socket, which stays the caller's. */
Status buffer_registry_listen(BufferRegistry *registry, int side_socket, Error *error);

/* Starts the thread that accepts links, answers offers, and drops the links that have ended. Call
 * it after the last buffer_registry_listen. */
Status buffer_registry_start(BufferRegistry *registry, Error *error);

/* Gives the buffer with this id, and its link. It stays mapped until the hold is released, even if
 * the client disconnects. Fails with not_found. */
Status buffer_registry_hold(BufferRegistry *registry, const char *id, struct BufferLink **link,
                            SharedBuffer *buffer, Error *error);

/* Ends one hold on a link. */
void buffer_registry_release_hold(struct BufferLink *link);

typedef struct {
    size_t count;
    size_t bytes;
} BufferTotals;

/* Counts the buffers that a client still shares, or a call still holds. */
BufferTotals buffer_registry_totals(BufferRegistry *registry);

#endif
