#include "service/handlers/arrays.h"

#include <inttypes.h>

/* Where the keys `buffer` and `offset` of a map point. */
typedef struct {
    char id[FIELD_NAME_SIZE];
    int64_t offset;
    char *data;
} BufferLocation;

static Status find_location(Call *call, Field map, Dtype dtype, size_t bytes,
                            BufferLocation *location, Error *error)
{
    const Field id = field_get(map, "buffer");
    const Field offset = field_get(map, "offset");
    TRY(field_require(id, error));
    TRY(field_name(id, location->id, error));
    SharedBuffer buffer;
    TRY(locate_failure(call_buffer(call, location->id, &buffer, error), id.place, error));
    location->offset = 0;
    TRY(field_integer(offset, 0, (int64_t)buffer.bytes, &location->offset, error));
    if ((size_t)location->offset % dtype_size(dtype) != 0) {
        return FIELD_FAIL(&offset, error, "must be a multiple of %zu for %s", dtype_size(dtype),
                          dtype_name(dtype));
    }
    if (bytes > buffer.bytes - (size_t)location->offset) {
        return FIELD_FAIL(&map, error,
                          "%zu bytes at offset %" PRId64 " pass the end of a buffer of %zu", bytes,
                          location->offset, buffer.bytes);
    }
    location->data = buffer.data + location->offset;
    return STATUS_OK;
}

Status call_array(Call *call, Field field, WireArray *array, Error *error)
{
    static const char *const keys[] = {"dtype", "shape", "buffer", "offset"};
    if (!wire_find(field.value, "buffer")) {
        return wire_read_array(field.value, field.place, array, error);
    }
    ArrayLayout layout;
    BufferLocation location;
    TRY(field_check_keys(field, keys, COUNT_OF(keys), error));
    TRY(wire_read_layout(field.value, field.place, &layout, error));
    const size_t bytes = layout_bytes(&layout);
    TRY(find_location(call, field, layout.dtype, bytes, &location, error));
    *array = (WireArray){layout, bytes / dtype_size(layout.dtype), .data = location.data};
    return STATUS_OK;
}

bool call_has_destination(const Call *call)
{
    return wire_find(call->request.value, "into") && call_field(call, "into").value;
}

/* Finds the place that `into` names, and refers to it in the reply. */
static Status add_reference(Call *call, const char *key, ArrayLayout layout, void **data,
                            Error *error)
{
    static const char *const keys[] = {"buffer", "offset", "bytes"};
    const Field into = call_field(call, "into");
    const Field capacity = field_get(into, "bytes");
    const size_t needed = layout_bytes(&layout);
    int64_t bytes = INT64_MAX;
    TRY(field_check_keys(into, keys, COUNT_OF(keys), error));
    TRY(field_integer(capacity, 0, INT64_MAX, &bytes, error));
    if (needed > (size_t)bytes) {
        return FIELD_FAIL(&capacity, error, "is %" PRId64 ", but the result takes %zu", bytes,
                          needed);
    }
    BufferLocation location;
    TRY(find_location(call, into, layout.dtype, needed, &location, error));
    reply_reference(call->reply, key, layout, location.id, location.offset);
    *data = location.data;
    return STATUS_OK;
}

Status call_uncopied_result(Call *call, const char *key, ArrayLayout layout, void **data,
                            Error *error)
{
    return call_has_destination(call) ? add_reference(call, key, layout, data, error)
                                      : reply_payload(call->reply, key, layout, data, error);
}

Status call_computed_result(Call *call, const char *key, ArrayLayout layout, const void *data,
                            Error *error)
{
    if (!call_has_destination(call)) {
        reply_array(call->reply, key, layout, data);
        return STATUS_OK;
    }
    call->pending_copy = (PendingCopy){.from = data, .bytes = layout_bytes(&layout)};
    return add_reference(call, key, layout, &call->pending_copy.to, error);
}

Status call_result(Call *call, const char *key, ArrayLayout layout, void **data, Error *error)
{
    if (!call_has_destination(call)) {
        return reply_payload(call->reply, key, layout, data, error);
    }
    char *staged = NULL;
    TRY(BORROW(call, staged, (int64_t)layout_bytes(&layout), error));
    *data = staged;
    return call_computed_result(call, key, layout, staged, error);
}
