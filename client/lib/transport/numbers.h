/* The library's own copy of an array that a caller gave it. */
#ifndef CLIENT_LIB_TRANSPORT_NUMBERS_H
#define CLIENT_LIB_TRANSPORT_NUMBERS_H

#include "client/lib/transport/client.h"

/* A count of 0 means that it is not set. */
typedef struct {
    double *values;
    int64_t count;
    sbpjac_buffer *buffer; /* holds the values, unless they come from malloc */
} Numbers;

/* A long array from a shared buffer is copied to another, and so never crosses the socket. */
Status numbers_copy(sbpjac_client *client, Numbers *numbers, const double *values, int64_t count);
void numbers_clear(Numbers *numbers);

/* Adds nothing unless they are set. */
void numbers_put(sbpjac_client *client, Request *request, const char *key, Numbers numbers);

#endif
