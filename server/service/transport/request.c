#include "service/transport/request.h"

#include "service/handlers/operations.h"

/* A packer may spend nine bytes on a number that needs one. */
enum {
    MAX_SPAN_BYTES = 9 * MAX_ID_BYTES
};

static const msgpack_object *decode_short(WireSpan span, msgpack_unpacked *decoded)
{
    Error ignored;
    msgpack_unpacked_init(decoded);
    if (span.length == 0 || span.length > MAX_SPAN_BYTES ||
        wire_decode(span.bytes, span.length, SIZE_MAX, decoded, &ignored) != STATUS_OK) {
        return NULL;
    }
    return &decoded->data;
}

void request_peek(Request *request)
{
    enum {
        OP,
        ID,
        DEADLINE,
        KEY_COUNT
    };
    static const char *const keys[KEY_COUNT] = {"op", "id", "deadline"};
    request->arrival = clock_seconds();
    WireSpan spans[KEY_COUNT];
    wire_locate(request->bytes.data, request->bytes.length, keys, KEY_COUNT, spans);
    request->id = spans[ID];
    for (int i = 0; i < operation_count && !request->operation; i++) {
        if (wire_span_is_text(spans[OP], operations[i].name)) {
            request->operation = &operations[i];
        }
    }
    msgpack_unpacked deadline;
    double seconds = 0;
    if (wire_to_double(decode_short(spans[DEADLINE], &deadline), &seconds) && seconds >= 0) {
        request->stop.deadline = request->arrival + seconds;
    }
    msgpack_unpacked_destroy(&deadline);
}

const msgpack_object *request_id(const Request *request, msgpack_unpacked *decoded)
{
    const msgpack_object *id = decode_short(request->id, decoded);
    return reply_can_echo(id) ? id : NULL;
}

bool request_is_immediate(const Request *request)
{
    return request->operation && request->operation->is_immediate;
}

bool request_opens_or_closes(const Request *request)
{
    return request->operation && request->operation->opens_or_closes;
}

bool request_only_frees(const Request *request)
{
    return request->operation && request->operation->only_frees;
}
