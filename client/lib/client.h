/* A client: pairs each request with its reply, and keeps the latest failure. */
#ifndef CLIENT_LIB_CLIENT_H
#define CLIENT_LIB_CLIENT_H

#include "client/lib/connection.h"
#include "client/lib/message.h"

struct sbpjac_client {
    Connection connection;
    bool greeted; /* sbpjac_client_connect has succeeded, so a lost connection is made again */
    int interrupts;
    double timeout;
    int64_t request_bytes; /* the daemon's limits */
    int64_t page_bytes;
    int64_t requests; /* sent so far */
    bool overdue;     /* the latest request has had no reply */
    double seconds;
    Error error;
};

/* Takes what the caller wants from a successful reply, which is released afterwards. */
typedef Status ReadReply(const Reply *reply, void *result, Error *error);

/* Sends the request, releases it, and gives its reply to `read`, unless that is NULL. */
Status client_call(sbpjac_client *client, Request *request, ReadReply *read, void *result);

/* Closes a "problem" or a "state". It waits only briefly for a daemon that is already overdue. */
Status client_close(sbpjac_client *client, const char *kind, const char *id);

#endif
