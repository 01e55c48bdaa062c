/* A request from its arrival to its reply, and the little that is read of it before its turn. */
#ifndef SERVICE_TRANSPORT_REQUEST_H
#define SERVICE_TRANSPORT_REQUEST_H

#include "base/stop.h"
#include "base/text.h"
#include "proto/wire.h"
#include "service/store/client.h"

/* Fill in the client and the bytes, which it borrows, and call request_peek. */
typedef struct Request {
    Client client;
    Text bytes;
    const struct Operation *operation; /* NULL if it names none */
    WireSpan id;
    double arrival;
    Stop stop;
    struct Request *next; /* for whoever holds it */
} Request;

/* Notes the time, and finds `op`, `id` and `deadline` without decoding the rest. What is malformed
 * is left out, for service_answer to report. */
void request_peek(Request *request);

/* The id, or NULL if there is none that a reply could repeat. Destroy `decoded` afterwards. */
const msgpack_object *request_id(const Request *request, msgpack_unpacked *decoded);

/* These give the traits of its operation, and false if it has none. */
bool request_is_immediate(const Request *request);
bool request_opens_or_closes(const Request *request);
bool request_only_frees(const Request *request);

#endif
