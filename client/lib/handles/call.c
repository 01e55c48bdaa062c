#include "client/lib/handles/call.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    Call *call;
    ReadReply *read;
    void *result;
    bool is_input_saved; /* in the client's input_backup */
} Exchange;

void call_begin(Call *call, Subject subject, const char *op)
{
    *call = (Call){.subject = subject, .op = op};
    request_begin_keys(&call->keys);
}

static bool overwrites_input(const Call *call)
{
    const uintptr_t input = (uintptr_t)call->input.values;
    const uintptr_t output = (uintptr_t)call->output.data;
    return call->input.key && call->output.buffer &&
           input < output + (size_t)call->output.count * sizeof(double) &&
           output < input + (size_t)call->input.count * sizeof(double);
}

/* A daemon that writes in place may be lost when it has written, and the input with it. */
static Status preserve_input(Exchange *exchange)
{
    const CallArray input = exchange->call->input;
    sbpjac_client *client = exchange->call->subject.client;
    const size_t bytes = (size_t)input.count * sizeof *input.values;
    if (exchange->is_input_saved || !overwrites_input(exchange->call)) {
        return STATUS_OK;
    }
    if (client->input_backup_bytes < bytes) {
        free(client->input_backup);
        client->input_backup = malloc(bytes);
        client->input_backup_bytes = client->input_backup ? bytes : 0;
    }
    if (!client->input_backup) {
        return FAIL_NO_MEMORY(&client->error);
    }
    memcpy(client->input_backup, input.values, bytes);
    exchange->is_input_saved = true;
    return STATUS_OK;
}

static void put_input(sbpjac_client *client, Request *request, CallArray input)
{
    if (input.key) {
        request_put_values(client, request, input.key, input.values, input.count);
    }
}

static void write_request(const Call *call, Request *request)
{
    const Subject subject = call->subject;
    if (subject.point) {
        point_begin_request(subject.point, request, call->op);
    } else if (subject.problem) {
        problem_begin_request(subject.problem, request, call->op);
    } else {
        request_begin(request, call->op);
    }
    request_put_keys(request, &call->keys);
    put_input(subject.client, request, call->input);
    put_input(subject.client, request, call->weights);
}

static Status attempt_exchange(void *context)
{
    Exchange *exchange = context;
    Call *call = exchange->call;
    sbpjac_client *client = call->subject.client;
    const double *input = call->input.values;
    if (exchange->is_input_saved) {
        /* It lies in a buffer, which is never read-only. */
        memcpy((double *)input, client->input_backup, (size_t)call->input.count * sizeof *input);
    }
    destination_find_buffer(client, &call->output);
    TRY(preserve_input(exchange));
    Request request;
    write_request(call, &request);
    return client_call_into(client, &request, &call->output, exchange->read, exchange->result);
}

Status call_finish(Call *call, ReadReply *read, void *result)
{
    Exchange exchange = {.call = call, .read = read, .result = result};
    const Status status = recovery_run(call->subject, attempt_exchange, &exchange);
    request_discard(&call->keys);
    return status;
}

static Status read_values(const Reply *reply, void *result, Error *error)
{
    const Destination *destination = result;
    return destination_take(destination, reply, destination->count, error);
}

Status call_finish_with_values(Call *call, const char *key, double *values, int64_t count)
{
    call->output = destination_of(key, DTYPE_F8, count, values);
    return call_finish(call, read_values, &call->output);
}
