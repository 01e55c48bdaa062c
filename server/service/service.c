#include "service/service.h"

#include "proto/case_file.h"
#include "service/handlers/operations.h"

/* Enough to decode `close` or `status` however full the memory is. */
enum {
    MIN_TREE_BYTES = 1 << 16
};

void service_start(Service *service, const Limits *limits, BufferRegistry *buffers)
{
    *service = (Service){
        .limits = *limits, .pool = POOL_EMPTY, .buffers = buffers, .start_time = clock_seconds()};
    store_start(&service->store, &service->limits, &service->pool);
    request_queue_start(&service->queue, &service->limits);
    service->operation_count = operation_count;
    for (int i = 0; i < operation_count; i++) {
        service->statistics[i].name = operations[i].name;
    }
}

void service_release(Service *service)
{
    store_release(&service->store);
    pool_trim(&service->pool);
}

Status service_open_file(Service *service, const char *path, Error *error)
{
    CaseFile *file = NULL;
    TRY(case_file_read(path, &file, error));
    Store *store = &service->store;
    Hold hold = {0};
    Status status =
        store_open(store, NULL, case_file_case(file), case_file_files(file), &hold, error);
    if (status != STATUS_OK) {
        case_file_locate(file, error);
    } else if (hold.open->problem->name && !store_name_of(store, hold.open)) {
        status = FAIL(error, STATUS_BAD_CASE, "%s: an earlier case has the name '%s'", path,
                      hold.open->problem->name);
    }
    store_release_hold(store, &hold);
    case_file_free(file);
    return status;
}

void service_classify(Request *request)
{
    const WireSpan op = request_peek(request);
    for (int i = 0; i < operation_count && !request->operation; i++) {
        if (wire_span_is_text(op, operations[i].name)) {
            request->operation = operations[i].name;
            request->traits = operations[i].traits;
        }
    }
}

/* The decoded tree is not counted against the memory limit, so the trees of all workers together
 * may take only half of what is spare. */
static Status decode(const Service *service, Text request, msgpack_unpacked *message, Error *error)
{
    const size_t used = memory_in_use();
    const size_t spare = used < memory_limit() ? memory_limit() - used : 0;
    const size_t share = spare / 2 / (size_t)service->queue.workers;
    TRY(wire_decode(request.data, request.length, MIN_TREE_BYTES + share, message, error));
    if (message->data.type != MSGPACK_OBJECT_MAP) {
        return FAIL(error, STATUS_BAD_REQUEST, "a request must be a map, such as {op: \"hello\"}");
    }
    if (!reply_can_echo(wire_find(&message->data, "id"))) {
        return FAIL(error, STATUS_BAD_REQUEST, "id: must pack into at most %d bytes", MAX_ID_BYTES);
    }
    return STATUS_OK;
}

static void add_to_statistics(OperationStatistics *statistics, Status status, double seconds)
{
    statistics->count++;
    statistics->errors += status != STATUS_OK;
    double total = statistics->seconds;
    while (!atomic_compare_exchange_weak(&statistics->seconds, &total, total + seconds)) {
    }
}

/* Leaves the reply finished if it succeeds, and released if it fails. */
static Status run(const Operation *operation, Call *call, const msgpack_object *id, Error *error)
{
    const double start = clock_seconds();
    reply_start(call->reply, &call->service->pool, id);
    const Status status = operation_run(operation, call, error);
    call_release(call);
    const double seconds = clock_seconds() - start;

    add_to_statistics(&call->service->statistics[operation - operations], status, seconds);
    if (status == STATUS_OK) {
        reply_finish(call->reply, seconds);
    } else {
        reply_release(call->reply);
    }
    return status;
}

/* Tells a client that the request is worth repeating once the daemon has been started again. */
static const char *mark_stopping(const Service *service, const Error *error)
{
    const bool is_put_off = error->status == STATUS_BUSY || error->status == STATUS_CANCELLED;
    return is_put_off && service->is_stopping ? "stopping" : NULL;
}

void service_answer(Service *service, Team *team, const Request *request, Reply *reply)
{
    const double start = clock_seconds();
    Error error;
    msgpack_unpacked message;
    Status status = decode(service, request->bytes, &message, &error);
    const msgpack_object *id = wire_find(&message.data, "id");
    id = reply_can_echo(id) ? id : NULL;

    Call call = {.service = service, .team = team, .client = &request->client, .reply = reply};
    const Operation *operation = NULL;
    if (status == STATUS_OK) {
        call.request = field_root(&message.data, "", STATUS_BAD_REQUEST);
        status = operation_find(call.request, &operation, &error);
    }
    if (status == STATUS_OK) {
        stop_watch(&request->stop);
        status = run(operation, &call, id, &error);
        stop_watch(NULL);
    } else {
        service->rejected++;
    }
    if (status != STATUS_OK) {
        reply_write_error(reply, id, &error,
                          call.problem_has_expired ? "expired" : mark_stopping(service, &error));
    }
    request_log(request, id, start, status == STATUS_OK ? NULL : &error);
    msgpack_unpacked_destroy(&message);
}

void service_refuse(Service *service, const Request *request, const Error *refusal, Reply *reply)
{
    msgpack_unpacked decoded;
    const msgpack_object *id = request_id(request, &decoded);
    service->rejected++;
    reply_write_error(reply, id, refusal, mark_stopping(service, refusal));
    request_log(request, id, clock_seconds(), refusal);
    msgpack_unpacked_destroy(&decoded);
}
