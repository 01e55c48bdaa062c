#include "client/lib/transport/message.h"

#include <inttypes.h>
#include <string.h>

enum {
    MAP16 = 0xde, /* followed by the number of keys in two bytes, the high one first */
    MAX_TREE_BYTES = 64 << 20
};

static void note(Request *request, int result)
{
    request->failed |= result != 0;
}

static void put_key(Request *request, const char *key)
{
    note(request, wire_pack_text(&request->packer, key));
    request->keys++;
}

void request_begin(Request *request, const char *op)
{
    request_begin_in(request, op, (msgpack_sbuffer){0});
}

void request_begin_in(Request *request, const char *op, msgpack_sbuffer room)
{
    *request = (Request){.bytes = room};
    msgpack_packer_init(&request->packer, &request->bytes, msgpack_sbuffer_write);
    const unsigned char header[] = {MAP16, 0, 0};
    note(request, msgpack_sbuffer_write(&request->bytes, (const char *)header, sizeof header));
    request_put_text(request, "op", op);
}

void request_begin_keys(Request *keys)
{
    *keys = (Request){0};
    msgpack_packer_init(&keys->packer, &keys->bytes, msgpack_sbuffer_write);
}

void request_put_keys(Request *request, const Request *keys)
{
    if (keys->bytes.size > 0) {
        note(request, msgpack_sbuffer_write(&request->bytes, keys->bytes.data, keys->bytes.size));
    }
    request->keys += keys->keys;
    request->failed |= keys->failed;
    request->creates |= keys->creates;
}

void request_discard(Request *request)
{
    msgpack_sbuffer_destroy(&request->bytes);
}

void request_put_text(Request *request, const char *key, const char *text)
{
    put_key(request, key);
    note(request, wire_pack_text(&request->packer, text));
}

void request_put_texts(Request *request, const char *key, const char *const *texts, int64_t count)
{
    put_key(request, key);
    note(request, msgpack_pack_array(&request->packer, (size_t)count));
    for (int64_t i = 0; i < count; i++) {
        note(request, wire_pack_text(&request->packer, texts[i]));
    }
}

void request_put_number(Request *request, const char *key, double number)
{
    put_key(request, key);
    note(request, msgpack_pack_double(&request->packer, number));
}

void request_put_integer(Request *request, const char *key, int64_t integer)
{
    put_key(request, key);
    note(request, msgpack_pack_int64(&request->packer, integer));
}

void request_put_flag(Request *request, const char *key, bool flag)
{
    put_key(request, key);
    note(request, (flag ? msgpack_pack_true : msgpack_pack_false)(&request->packer));
}

void request_put_array(Request *request, const char *key, const double *values, int64_t count)
{
    put_key(request, key);
    note(request, wire_pack_array(&request->packer, &ARRAY_LAYOUT(DTYPE_F8, count), values));
}

void request_put_reference(Request *request, const char *key, int64_t count, const char *buffer,
                           int64_t offset)
{
    put_key(request, key);
    note(request,
         wire_pack_reference(&request->packer, &ARRAY_LAYOUT(DTYPE_F8, count), buffer, offset));
}

void request_put_object(Request *request, const char *key, const msgpack_object *object)
{
    put_key(request, key);
    note(request, msgpack_pack_object(&request->packer, *object));
}

void request_put_map(Request *request, const char *key, int entries)
{
    put_key(request, key);
    note(request, msgpack_pack_map(&request->packer, (size_t)entries));
    request->keys -= entries;
}

void request_end(Request *request, int64_t id)
{
    request_put_integer(request, "id", id);
    if (!request->failed) {
        request->bytes.data[2] = (char)request->keys; /* no operation has over 127 keys */
    }
}

void reply_init(Reply *reply)
{
    zmq_msg_init(&reply->frame);
    msgpack_unpacked_init(&reply->tree);
}

void reply_release(Reply *reply)
{
    msgpack_unpacked_destroy(&reply->tree);
    zmq_msg_close(&reply->frame);
}

static Status blame_reply(Error *error)
{
    error_locate(error, "the daemon's reply is malformed");
    error->status = STATUS_BAD_REPLY;
    return STATUS_BAD_REPLY;
}

Status fail_bad_key(const char *key, Error *error)
{
    error_set(error, STATUS_BAD_REPLY, NO_ELEMENT, "'%s' is missing or wrong", key);
    return blame_reply(error);
}

