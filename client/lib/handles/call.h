/* One operation and its reply, described so that its request can be written more than once.
 *
 * The ids of problems, states and buffers change when they are restored, so a call holds what they
 * stand for, and only its other keys as bytes. */
#ifndef CLIENT_LIB_HANDLES_CALL_H
#define CLIENT_LIB_HANDLES_CALL_H

#include "client/lib/handles/recovery.h"
#include "client/lib/transport/arrays.h"

/* An array of the caller's that goes with the request. */
typedef struct {
    const char *key; /* NULL if there is none */
    const double *values;
    int64_t count;
} CallArray;

/* It must not be copied. */
typedef struct {
    Subject subject;
    const char *op;
    Request keys;
    CallArray input;
    CallArray weights;  /* of a solve: the library's own copy, which no output overlaps */
    Destination output; /* all zero if there is none */
} Call;

void call_begin(Call *call, Subject subject, const char *op);

/* Gives the reply to `read`, as client_call does, and releases the call. */
Status call_finish(Call *call, ReadReply *read, void *result);

/* As call_finish, for a reply whose only result is `count` doubles under `key`. */
Status call_finish_with_values(Call *call, const char *key, double *values, int64_t count);

#endif
