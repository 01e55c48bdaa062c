/* The table of the protocol's operations, which proto/PROTOCOL.md describes. To add one, write its
 * handler, declare that in handlers.h, and give it a row in operations.c. */
#ifndef SERVICE_HANDLERS_OPERATIONS_H
#define SERVICE_HANDLERS_OPERATIONS_H

#include "service/handlers/handlers.h"

enum {
    MAX_OWN_KEYS = 12
};

typedef struct {
    const char *name;
    Handler *serve;
    bool takes_point; /* it accepts the keys of a point too */
    RequestTraits traits;
    const char *keys[MAX_OWN_KEYS]; /* besides op, id, deadline and those of a point */
} Operation;

extern const Operation operations[];
extern const int operation_count;

/* The row that the request's `op` names. Fails with bad_request and the nearest known name. */
Status operation_find(Field request, const Operation **operation, Error *error);

/* Checks the request's keys and its deadline, runs the handler, and finishes its result. */
Status operation_run(const Operation *operation, Call *call, Error *error);

#endif
