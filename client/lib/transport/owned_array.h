/* The library's own copy of an array that a caller gave it. */
#ifndef CLIENT_LIB_TRANSPORT_OWNED_ARRAY_H
#define CLIENT_LIB_TRANSPORT_OWNED_ARRAY_H

#include "client/lib/transport/client.h"

/* A count of 0 means that it is not set. */
typedef struct {
    double *values;
    int64_t count;
    sbpjac_buffer *buffer; /* holds the values, unless they come from malloc */
} OwnedArray;

/* A long array from a shared buffer is copied to another, and so never crosses the socket. */
Status owned_array_copy(sbpjac_client *client, OwnedArray *array, const double *values,
                        int64_t count);
void owned_array_clear(OwnedArray *array);

/* Adds the array to a request under `key`, if it is set. */
void owned_array_put(sbpjac_client *client, Request *request, const char *key, OwnedArray array);

#endif
