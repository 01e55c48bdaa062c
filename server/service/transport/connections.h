/* The limit on connections, and the file descriptors that they take.
 *
 * ZeroMQ accepts every client that comes, and has no option to stop. Once descriptors run out, its
 * ipc listener aborts the process and its tcp listener spins. So this module defines accept and
 * accept4, which ZeroMQ then calls in place of the C library's.
 *
 * Connections are kept in a range of descriptor numbers, above those of the rest of the daemon. The
 * limit is reached when that range is full, so nothing needs to be told that a connection has
 * closed.
 *
 * Like the descriptors themselves, the range belongs to the process. */
#ifndef SERVICE_TRANSPORT_CONNECTIONS_H
#define SERVICE_TRANSPORT_CONNECTIONS_H

#include <stddef.h>

#include "proto/error.h"

/* Leaves `reserved` free descriptors to the rest of the daemon, or half of all if that is less, and
 * lowers `limit` to what then fits under ulimit -n. Fails if nothing fits. Call it once, before any
 * socket listens. */
Status connections_set_limit(size_t reserved, size_t *limit, Error *error);

/* How many connections are open, including those whose handshake has not ended. Safe from any
 * thread. */
size_t connections_count(void);

/* accept4, outside the limit. If the system has no room for the connection, it sends `refusal`
 * and hangs up, since that client would otherwise keep the listener readable. Every failure gives
 * -1 with EAGAIN. */
int accept_or_refuse(int listener, int flags, const char *refusal);

#endif
