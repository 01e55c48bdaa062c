/* A DEALER socket to one daemon. It carries frames, and knows nothing of what they hold.
 *
 * ZeroMQ hides whether anybody is at the other end, so a monitor socket watches for that: a missing
 * or dead daemon is an error at once, and not a long wait. */
#ifndef CLIENT_LIB_TRANSPORT_CONNECTION_H
#define CLIENT_LIB_TRANSPORT_CONNECTION_H

#include <msgpack.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <zmq.h>

#include "client/lib/transport/credentials.h"
#include "client/lib/transport/failure.h"
#include "proto/endpoint.h"

/* All zero is a closed connection. */
typedef struct {
    char endpoint[ENDPOINT_SIZE];
    double link_timeout; /* the silence after which a TCP peer counts as gone */
    Credentials credentials;
    void *context;
    void *socket;
    void *monitor;

    /* The buffer of the latest long request. The next is written there, since fresh memory would
     * cost a fault for each of its pages. */
    msgpack_sbuffer kept;
    atomic_bool is_kept_in_use; /* by ZeroMQ's thread, which has yet to send it */

    zmq_msg_t anchor; /* see connection_anchor; valid while there is a context */
} Connection;

/* When a wait ends, and what may end it earlier. */
typedef struct {
    double seconds; /* the whole wait, for messages */
    double end;     /* on the clock of seconds_now */
    int interrupts; /* an eventfd */
} Deadline;

/* On a clock that is never set. */
double seconds_now(void);

/* A wait of so many seconds from now. */
Deadline deadline_after(double seconds, int interrupts);

/* The time until the deadline, rounded up. */
double deadline_milliseconds_left(Deadline deadline);

/* Sleeps until the deadline. Fails only if it is interrupted. */
Status deadline_sleep(Deadline deadline, Error *error);

/* Connects to connection->endpoint, and waits until the peer has greeted us. */
Status connection_open(Connection *connection, Deadline deadline, Error *error);

/* Gives frames that are still unsent a moment to leave. */
void connection_close(Connection *connection);

/* Closes at once, dropping whatever is unsent. */
void connection_abandon(Connection *connection);

/* False if it is closed, or if the daemon has gone away since the last use, which closes it. */
bool connection_is_alive(Connection *connection);

/* An empty buffer for a request, which the caller owns. It may have room already. */
msgpack_sbuffer connection_take_buffer(Connection *connection);

/* Never waits. Takes over `bytes`, even if it fails. */
Status connection_send(Connection *connection, msgpack_sbuffer *bytes, Error *error);

/* Replaces the initialised `frame` with the last frame of the next message. */
Status connection_receive(Connection *connection, Deadline deadline, zmq_msg_t *frame,
                          Error *error);

/* For a frame that is one of a stream of long ones. ZeroMQ takes each from malloc, which gives the
 * top of its heap back to the system whenever two or three lie free there, only to fault the pages
 * in again for the next. Holding on to the highest frame keeps the room below it in use. */
void connection_anchor(Connection *connection, zmq_msg_t *frame);

#endif