Status reply_decode(Reply *reply, Error *error)
{
    msgpack_unpacked_destroy(&reply->tree);
    if (wire_decode(zmq_msg_data(&reply->frame), zmq_msg_size(&reply->frame), MAX_TREE_BYTES,
                    &reply->tree, error) != STATUS_OK) {
        return blame_reply(error);
    }
    const msgpack_object *ok = reply_find(reply, "ok");
    return ok && ok->type == MSGPACK_OBJECT_BOOLEAN ? STATUS_OK : fail_bad_key("ok", error);
}

const msgpack_object *reply_find(const Reply *reply, const char *key)
{
    const msgpack_object *value = wire_find(&reply->tree.data, key);
    return value && value->type != MSGPACK_OBJECT_NIL ? value : NULL;
}

bool map_says(const msgpack_object *map, const char *key)
{
    const msgpack_object *value = wire_find(map, key);
    return value && value->type == MSGPACK_OBJECT_BOOLEAN && value->via.boolean;
}

/* A code from a later protocol counts as internal. */
static Status status_of_code(const msgpack_object *code)
{
    for (int status = STATUS_OK + 1; code && status < STATUS_COUNT; status++) {
        if (wire_is_text(code, status_name((Status)status))) {
            return (Status)status;
        }
    }
    return STATUS_INTERNAL;
}

Status reply_failure(const msgpack_object *message, Status status, int64_t element, Error *error)
{
    if (!message || message->type != MSGPACK_OBJECT_STR) {
        return fail_bad_key("error", error);
    }
    const uint32_t size = message->via.str.size;
    if (size == 0 || message->via.str.ptr[0] == '\0') {
        return FAIL_AT(error, status, element, "the daemon gave no reason");
    }
    const int length = size < ERROR_MESSAGE_SIZE ? (int)size : ERROR_MESSAGE_SIZE;
    return FAIL_AT(error, status, element, "%.*s", length, message->via.str.ptr);
}

Status reply_outcome(const Reply *reply, Error *error)
{
    if (map_says(&reply->tree.data, "ok")) {
        return STATUS_OK;
    }
    const msgpack_object *failure = reply_find(reply, "error");
    int64_t element = NO_ELEMENT;
    if (!wire_to_integer(wire_find(failure, "element"), &element) || element < 0) {
        element = NO_ELEMENT;
    }
    const Status status = status_of_code(wire_find(failure, "code"));
    return reply_failure(wire_find(failure, "message"), status, element, error);
}

Status reply_integer(const Reply *reply, const char *key, int64_t lowest, int64_t highest,
                     int64_t *integer, Error *error)
{
    if (!wire_to_integer(reply_find(reply, key), integer) || *integer < lowest ||
        *integer > highest) {
        return fail_bad_key(key, error);
    }
    return STATUS_OK;
}

Status reply_id(const Reply *reply, const char *key, char id[ID_SIZE], Error *error)
{
    const msgpack_object *text = reply_find(reply, key);
    if (!text || text->type != MSGPACK_OBJECT_STR || text->via.str.size == 0 ||
        text->via.str.size >= ID_SIZE) {
        return fail_bad_key(key, error);
    }
    memcpy(id, text->via.str.ptr, text->via.str.size);
    id[text->via.str.size] = '\0';
    return STATUS_OK;
}

Status reply_array(const Reply *reply, const char *key, Dtype dtype, int64_t count,
                   WireArray *array, Error *error)
{
    const msgpack_object *object = reply_find(reply, key);
    if (!object) {
        return fail_bad_key(key, error);
    }
    if (wire_read_array(object, key, array, error) != STATUS_OK) {
        return blame_reply(error);
    }
    if (!array->data || array->layout.dtype != dtype || array->count != (uint64_t)count) {
        error_set(error, STATUS_BAD_REPLY, NO_ELEMENT,
                  "'%s' should be an array of %" PRId64 " %s values", key, count,
                  dtype_name(dtype));
        return blame_reply(error);
    }
    return STATUS_OK;
}

int64_t array_integer_at(const WireArray *array, int64_t index)
{
    int64_t integer = 0;
    memcpy(&integer, array->data + (size_t)index * sizeof integer, sizeof integer);
    return integer;
}
