#include "client/lib/transport/arrays.h"

#include <string.h>

#include "client/lib/transport/streaming.h"

/* NULL unless the daemon can reach the array, and it is aligned. */
static sbpjac_buffer *find_buffer(sbpjac_client *client, const void *data, Dtype dtype,
                                  int64_t count)
{
    const size_t size = dtype_size(dtype);
    return count > 0 && (uintptr_t)data % size == 0
               ? buffer_find_shared(client, data, (size_t)count * size)
               : NULL;
}

void request_put_values(sbpjac_client *client, Request *request, const char *key,
                        const double *values, int64_t count)
{
    const sbpjac_buffer *buffer = find_buffer(client, values, DTYPE_F8, count);
    if (buffer) {
        request_put_reference(request, key, count, buffer->id, (const char *)values - buffer->data);
    } else {
        request_put_array(request, key, values, count);
    }
}

Destination destination_of(const char *key, Dtype dtype, int64_t count, void *data)
{
    const bool is_large = (size_t)count * dtype_size(dtype) >= STREAMED_ARRAY_BYTES;
    return (Destination){key, dtype, count, data, NULL, is_large};
}

void destination_find_buffer(sbpjac_client *client, Destination *destination)
{
    destination->buffer =
        find_buffer(client, destination->data, destination->dtype, destination->count);
}

Status client_call_into(sbpjac_client *client, Request *request, const Destination *destination,
                        ReadReply *read, void *result)
{
    sbpjac_buffer *buffer = destination->buffer;
    if (!buffer) {
        return client_call(client, request, read, result);
    }
    const size_t bytes = (size_t)destination->count * dtype_size(destination->dtype);
    request_put_map(request, "into", 3);
    request_put_text(request, "buffer", buffer->id);
    request_put_integer(request, "offset", destination->data - buffer->data);
    request_put_integer(request, "bytes", (int64_t)bytes);
    const Status status = client_call(client, request, read, result);
    if (status != STATUS_OK && client->overdue) {
        TRY(buffer_withdraw(buffer, destination->data, bytes, &client->error));
    }
    return status;
}

Status destination_take(const Destination *destination, const Reply *reply, int64_t count,
                        Error *error)
{
    const char *key = destination->key;
    const size_t bytes = (size_t)count * dtype_size(destination->dtype);
    if (count < 0 || count > destination->count) {
        return fail_bad_key(key, error);
    }
    if (!destination->buffer) {
        WireArray array;
        TRY(reply_array(reply, key, destination->dtype, count, &array, error));
        if (destination->is_large) {
            copy_streaming(destination->data, array.data, bytes);
        } else {
            memcpy(destination->data, array.data, bytes);
        }
        return STATUS_OK;
    }
    const msgpack_object *reference = reply_find(reply, key);
    const msgpack_object *buffer = wire_find(reference, "buffer");
    int64_t offset = 0;
    ArrayLayout layout;
    if (!buffer || !wire_is_text(buffer, destination->buffer->id) ||
        !wire_to_integer(wire_find(reference, "offset"), &offset) ||
        offset != destination->data - destination->buffer->data ||
        wire_read_layout(reference, key, &layout, error) != STATUS_OK ||
        layout.dtype != destination->dtype || layout_bytes(&layout) != bytes) {
        return fail_bad_key(key, error);
    }
    return STATUS_OK;
}
