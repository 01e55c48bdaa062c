/* Builds one reply, which is a MessagePack map.
 *
 * Each function adds a value under `key` to the innermost open map, or with a NULL key to the
 * innermost open list. If memory runs out, later additions do nothing and reply_check fails.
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
    } open[MAX_REPLY_DEPTH]; /* the maps and lists that have not ended, the outermost first */
    size_t seconds_position;
    Error failure; /* of the first addition that failed */
    char short_bytes[SHORT_REPLY_BYTES];
} Reply;

/* Whether a request's id is small enough to echo in its reply. NULL stands for nil, here and below.
 */
bool reply_can_echo(const msgpack_object *id);

/* Starts {ok: true, id, seconds, ...}. `pool` may be NULL if the reply is sure to stay short. */
void reply_start(Reply *reply, Pool *pool, const msgpack_object *id);

/* Fills in `seconds`, and ends the map. The message is then `length` bytes at `bytes`. */
void reply_finish(Reply *reply, double seconds);

/* Writes the whole of {ok: false, id, error}, which cannot fail. Unless `mark` is NULL, the error
 * also has that key, with the value true. */
void reply_write_error(Reply *reply, const msgpack_object *id, const Error *error,
                       const char *mark);

/* Returns the buffer to the pool, unless the outbox has taken it and left NULL. */
void reply_release(Reply *reply);

/* Fails if any addition has failed. */
Status reply_check(const Reply *reply, Error *error);

void reply_nil(Reply *reply, const char *key);
void reply_boolean(Reply *reply, const char *key, bool value);
void reply_integer(Reply *reply, const char *key, int64_t value);
void reply_number(Reply *reply, const char *key, double value);
void reply_text(Reply *reply, const char *key, const char *text); /* nil for NULL */
void reply_bytes(Reply *reply, const char *key, Text bytes);      /* under 4 GiB */

/* Adds a list of `count` texts. */
void reply_names(Reply *reply, const char *key, const char *const *names, int count);

/* Adds an array, and copies its data. */
void reply_array(Reply *reply, const char *key, ArrayLayout layout, const void *data);

/* Adds an array that lies in the shared buffer with this id, from byte `offset` on. */
void reply_reference(Reply *reply, const char *key, ArrayLayout layout, const char *buffer,
                     int64_t offset);

/* Adds an integer whose value is known only after a payload is filled. Gives its position. */
size_t reply_reserve_integer(Reply *reply, const char *key);

/* Sets the integer at a position that reply_reserve_integer gave. */
void reply_set_integer(Reply *reply, size_t position, int64_t value);

/* A map or a list takes the additions up to its reply_end. */
void reply_begin_map(Reply *reply, const char *key);
void reply_begin_list(Reply *reply, const char *key);
void reply_end(Reply *reply);

/* Adds an array for the caller to fill in place, before any other addition. Its data starts on a
 * cache line. Add it last, or it may be copied. */
Status reply_payload(Reply *reply, const char *key, ArrayLayout layout, void **data, Error *error);

#endif
