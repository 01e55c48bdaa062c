/* A request from its arrival to its reply, and the little that is read of it before its turn. */
#ifndef SERVICE_TRANSPORT_REQUEST_H
#define SERVICE_TRANSPORT_REQUEST_H

#include <sys/queue.h>

#include "base/stop.h"
#include "base/text.h"
#include "proto/wire.h"
#include "service/store/client.h"

/* What the queue and the dispatcher need to know of an operation. */
typedef struct {
    bool is_immediate;    /* it takes no time, so the dispatcher answers it without a worker */
    bool opens_or_closes; /* it opens or closes a problem or a state */
    bool only_frees;      /* it is served even to a client with too many bytes of unread replies */
} RequestTraits;

/* Start from the client and the bytes, which it borrows. */
typedef struct Request {
    Client client;
    Text bytes;
    const char *operation; /* its name, or NULL if the request names none that exists */
    RequestTraits traits;  /* of that operation, or all false */
    WireSpan id;
    double arrival;            /* by clock_seconds */
    Stop stop;                 /* its deadline, and whether it has been cancelled */
    TAILQ_ENTRY(Request) link; /* in the list that holds it */
} Request;

/* Sets the arrival, the id and the deadline without decoding the rest, and gives the bytes of `op`.
 * Whatever is malformed is left unset, to be reported when the request is answered. */
WireSpan request_peek(Request *request);

/* The id, or NULL if there is none that a reply could echo. Destroy `decoded` afterwards. */
const msgpack_object *request_id(const Request *request, msgpack_unpacked *decoded);

/* Logs the request, at a level that depends on its outcome. `id` may be NULL. `start` is when it
 * left the queue, by clock_seconds. `error` is NULL if it succeeded. */
void request_log(const Request *request, const msgpack_object *id, double start,
                 const Error *error);

#endif
