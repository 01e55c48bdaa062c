#include "service/transport/reply.h"

#include <assert.h>
#include <string.h>

/* Maps and lists start with the widest header, whose count is filled in at their end. */
enum {
    LIST_32 = 0xdd,
    MAP_32 = 0xdf,
    COUNT_BYTES = 4,
    DOUBLE_BYTES = 8
};

_Static_assert(MAX_ID_BYTES + ERROR_MESSAGE_SIZE + 256 <= SHORT_REPLY_BYTES, "an error is short");

/* Moves the message to a buffer with room for `extra` more bytes, so that it ends on a cache line.
 */
static bool relocate(Reply *reply, size_t extra)
{
    const size_t padding = (CACHE_LINE - reply->length % CACHE_LINE) % CACHE_LINE;
    PoolBuffer *buffer = NULL;
    Error error;
    if (pool_take(reply->pool, padding + reply->length + extra, &buffer, &error) != STATUS_OK) {
        reply->failure = error;
        return false;
    }
    reply->bytes = memcpy(buffer->data + padding, reply->bytes, reply->length);
    reply->capacity = buffer->capacity - padding;
    pool_return(reply->buffer);
    reply->buffer = buffer;
    return true;
}

static bool has_failed(const Reply *reply)
{
    return reply->failure.status != STATUS_OK;
}

static int append(void *context, const char *bytes, size_t length)
{
    Reply *reply = context;
    const bool fits = length <= reply->capacity - reply->length;
    if (has_failed(reply) || (!fits && !relocate(reply, reply->length + length))) {
        return -1;
    }
    memcpy(reply->bytes + reply->length, bytes, length);
    reply->length += length;
    return 0;
}

static void overwrite_big_endian(Reply *reply, size_t position, uint64_t value, int width)
{
    for (int i = 0; i < width && !has_failed(reply); i++) {
        reply->bytes[position + i] = (char)(value >> 8 * (width - 1 - i));
    }
}

/* Gives the packer, ready for the value. */
static msgpack_packer *add_key(Reply *reply, const char *key)
{
    if (reply->depth > 0) {
        reply->open[reply->depth - 1].count++;
    }
    if (key) {
        wire_pack_text(&reply->packer, key);
    }
    return &reply->packer;
}

static void begin(Reply *reply, const char *key, unsigned char format)
{
    assert(reply->depth < MAX_REPLY_DEPTH);
    add_key(reply, key);
    reply->open[reply->depth].position = reply->length;
    reply->open[reply->depth].count = 0;
    reply->depth++;
    const char header[1 + COUNT_BYTES] = {(char)format};
    append(reply, header, sizeof header);
}

void reply_begin_map(Reply *reply, const char *key)
{
    begin(reply, key, MAP_32);
}

void reply_begin_list(Reply *reply, const char *key)
{
    begin(reply, key, LIST_32);
}

void reply_end(Reply *reply)
{
    reply->depth--;
    overwrite_big_endian(reply, reply->open[reply->depth].position + 1,
                         reply->open[reply->depth].count, COUNT_BYTES);
}

void reply_nil(Reply *reply, const char *key)
{
    msgpack_pack_nil(add_key(reply, key));
}

void reply_boolean(Reply *reply, const char *key, bool value)
{
    (value ? msgpack_pack_true : msgpack_pack_false)(add_key(reply, key));
}

void reply_integer(Reply *reply, const char *key, int64_t value)
{
    msgpack_pack_int64(add_key(reply, key), value);
}

size_t reply_reserve_integer(Reply *reply, const char *key)
{
    msgpack_pack_fix_int64(add_key(reply, key), 0);
    return reply->length - sizeof(int64_t);
}

void reply_set_integer(Reply *reply, size_t position, int64_t value)
{
    overwrite_big_endian(reply, position, (uint64_t)value, sizeof value);
}

void reply_number(Reply *reply, const char *key, double value)
{
    msgpack_pack_double(add_key(reply, key), value);
}

void reply_text(Reply *reply, const char *key, const char *text)
{
    if (text) {
        wire_pack_text(add_key(reply, key), text);
    } else {
        reply_nil(reply, key);
    }
}

