/* The caller's arrays in a call: they travel in the messages, unless they lie in a shared buffer.
 */
#ifndef CLIENT_LIB_TRANSPORT_ARRAYS_H
#define CLIENT_LIB_TRANSPORT_ARRAYS_H

#include "client/lib/transport/buffer.h"

/* Adds the values, or a reference to them. They must stay as they are until the call ends. */
void request_put_values(sbpjac_client *client, Request *request, const char *key,
                        const double *values, int64_t count);

/* Where a call's result goes. */
typedef struct {
    const char *key; /* of the result, in the reply */
    Dtype dtype;
    int64_t count;
    char *data;
    sbpjac_buffer *buffer; /* NULL unless the daemon can write there itself */
    bool is_large;         /* too large to stay in cache */
} Destination;

Destination destination_of(const char *key, Dtype dtype, int64_t count, void *data);

/* Finds the shared buffer that holds the destination, if any. It holds for the present daemon. */
void destination_find_buffer(sbpjac_client *client, Destination *destination);

/* As client_call, with the result in `destination`. If the daemon was to write there and no reply
 * comes, those pages are taken out of its reach. */
Status client_call_into(sbpjac_client *client, Request *request, const Destination *destination,
                        ReadReply *read, void *result);

/* Sees that the reply's result has `count` values, and that they are at the destination's start. */
Status destination_take(const Destination *destination, const Reply *reply, int64_t count,
                        Error *error);

#endif
