/* From the bytes of a request to the bytes of its reply. Nothing here knows of sockets. */
#ifndef SERVICE_HANDLERS_SERVICE_H
#define SERVICE_HANDLERS_SERVICE_H

#include <stdatomic.h>

#include "service/process/settings.h"
#include "service/store/store.h"
#include "service/transport/buffer_registry.h"
#include "service/transport/reply.h"
#include "service/transport/request_queue.h"

enum {
    MAX_OPERATIONS = 32
};

typedef struct {
    _Atomic int64_t count;
    _Atomic int64_t errors;
    _Atomic double seconds;
} OperationStatistics;

/* What all requests share. What one request needs while it runs is in its Team and its Call. */
typedef struct {
    Limits limits;
    Store store;
    Pool pool;
    BufferRegistry *buffers;
    atomic_size_t unsent_bytes; /* kept by whoever sends the replies */
    RequestQueue queue;         /* likewise; of the operations, only prompt ones may use it */
    double start_time;
    OperationStatistics statistics[MAX_OPERATIONS]; /* in the order of the table of operations */
    _Atomic int64_t rejected;
    atomic_bool is_stopping;
} Service;

void service_start(Service *service, const Limits *limits, BufferRegistry *buffers);

/* Every reply's buffer must be back in the pool. */
void service_release(Service *service);

/* Opens a case file and the files that it names. For the command line, never for a request. */
Status service_open_file(Service *service, const char *path, Error *error);

/* Both always write a reply, which the caller releases. Several threads may call them at once. */
void service_answer(Service *service, Team *team, const Request *request, Reply *reply);
void service_refuse(Service *service, const Request *request, const Error *refusal, Reply *reply);

#endif
