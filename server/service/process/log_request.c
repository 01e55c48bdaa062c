#include "service/process/log_request.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    NUMBER_SIZE = 32
};

/* An id may be any value. It is always logged as text, which keeps all 64 bits of an integer. */
static LogField id_field(const msgpack_object *id, char digits[NUMBER_SIZE])
{
    LogField field = {.key = "id", .kind = LOGGED_LABEL, .text = digits};
    switch (id ? id->type : MSGPACK_OBJECT_NIL) {
    case MSGPACK_OBJECT_STR:
        field.text = id->via.str.ptr;
        field.length = id->via.str.size;
        break;
    case MSGPACK_OBJECT_BIN:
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

/* A client's mistake is for the client to hear of. A limit is the operator's business too. */
static LogLevel level_of(Status status, const char **message)
{
    switch (status) {
    case STATUS_OK:
        *message = "request served";
        return LEVEL_DEBUG;
    case STATUS_TOO_LARGE:
    case STATUS_BUSY:
        *message = "request refused";
        return LEVEL_WARNING;
    case STATUS_DENIED:
        *message = "request denied";
        return LEVEL_WARNING;
    case STATUS_INTERNAL:
        *message = "request met an internal error";
        return LEVEL_ERROR;
    default:
        *message = "request failed";
        return LEVEL_DEBUG;
    }
}

void log_request(const LoggedRequest *request)
{
    const Error *error = request->error;
    const char *message = NULL;
    const LogLevel level = level_of(error ? error->status : STATUS_OK, &message);
    if (!log_wants(level)) {
        return;
    }
    char digits[NUMBER_SIZE] = "";
    LOG_EVENT(level, message, LOG_TEXT("client", request->client), id_field(request->id, digits),
              LOG_TEXT("op", request->operation), LOG_NUMBER("waited", request->waited),
              LOG_NUMBER("seconds", request->seconds),
              LOG_TEXT("code", error ? status_name(error->status) : NULL),
              LOG_TEXT("error", error ? error->message : NULL));
}
