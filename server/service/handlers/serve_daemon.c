/* The operations hello, status and cancel, which the dispatcher answers without a worker. */
#include "service/handlers/handlers.h"
#include "service/process/log.h"
#include "service/transport/connections.h"

Status serve_hello(Call *call, Error *error)
{
    (void)error;
    Reply *reply = call->reply;
    reply_integer(reply, "protocol", WIRE_PROTOCOL);
    reply_text(reply, "version", SBPJAC_VERSION_TEXT);
    reply_text(reply, "instance", call->service->buffers->instance);
    reply_boolean(reply, "tickets", true);
    reply_boolean(reply, "stopping", call->service->is_stopping);
    reply_text(reply, "kernels", isa_name(call->team->isa));
    reply_integer(reply, "threads", call->team->threads);
    reply_integer(reply, "workers", call->service->queue.workers);

    const Limits *limits = &call->service->limits;
    reply_begin_map(reply, "limits");
    reply_integer(reply, "request_bytes", (int64_t)limits->request);
    reply_integer(reply, "page_bytes", (int64_t)limits->page);
    reply_integer(reply, "memory_bytes", (int64_t)limits->memory);
    reply_integer(reply, "unsent_bytes", (int64_t)limits->unsent);
    reply_integer(reply, "total_unsent_bytes", (int64_t)limits->total_unsent);
    reply_integer(reply, "queue_length", (int64_t)limits->queue_length);
    reply_integer(reply, "queue_bytes", (int64_t)limits->queue_bytes);
    reply_integer(reply, "connections", (int64_t)limits->connections);
    reply_integer(reply, "buffers", (int64_t)limits->buffers);
    reply_integer(reply, "buffer_bytes", (int64_t)limits->buffer_bytes);
    reply_integer(reply, "problems", (int64_t)limits->problems);
    reply_integer(reply, "states", (int64_t)limits->states);
    reply_integer(reply, "client_problems", (int64_t)limits->client_problems);
    reply_integer(reply, "client_states", (int64_t)limits->client_states);
    reply_integer(reply, "client_memory_bytes", (int64_t)limits->client_memory);
    reply_integer(reply, "client_buffers", (int64_t)limits->client_buffers);
    reply_integer(reply, "client_buffer_bytes", (int64_t)limits->client_buffer_bytes);
    reply_number(reply, "problem_expiry_seconds", limits->problem_expiry);
    reply_number(reply, "state_expiry_seconds", limits->state_expiry);
    reply_end(reply);

    reply_begin_list(reply, "operations");
    for (int i = 0; i < call->service->operation_count; i++) {
        reply_text(reply, NULL, call->service->statistics[i].name);
    }
    reply_end(reply);

    reply_begin_list(reply, "models");
    for (int i = 0; builtin_model_name(i); i++) {
        reply_text(reply, NULL, builtin_model_name(i));
    }
    reply_end(reply);
    return STATUS_OK;
}

static void add_statistics(Reply *reply, const OperationStatistics *statistics)
{
    reply_begin_map(reply, statistics->name);
    reply_integer(reply, "count", statistics->count);
    reply_integer(reply, "errors", statistics->errors);
    reply_number(reply, "seconds", statistics->seconds);
    reply_end(reply);
}

static void add_listed_problem(void *context, const OpenProblem *open)
{
    Reply *reply = context;
    reply_begin_map(reply, NULL);
    reply_text(reply, "problem", open->id);
    reply_text(reply, "name", open->has_name ? open->problem->name : NULL);
    reply_integer(reply, "elements", open->problem->grid.element_count);
    reply_integer(reply, "dofs", problem_dofs(open->problem));
    reply_integer(reply, "states", (int64_t)open->state_count);
    reply_integer(reply, "bytes", (int64_t)(open->lease.usage.bytes + open->state_bytes));
    reply_end(reply);
}

/* Adds `problems`, which are those that the client may see, and `totals`, over all clients. */
static void add_problems(const Call *call)
{
    Reply *reply = call->reply;
    reply_begin_list(reply, "problems");
    const Usage total = store_list(&call->service->store, call->client, add_listed_problem, reply);
    reply_end(reply);

    reply_begin_map(reply, "totals");
    reply_integer(reply, "problems", (int64_t)total.problems);
    reply_integer(reply, "states", (int64_t)total.states);
    reply_integer(reply, "bytes", (int64_t)total.bytes);
    reply_end(reply);
}

Status serve_status(Call *call, Error *error)
{
    (void)error;
    const Service *service = call->service;
    Reply *reply = call->reply;
    reply_number(reply, "uptime", clock_seconds() - service->start_time);

    reply_begin_map(reply, "memory");
    reply_integer(reply, "used_bytes", (int64_t)memory_in_use());
    reply_integer(reply, "limit_bytes", (int64_t)memory_limit());
    reply_integer(reply, "unsent_bytes", (int64_t)service->unsent_bytes);
    reply_end(reply);

    const BufferTotals shared = buffer_registry_totals(service->buffers);
    reply_begin_map(reply, "buffers");
    reply_integer(reply, "count", (int64_t)shared.count);
    reply_integer(reply, "bytes", (int64_t)shared.bytes);
    reply_end(reply);

    add_problems(call);

    reply_begin_map(reply, "operations");
    for (int i = 0; i < service->operation_count; i++) {
        add_statistics(reply, &service->statistics[i]);
    }
    reply_end(reply);
    reply_integer(reply, "connections", (int64_t)connections_count());
    reply_integer(reply, "rejected", service->rejected);
    reply_integer(reply, "log_dropped", log_lines_dropped());
    reply_integer(reply, "queue", (int64_t)service->queue.length);
    reply_integer(reply, "queue_bytes", (int64_t)service->queue.bytes);
    reply_integer(reply, "running", service->queue.running);
    return STATUS_OK;
}

Status serve_cancel(Call *call, Error *error)
{
    (void)error;
    const msgpack_object *id = call_field(call, "request").value;
    reply_integer(call->reply, "found",
                  request_queue_cancel(&call->service->queue, call->client, id));
    return STATUS_OK;
}