void reply_bytes(Reply *reply, const char *key, Text bytes)
{
    msgpack_pack_bin_with_body(add_key(reply, key), bytes.data, bytes.length);
}

void reply_names(Reply *reply, const char *key, const char *const *names, int count)
{
    reply_begin_list(reply, key);
    for (int i = 0; i < count; i++) {
        reply_text(reply, NULL, names[i]);
    }
    reply_end(reply);
}

/* An array's packer that fails while memory lasts has met the size limit of a bin. */
static void note_array_failure(Reply *reply, const char *key, int failed)
{
    if (failed && !has_failed(reply)) {
        error_set(&reply->failure, STATUS_TOO_LARGE, NO_ELEMENT,
                  "'%s' would pass the 4 GiB that one array can hold", key ? key : "an item");
    }
}

void reply_array(Reply *reply, const char *key, ArrayLayout layout, const void *data)
{
    note_array_failure(reply, key, wire_pack_array(add_key(reply, key), &layout, data));
}

void reply_reference(Reply *reply, const char *key, ArrayLayout layout, const char *buffer,
                     int64_t offset)
{
    wire_pack_reference(add_key(reply, key), &layout, buffer, offset);
}

Status reply_payload(Reply *reply, const char *key, ArrayLayout layout, void **data, Error *error)
{
    note_array_failure(reply, key, wire_pack_array_header(add_key(reply, key), &layout));
    if (!has_failed(reply) && relocate(reply, layout_bytes(&layout))) {
        *data = reply->bytes + reply->length;
        reply->length += layout_bytes(&layout);
    }
    return reply_check(reply, error);
}

Status reply_check(const Reply *reply, Error *error)
{
    if (has_failed(reply)) {
        *error = reply->failure;
    }
    return reply->failure.status;
}

static int count_bytes(void *context, const char *bytes, size_t length)
{
    (void)bytes;
    size_t *total = context;
    *total += length;
    return *total <= MAX_ID_BYTES ? 0 : -1;
}

bool reply_can_echo(const msgpack_object *id)
{
    size_t total = 0;
    msgpack_packer counter = {.data = &total, .callback = count_bytes};
    return !id || msgpack_pack_object(&counter, *id) == 0;
}

static void start(Reply *reply, Pool *pool, bool ok, const msgpack_object *id)
{
    reply->pool = pool;
    reply->buffer = NULL;
    reply->bytes = reply->short_bytes;
    reply->length = 0;
    reply->capacity = sizeof reply->short_bytes;
    reply->depth = 0;
    reply->failure.status = STATUS_OK;
    msgpack_packer_init(&reply->packer, reply, append);

    reply_begin_map(reply, NULL);
    reply_boolean(reply, "ok", ok);
    msgpack_pack_object(add_key(reply, "id"), id ? *id : (msgpack_object){0});
}

void reply_start(Reply *reply, Pool *pool, const msgpack_object *id)
{
    start(reply, pool, true, id);
    reply_number(reply, "seconds", 0.5); /* not whole, which some packers would shorten */
    reply->seconds_position = reply->length - DOUBLE_BYTES;
}

void reply_finish(Reply *reply, double seconds)
{
    uint64_t bits = 0;
    memcpy(&bits, &seconds, sizeof bits);
    overwrite_big_endian(reply, reply->seconds_position, bits, DOUBLE_BYTES);
    reply_end(reply);
}

void reply_write_error(Reply *reply, const msgpack_object *id, const Error *error, const char *mark)
{
    start(reply, NULL, false, id);
    reply_begin_map(reply, "error");
    reply_text(reply, "code", status_name(error->status));
    reply_text(reply, "message", error->message);
    if (error->element != NO_ELEMENT) {
        reply_integer(reply, "element", error->element);
    }
    if (mark) {
        reply_boolean(reply, mark, true);
    }
    reply_end(reply);
    reply_end(reply);
}

void reply_release(Reply *reply)
{
    pool_return(reply->buffer);
    reply->buffer = NULL;
}
