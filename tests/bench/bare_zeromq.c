#include "tests/bench/bare_zeromq.h"

#include <stdlib.h>
#include <string.h>
#include <zmq.h>

enum {
    PAGE_BYTES = 4 << 20,
    PAGES_IN_FLIGHT = 3
};

/* Answers each request with as many bytes as it asks for, until the context is shut down. */
static void *serve(void *context)
{
    const BareLink *link = context;
    for (;;) {
        char identity[256];
        size_t bytes = 0;
        zmq_msg_t reply;
        const int length = zmq_recv(link->server, identity, sizeof identity, 0);
        if (length < 0 || zmq_recv(link->server, &bytes, sizeof bytes, 0) < 0) {
            return NULL;
        }
        zmq_send(link->server, identity, length, ZMQ_SNDMORE);
        zmq_msg_init_data(&reply, link->page, bytes, NULL, NULL);
        zmq_msg_send(&reply, link->server, 0);
        zmq_msg_close(&reply);
    }
}

static Status fail(Error *error)
{
    return FAIL(error, STATUS_INTERNAL, "bare ZeroMQ: %s", zmq_strerror(zmq_errno()));
}

Status bare_link_open(BareLink *link, const char *endpoint, Error *error)
{
    char bound[256];
    size_t size = sizeof bound;
    for (int end = 0; end < 2; end++) {
        link->contexts[end] = zmq_ctx_new();
        zmq_ctx_set(link->contexts[end], ZMQ_BLOCKY, false);
    }
    link->server = zmq_socket(link->contexts[0], ZMQ_ROUTER);
    link->client = zmq_socket(link->contexts[1], ZMQ_DEALER);
    link->page = malloc(PAGE_BYTES);
    if (!link->page || zmq_bind(link->server, endpoint) != 0 ||
        zmq_getsockopt(link->server, ZMQ_LAST_ENDPOINT, bound, &size) != 0 ||
        zmq_connect(link->client, bound) != 0) {
        return fail(error);
    }
    memset(link->page, 1, PAGE_BYTES);
    link->is_serving = pthread_create(&link->thread, NULL, serve, link) == 0;
    return link->is_serving ? STATUS_OK : fail(error);
}

void bare_link_close(BareLink *link)
{
    if (link->is_serving) {
        zmq_ctx_shutdown(link->contexts[0]);
        pthread_join(link->thread, NULL);
    }
    zmq_close(link->server);
    zmq_close(link->client);
    zmq_ctx_term(link->contexts[0]);
    zmq_ctx_term(link->contexts[1]);
    free(link->page);
}

Status bare_link_fetch(BareLink *link, char *to, size_t bytes, Error *error)
{
    size_t asked = 0;
    for (size_t received = 0; received < bytes;) {
        while (asked < bytes && asked - received < (size_t)PAGES_IN_FLIGHT * PAGE_BYTES) {
            const size_t page = bytes - asked < PAGE_BYTES ? bytes - asked : PAGE_BYTES;
            if (zmq_send(link->client, &page, sizeof page, 0) < 0) {
                return fail(error);
            }
            asked += page;
        }
        const int count = zmq_recv(link->client, to + received, bytes - received, 0);
        if (count < 0) {
            return fail(error);
        }
        received += count;
    }
    return STATUS_OK;
}
