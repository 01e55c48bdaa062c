/* The daemon's ROUTER socket, the endpoints that it is bound to, and their socket files. */
#ifndef SERVICE_TRANSPORT_LISTENER_H
#define SERVICE_TRANSPORT_LISTENER_H

#include <sys/types.h>

#include "proto/endpoint.h"
#include "service/process/settings.h"
#include "service/transport/authenticator.h"

/* Tells the daemon's own socket file from one that has replaced it at the same path. */
typedef struct {
    dev_t device;
    ino_t inode;
} FileIdentity;

typedef struct {
    char endpoint[ENDPOINT_SIZE]; /* with the port that a * was given */
    FileIdentity file;
    int side_socket; /* where an ipc endpoint's clients offer shared buffers, or -1 */
    FileIdentity side_file;
} Binding;

/* Must not be moved once it is open. */
typedef struct {
    void *context; /* ZeroMQ's */
    void *socket;
    Authenticator authenticator;
    int binding_count;
    Binding bindings[MAX_REPEATS];
} Listener;

/* Binds the endpoints, or the default one if there are none. It replaces a stale socket file, but
 * no other file. Close the listener even if this fails. */
Status listener_open(Listener *listener, const Settings *settings, Error *error);

/* Closes the socket and removes its files. Afterwards ZeroMQ holds no reply's buffer. */
void listener_close(Listener *listener);

#endif
