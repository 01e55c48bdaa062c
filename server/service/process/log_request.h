/* The log's line about one request, at the level that its outcome deserves. */
#ifndef SERVICE_PROCESS_LOG_REQUEST_H
#define SERVICE_PROCESS_LOG_REQUEST_H

#include "proto/wire.h"
#include "service/process/log.h"

typedef struct {
    const msgpack_object *id; /* the client's own, or NULL */
    const char *operation;    /* NULL if the request names none that exists */
    const char *client;       /* a label that gives no access, or NULL */
    double waited;            /* seconds in the queue */
    double seconds;           /* at work */
    const Error *error;       /* NULL if it succeeded */
} LoggedRequest;

void log_request(const LoggedRequest *request);

#endif
