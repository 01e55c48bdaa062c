/* The buffers that clients share with the daemon, and the side sockets on which they offer them.
 *
 * A client connects and sends one descriptor. The buffer lasts as long as that link does, so it
 * goes however the client ends. Nothing here ever waits for a client.
 *
 * Mapping and unmapping take time in proportion to a buffer's size, so the links have a thread of
 * their own. Any thread may hold a buffer, let it go, and read the counts. */
#ifndef SERVICE_SHARING_H
#define SERVICE_SHARING_H

#include <pthread.h>
#include <stdatomic.h>

#include "service/process/settings.h"
#include "service/store/id.h"
#include "service/transport/shared_buffer.h"

enum {
    MAX_SILENT_LINKS = 64 /* that have offered nothing yet; the oldest are closed */
};

/* Must not be moved once it is open. */
typedef struct {
    char instance[ID_SIZE]; /* tells this run of the daemon from every other */
    const Limits *limits;
    pthread_t thread;
    bool is_running;
    int events;           /* of the links, and of `ending` */
    int ending;           /* written to end the thread */
    pthread_mutex_t lock; /* taken to change the list or a count, and by others to read the list */
    struct Link *links;   /* the newest first */
    size_t silent_count;
    atomic_size_t buffer_count; /* of those that are mapped */
    atomic_size_t buffer_bytes;
} Sharing;

/* Borrows the limits. Close it even if this fails, once no buffer is held. */
Status sharing_open(Sharing *sharing, const Limits *limits, Error *error);
void sharing_close(Sharing *sharing);

/* Takes offers at a listening socket, which stays the caller's. */
Status sharing_listen(Sharing *sharing, int side_socket, Error *error);

/* After the last sharing_listen. The thread accepts links, answers offers, and drops the links that
 * have ended. */
Status sharing_start(Sharing *sharing, Error *error);

/* The buffer stays mapped until its link is let go, even if the link ends. Fails with not_found. */
Status sharing_hold(Sharing *sharing, const char *id, struct Link **link, SharedBuffer *buffer,
                    Error *error);
void sharing_let_go(struct Link *link);

typedef struct {
    size_t count;
    size_t bytes;
} SharedTotals;

/* Of the buffers that a client still shares, or a call still holds. */
SharedTotals sharing_totals(Sharing *sharing);

#endif
