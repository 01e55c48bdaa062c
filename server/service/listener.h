/* The daemon's ROUTER socket, the endpoints that it is bound to, and their socket files. */
#ifndef SERVICE_LISTENER_H
#define SERVICE_LISTENER_H

#include <sys/types.h>

#include "proto/endpoint.h"
#include "service/settings.h"

typedef struct {
    char endpoint[ENDPOINT_SIZE]; /* with the port that a * was given */
    dev_t device;                 /* these two tell its socket file from a successor's */
    ino_t inode;
} Binding;

typedef struct {
    void *context;
    void *socket;
    int binding_count;
    Binding bindings[MAX_REPEATS];
} Listener;

/* Binds the endpoints, or the default one if there are none. It takes the place of a stale socket
 * file, and of nothing else. Close the listener even if this fails. */
Status listener_open(Listener *listener, const TextList *endpoints, const Limits *limits,
                     Error *error);

/* Removes the socket files. When it returns, ZeroMQ has let go of every reply. */
void listener_close(Listener *listener);

#endif
