/* The baseline of the service: two ZeroMQ sockets that move bytes and do nothing else. */
#ifndef TESTS_BENCH_BARE_ZEROMQ_H
#define TESTS_BENCH_BARE_ZEROMQ_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

#include "proto/error.h"

/* Start from {0}, and close it whatever the status. Each end has its own context, as two processes
 * would. */
typedef struct {
    void *contexts[2];
    void *server;
    void *client;
    char *page;
    pthread_t thread;
    bool is_serving;
} BareLink;

Status bare_link_open(BareLink *link, const char *endpoint, Error *error);
void bare_link_close(BareLink *link);

/* Asks for this many bytes and copies them out, in messages of 4 MB with a few in flight. */
Status bare_link_fetch(BareLink *link, char *to, size_t bytes, Error *error);

#endif
