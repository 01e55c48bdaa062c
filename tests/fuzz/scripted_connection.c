#include "tests/fuzz/scripted_connection.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/transport/connection.h"
#include "proto/wire.h"
#include "tests/fuzz/fuzz.h"

enum {
    MAX_UNANSWERED = 64,
    PACKED_ID_BYTES = 9 /* of a placeholder, and of the int64 that replaces it */
};

typedef struct {
    Messages replies;
    int unanswered;
    int64_t ids[MAX_UNANSWERED]; /* the oldest first */
} Script;

static Script script;

void scripted_connection_load(Messages replies)
{
    script = (Script){.replies = replies};
}

STAND_IN(connection_open);
Status stand_in_connection_open(Connection *connection, Deadline deadline, Error *error)
{
    (void)deadline;
    if (script.replies.size == 0) {
        return FAIL(error, STATUS_NO_DAEMON, "the script has ended");
    }
    connection->socket = &script;
    script.unanswered = 0;
    return STATUS_OK;
}

STAND_IN(connection_close);
void stand_in_connection_close(Connection *connection)
{
    connection->socket = NULL;
}

STAND_IN(connection_abandon);
void stand_in_connection_abandon(Connection *connection)
{
    connection->socket = NULL;
}

STAND_IN(connection_is_alive);
bool stand_in_connection_is_alive(Connection *connection)
{
    return connection->socket != NULL;
}

/* No wait takes any time, and one for a daemon that will never come back is interrupted. */
STAND_IN(deadline_sleep);
Status stand_in_deadline_sleep(Deadline deadline, Error *error)
{
    (void)deadline;
    return script.replies.size > 0 ? STATUS_OK : FAIL(error, STATUS_CANCELLED, "interrupted");
}

STAND_IN(connection_send);
Status stand_in_connection_send(Connection *connection, msgpack_sbuffer *bytes, Error *error)
{
    INSIST(connection->socket);
    msgpack_unpacked request;
    int64_t id = 0;
    INSIST(wire_decode(bytes->data, bytes->size, SIZE_MAX, &request, error) == STATUS_OK);
    if (wire_to_integer(wire_find(&request.data, "id"), &id) &&
        script.unanswered < MAX_UNANSWERED) {
        script.ids[script.unanswered++] = id;
    }
    msgpack_unpacked_destroy(&request);
    msgpack_sbuffer_destroy(bytes);
    return STATUS_OK;
}

static void fill_in_id(char *reply, size_t size, const char *placeholder, int place)
{
    char *found = memmem(reply, size, placeholder, PACKED_ID_BYTES);
    if (!found || script.unanswered == 0) {
        return;
    }
    const uint64_t id = htobe64((uint64_t)script.ids[place]);
    found[0] = '\xd3';
    memcpy(found + 1, &id, sizeof id);
    script.unanswered--;
    memmove(&script.ids[place], &script.ids[place + 1],
            (size_t)(script.unanswered - place) * sizeof *script.ids);
}

static void free_reply(void *reply, void *hint)
{
    (void)hint;
    free(reply);
}

STAND_IN(connection_receive);
Status stand_in_connection_receive(Connection *connection, Deadline deadline, zmq_msg_t *frame,
                                   Error *error)
{
    INSIST(connection->socket);
    (void)deadline;
    size_t size = 0;
    char *reply = messages_take(&script.replies, &size);
    if (size == 0) {
        free(reply);
        connection->socket = NULL;
        return FAIL(error, STATUS_NO_DAEMON, "the daemon went away");
    }
    fill_in_id(reply, size, "\xa8@oldest@", 0);
    fill_in_id(reply, size, "\xa8@newest@", script.unanswered - 1);
    zmq_msg_close(frame);
    INSIST(zmq_msg_init_data(frame, reply, size, free_reply, NULL) == 0);
    return STATUS_OK;
}

/* The real one needs an open socket. */
STAND_IN(connection_anchor);
void stand_in_connection_anchor(Connection *connection, zmq_msg_t *frame)
{
    (void)connection;
    (void)frame;
}
