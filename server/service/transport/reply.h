/* Builds one reply, which is a MessagePack map.
 *
 * Each function adds a value under `key` to the innermost open map, or with a NULL key to the
 * innermost open list. If memory runs out, later additions do nothing and reply_check tells.
 *
 * A short reply lives in the Reply itself, so that an error can be sent however full the memory is.
 * A longer one moves to a pooled buffer. A Reply must not be copied. */
#ifndef SERVICE_TRANSPORT_REPLY_H
#define SERVICE_TRANSPORT_REPLY_H

#include "base/text.h"
#include "proto/wire.h"
#include "service/store/pool.h"

enum {
    MAX_ID_BYTES = 1024,
    SHORT_REPLY_BYTES = 4096,
    MAX_REPLY_DEPTH = 8
};

typedef struct {
    Pool *pool;
    PoolBuffer *buffer; /* or NULL */
    char *bytes;        /* the message, somewhere in the buffer or in `short_bytes` */
    size_t length;
    size_t capacity; /* from `bytes` on */
    msgpack_packer packer;
    int depth;
    struct {
        size_t position; /* of its header */
        uint32_t count;
    } open[MAX_REPLY_DEPTH];
    size_t seconds_position;
    Error failure;
    char short_bytes[SHORT_REPLY_BYTES];
} Reply;

/* Whether an id is small enough to repeat. NULL stands for nil, here and below. */
bool reply_can_echo(const msgpack_object *id);

/* Starts {ok: true, id, seconds, ...}. */
void reply_start(Reply *reply, Pool *pool, const msgpack_object *id);
void reply_finish(Reply *reply, double seconds);

/* Writes the whole of {ok: false, id, error}, which cannot fail. Unless `mark` is NULL, the error
 * also has that key, with the value true. */
void reply_write_error(Reply *reply, const msgpack_object *id, const Error *error,
                       const char *mark);

/* Gives the buffer back, unless the sender has taken it and left NULL. */
void reply_release(Reply *reply);

/* Fails if an addition did. */
Status reply_check(const Reply *reply, Error *error);

void reply_nil(Reply *reply, const char *key);
void reply_boolean(Reply *reply, const char *key, bool value);
void reply_integer(Reply *reply, const char *key, int64_t value);
void reply_number(Reply *reply, const char *key, double value);
void reply_text(Reply *reply, const char *key, const char *text); /* nil for NULL */
void reply_bytes(Reply *reply, const char *key, Text bytes);      /* under 4 GiB */
void reply_names(Reply *reply, const char *key, const char *const *names, int count);
void reply_array(Reply *reply, const char *key, ArrayLayout layout, const void *data);
void reply_reference(Reply *reply, const char *key, ArrayLayout layout, const char *buffer,
                     int64_t offset);

/* Adds an integer whose value is known only after a payload is filled. The second call sets it, at
 * the position that the first gave. */
size_t reply_reserve_integer(Reply *reply, const char *key);
void reply_set_integer(Reply *reply, size_t position, int64_t value);

void reply_begin_map(Reply *reply, const char *key);
void reply_begin_list(Reply *reply, const char *key);
void reply_end(Reply *reply);

/* Adds an array for the caller to fill in place, before any other addition. Its data starts on a
 * cache line. Add it last, or it may be copied. */
Status reply_payload(Reply *reply, const char *key, ArrayLayout layout, void **data, Error *error);

#endif
