/* Who sent a request. It is a plain value, which may be copied.
 *
 * Both members come from the authenticator. ZeroMQ's routing id is no part of it, since a peer may
 * choose that. */
#ifndef SERVICE_STORE_CLIENT_H
#define SERVICE_STORE_CLIENT_H

#include <stdbool.h>
#include <stdint.h>

enum {
    CLIENT_KEY_SIZE = 41 /* a CURVE key in Z85, and a terminator */
};

typedef struct {
    uint64_t connection;       /* a number that no other connection has had */
    char key[CLIENT_KEY_SIZE]; /* the public key that it proved to own, or empty */
} Client;

static inline bool client_equals(const Client *a, const Client *b)
{
    return a->connection == b->connection;
}

#endif
