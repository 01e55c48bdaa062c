/* The daemon's ROUTER socket, the endpoints that it is bound to, and their socket files. */
#ifndef SERVICE_TRANSPORT_LISTENER_H
#define SERVICE_TRANSPORT_LISTENER_H

#include <sys/types.h>

#include "proto/endpoint.h"
#include "service/process/settings.h"
#include "service/transport/authenticator.h"

/* Tells a socket file from a successor's. */
typedef struct {
    dev_t device;
    ino_t inode;
} FileIdentity;

typedef struct {
    char endpoint[ENDPOINT_SIZE]; /* with the port that a * was given */
    FileIdentity file;
    int side_socket; /* listens for buffers beside an ipc endpoint, or is -1 */
    FileIdentity side_file;
} Binding;

/* Must not be moved once it is open. */
typedef struct {
    void *context;
    void *socket;
    Authenticator authenticator;
    int binding_count;
    Binding bindings[MAX_REPEATS];
} Listener;

/* Binds the endpoints, or the default one if there are none. It takes the place of a stale socket
 * file, and of nothing else. Close the listener even if this fails. */
Status listener_open(Listener *listener, const Settings *settings, Error *error);

/* Removes the socket files. When it returns, ZeroMQ has let go of every reply. */
void listener_close(Listener *listener);

#endif
