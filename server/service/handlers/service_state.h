/* What all requests share. What one request needs while it runs is in its Team and its Call. */
#ifndef SERVICE_HANDLERS_SERVICE_STATE_H
#define SERVICE_HANDLERS_SERVICE_STATE_H

#include "service/store/store.h"
#include "service/transport/buffer_registry.h"
#include "service/transport/request_queue.h"

enum {
    MAX_OPERATIONS = 32
};

/* What `status` reports of one operation. */
typedef struct {
    const char *name;
    _Atomic int64_t count;
    _Atomic int64_t errors;
    _Atomic double seconds;
} OperationStatistics;

typedef struct {
    Limits limits;
    Store store;
    Pool pool;
    BufferRegistry *buffers;
    atomic_size_t unsent_bytes; /* of all replies that clients have yet to read */
    RequestQueue queue; /* under the dispatcher's lock, which only immediate handlers hold */
    double start_time;  /* by clock_seconds */
    int operation_count;
    OperationStatistics statistics[MAX_OPERATIONS]; /* in the order of the table of operations */
    _Atomic int64_t rejected;                       /* requests that reached no handler */
    atomic_bool is_stopping;
} Service;

#endif
