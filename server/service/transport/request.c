#include "service/transport/request.h"

#include <inttypes.h>
#include <stdio.h>

#include "service/process/log.h"
#include "service/transport/reply.h"

enum {
    MAX_SPAN_BYTES =
        9 * MAX_ID_BYTES, /* a packer may spend nine bytes on a number that needs one */
    NUMBER_SIZE = 32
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

WireSpan request_peek(Request *request)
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
    msgpack_unpacked deadline;
    double seconds = 0;
    if (wire_to_double(decode_short(spans[DEADLINE], &deadline), &seconds) && seconds >= 0) {
        request->stop.deadline = request->arrival + seconds;
    }
    msgpack_unpacked_destroy(&deadline);
    return spans[OP];
}

const msgpack_object *request_id(const Request *request, msgpack_unpacked *decoded)
{
    const msgpack_object *id = decode_short(request->id, decoded);
    return reply_can_echo(id) ? id : NULL;
}

/* An id may be any value. It is always logged as text, which keeps all 64 bits of an integer. */
static LogField id_field(const msgpack_object *id, char digits[NUMBER_SIZE])
{
    LogField field = {.key = "id", .kind = LOGGED_LABEL, .text = digits};
    switch (id ? id->type : MSGPACK_OBJECT_NIL) {
    case MSGPACK_OBJECT_STR:
    case MSGPACK_OBJECT_BIN: /* via.str and via.bin have the same members */
        field.text = id->via.bin.ptr;
        field.length = id->via.bin.size;
        break;
    case MSGPACK_OBJECT_POSITIVE_INTEGER:
        field.length = (size_t)snprintf(digits, NUMBER_SIZE, "%" PRIu64, id->via.u64);
        break;
    case MSGPACK_OBJECT_NEGATIVE_INTEGER:
        field.length = (size_t)snprintf(digits, NUMBER_SIZE, "%" PRId64, id->via.i64);
        break;
    case MSGPACK_OBJECT_FLOAT32:
    case MSGPACK_OBJECT_FLOAT64:
        field.length = (size_t)snprintf(digits, NUMBER_SIZE, "%.17g", id->via.f64);
        break;
    default:
        field.text = NULL;
    }
    return field;
}

/* How the end of a request is logged. */
typedef struct {
    LogLevel level;
    const char *message; /* the log limits the rate of each, which it knows by its address */
} Outcome;

static const char REFUSED[] = "request refused";

/* A limit also concerns whoever runs the daemon. A client's mistake, which is any status without a
 * row, concerns only that client. */
static const Outcome CLIENT_MISTAKE = {LEVEL_DEBUG, "request failed"};
static const Outcome OUTCOMES[STATUS_COUNT] = {
    [STATUS_OK] = {LEVEL_DEBUG, "request served"},
    [STATUS_TOO_LARGE] = {LEVEL_WARNING, REFUSED},
    [STATUS_BUSY] = {LEVEL_WARNING, REFUSED},
    [STATUS_DENIED] = {LEVEL_WARNING, "request denied"},
    [STATUS_INTERNAL] = {LEVEL_ERROR, "request met an internal error"},
};

void request_log(const Request *request, const msgpack_object *id, double start, const Error *error)
{
    const Status status = error ? error->status : STATUS_OK;
    const Outcome outcome = OUTCOMES[status].message ? OUTCOMES[status] : CLIENT_MISTAKE;
    if (!log_wants(outcome.level)) {
        return;
    }
    char client[NUMBER_SIZE];
    char digits[NUMBER_SIZE] = "";
    snprintf(client, sizeof client, "%06" PRIx64, request->client.connection);
    LOG_EVENT(outcome.level, outcome.message, LOG_TEXT("client", client), id_field(id, digits),
              LOG_TEXT("op", request->operation), LOG_NUMBER("waited", start - request->arrival),
              LOG_NUMBER("seconds", clock_seconds() - start),
              LOG_TEXT("code", error ? status_name(error->status) : NULL),
              LOG_TEXT("error", error ? error->message : NULL));
}
