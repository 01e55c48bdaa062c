/* The service on its socket: how it starts, what its main thread does, and how it stops. */
#ifndef SERVICE_DAEMON_H
#define SERVICE_DAEMON_H

#include "service/dispatcher.h"

/* Must not be moved once it is open. */
typedef struct {
    Service service;
    Listener listener;
    BufferRegistry buffers;
    Dispatcher dispatcher;
    double grace;        /* seconds that shutting down may take */
    const char *manager; /* the socket of the service manager to notify, or NULL */
} Daemon;

/* Binds the endpoints and opens the cases. Close the daemon even if this fails. */
Status daemon_open(Daemon *daemon, const Settings *settings, Error *error);

/* Serves until `stop` can be read, or until `watched` reaches its end of file. Both are file
 * descriptors, and the second may be -1. It then finishes or cancels the running requests. If one
 * outlasts the grace period, it closes the listener and exits the process, since that request's
 * memory cannot be freed. */
Status daemon_serve(Daemon *daemon, int stop, int watched, Error *error);

void daemon_close(Daemon *daemon);

#endif
