/* Writing a request, and reading a reply without trusting it. */
#ifndef CLIENT_LIB_TRANSPORT_MESSAGE_H
#define CLIENT_LIB_TRANSPORT_MESSAGE_H

#include <zmq.h>

#include "client/lib/transport/failure.h"
#include "proto/wire.h"

enum {
    ID_SIZE = 128 /* of a problem's or a state's id, with its terminator */
};

/* A map that grows a key at a time. A lack of memory is remembered, and reported when it is sent;
 * sending also releases it. It must not be copied. */
typedef struct {
    msgpack_sbuffer bytes;
    msgpack_packer packer;
    int keys;
    bool failed;
    bool creates; /* a problem or a state, which has to be closed if the reply comes too late */
} Request;

void request_begin(Request *request, const char *op);

/* As request_begin, but writes into the empty buffer `room`, which it takes over. */
void request_begin_in(Request *request, const char *op, msgpack_sbuffer room);

/* Starts keys that are no request themselves, but can be added to any number of them. */
void request_begin_keys(Request *keys);
void request_put_keys(Request *request, const Request *keys);

/* Releases what is not going to be sent. */
void request_discard(Request *request);

void request_put_text(Request *request, const char *key, const char *text);
void request_put_texts(Request *request, const char *key, const char *const *texts, int64_t count);
void request_put_number(Request *request, const char *key, double number);
void request_put_integer(Request *request, const char *key, int64_t integer);
void request_put_flag(Request *request, const char *key, bool flag);
void request_put_array(Request *request, const char *key, const double *values, int64_t count);
void request_put_reference(Request *request, const char *key, int64_t count, const char *buffer,
                           int64_t offset);
void request_put_object(Request *request, const char *key, const msgpack_object *object);

/* Starts a map within the request. The next `entries` puts go into it. */
void request_put_map(Request *request, const char *key, int entries);

/* Puts the id, and completes the map. */
void request_end(Request *request, int64_t id);

typedef struct {
    zmq_msg_t frame;
    msgpack_unpacked tree; /* points into the frame */
} Reply;

void reply_init(Reply *reply);
void reply_release(Reply *reply);

/* Builds the tree from the frame. */
Status reply_decode(Reply *reply, Error *error);

/* STATUS_OK if the reply says `ok`, and otherwise the failure that it reports. */
Status reply_outcome(const Reply *reply, Error *error);

/* Fails with the daemon's message, or with bad_reply if that is no text. */
Status reply_failure(const msgpack_object *message, Status status, int64_t element, Error *error);

/* NULL if the key is absent or nil. */
const msgpack_object *reply_find(const Reply *reply, const char *key);

/* Whether the key is there, and true. The map may be NULL. */
bool map_says(const msgpack_object *map, const char *key);

/* These fail with bad_reply if the value is missing, or is not as the arguments demand. */
Status reply_integer(const Reply *reply, const char *key, int64_t lowest, int64_t highest,
                     int64_t *integer, Error *error);
Status reply_id(const Reply *reply, const char *key, char id[ID_SIZE], Error *error);
Status reply_array(const Reply *reply, const char *key, Dtype dtype, int64_t count,
                   WireArray *array, Error *error);

/* Entry `index` of an i8 array from reply_array. */
int64_t array_integer_at(const WireArray *array, int64_t index);

Status fail_bad_key(const char *key, Error *error);

#endif
