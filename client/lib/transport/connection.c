#include "client/lib/transport/connection.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#include "client/lib/transport/resources.h"

enum {
    LINGER_MS = 250,
    PROBES = 5, /* of a silent link, before it counts as cut */
    /* A daemon that was full may have room by the time that it is asked why it hung up. */
    HANDSHAKE_TRIES = 3,
    /* To resolve a name and connect to it, or to ask a peer why it hung up. */
    ATTEMPT_DESCRIPTORS = 2,
    SHORT_REQUEST_BYTES = 4096,
    /* Frames that lie further apart are not in one heap, and a longer one is not worth holding. */
    ANCHOR_REACH = 32 << 20,
    LONGEST_POLL_MS = 60 * 1000,
    /* We reconnect by ourselves. But with ZeroMQ's own retries off it would report no failure. */
    RETRY_MS = 1000 * 1000 * 1000,
    EVENTS = ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_CONNECT_RETRIED | ZMQ_EVENT_DISCONNECTED |
             ZMQ_EVENT_HANDSHAKE_FAILED_AUTH
};

static const char MONITOR_ENDPOINT[] = "inproc://monitor";

double seconds_now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

Deadline deadline_after(double seconds, int interrupts)
{
    return (Deadline){.seconds = seconds, .end = seconds_now() + seconds, .interrupts = interrupts};
}

double deadline_milliseconds_left(Deadline deadline)
{
    return ceil(1000 * (deadline.end - seconds_now()));
}

static Status take_interrupt(Deadline deadline, Error *error)
{
    eventfd_t count = 0;
    eventfd_read(deadline.interrupts, &count);
    return FAIL(error, STATUS_CANCELLED, "interrupted");
}

Status deadline_sleep(Deadline deadline, Error *error)
{
    struct pollfd item = {.fd = deadline.interrupts, .events = POLLIN};
    do {
        const double milliseconds = fmax(0, deadline_milliseconds_left(deadline));
        if (poll(&item, 1, (int)fmin(milliseconds, LONGEST_POLL_MS)) > 0) {
            return take_interrupt(deadline, error);
        }
    } while (deadline_milliseconds_left(deadline) > 0);
    return STATUS_OK;
}

static Status fail_in_zeromq(const Connection *connection, Error *error)
{
    return FAIL(error, STATUS_INTERNAL, "%s: %s", connection->endpoint, zmq_strerror(errno));
}

static bool set_option(void *socket, int option, int value)
{
    return zmq_setsockopt(socket, option, &value, sizeof value) == 0;
}

/* Takes the last frame of a waiting message. Its first two bytes go to `head`, if that is given. */
static bool take_message(void *socket, zmq_msg_t *frame, uint16_t *head)
{
    for (;;) {
        const int size = zmq_msg_recv(frame, socket, ZMQ_DONTWAIT);
        if (size < 0 && errno == EINTR) {
            continue;
        }
        if (size < 0) {
            return false;
        }
        if (head && zmq_msg_size(frame) >= sizeof *head) {
            memcpy(head, zmq_msg_data(frame), sizeof *head);
            head = NULL;
        }
        if (!zmq_msg_more(frame)) {
            return true;
        }
    }
}

/* The monitor's next event, or 0 if there is none. */
static int take_event(Connection *connection)
{
    uint16_t event = 0;
    zmq_msg_t frame;
    zmq_msg_init(&frame);
    take_message(connection->monitor, &frame, &event);
    zmq_msg_close(&frame);
    return event;
}

static bool has_input(void *socket)
{
    int events = 0;
    size_t size = sizeof events;
    while (zmq_getsockopt(socket, ZMQ_EVENTS, &events, &size) != 0 && errno == EINTR) {
    }
    return events & ZMQ_POLLIN;
}

/* It becomes readable if anything happens to the socket after it was last found empty. */
static struct pollfd watch(void *socket)
{
    struct pollfd item = {.fd = -1, .events = POLLIN};
    size_t size = sizeof item.fd;
    zmq_getsockopt(socket, ZMQ_FD, &item.fd, &size);
    return item;
}

/* Waits until the socket or the monitor has something to take, and says which. The monitor must
 * have been found empty since its last event. zmq_poll would ask each socket before and after each
 * wait, and those system calls are a good share of a short request's time. */
static Status await_input(Connection *connection, Deadline deadline, void **source, Error *error)
{
    enum {
        INTERRUPTS,
        SOCKET,
        MONITOR,
        ITEMS
    };
    struct pollfd items[ITEMS] = {[INTERRUPTS] = {.fd = deadline.interrupts, .events = POLLIN},
                                  [SOCKET] = watch(connection->socket),
                                  [MONITOR] = watch(connection->monitor)};
    const bool is_waiting = has_input(connection->socket);
    for (*source = NULL; !*source;) {
        const double milliseconds = deadline_milliseconds_left(deadline);
        if (milliseconds <= 0) {
            return FAIL(error, STATUS_TIMEOUT, "no answer from %s within %g s",
                        connection->endpoint, deadline.seconds);
        }
        if (poll(items, ITEMS, is_waiting ? 0 : (int)fmin(milliseconds, LONGEST_POLL_MS)) < 0) {
            if (errno != EINTR) {
                return fail_in_zeromq(connection, error);
            }
        } else if (items[INTERRUPTS].revents) {
            return take_interrupt(deadline, error);
        } else if (is_waiting || has_input(connection->socket)) {
            /* A reply that came just before the daemon went away still counts. */
            *source = connection->socket;
        } else if (items[MONITOR].revents && has_input(connection->monitor)) {
            *source = connection->monitor;
        }
    }
    return STATUS_OK;
}

void connection_abandon(Connection *connection)
{
    if (connection->socket) {
        set_option(connection->socket, ZMQ_LINGER, 0);
    }
    connection_close(connection);
}

/* The peer's kernel answers these probes, however busy the daemon is. ZeroMQ's own heartbeats would
 * queue behind a long message. MAXRT is TCP_USER_TIMEOUT, which bounds unanswered probes and
 * unacknowledged data alike. */
static bool watch_link(void *socket, double seconds)
{
    const int interval = (int)ceil(seconds / PROBES);
    return set_option(socket, ZMQ_TCP_KEEPALIVE, 1) &&
           set_option(socket, ZMQ_TCP_KEEPALIVE_IDLE, interval) &&
           set_option(socket, ZMQ_TCP_KEEPALIVE_INTVL, interval) &&
           set_option(socket, ZMQ_TCP_MAXRT, (int)ceil(1000 * seconds));
}

static Status make_sockets(Connection *connection, Error *error)
{
    TRY(check_descriptors(CONNECTION_DESCRIPTORS, error));
    TRY(check_threads_and_memory(error));
    connection->context = zmq_ctx_new();
    if (!connection->context) {
        return fail_in_zeromq(connection, error);
    }
    zmq_msg_init(&connection->anchor);
    connection->socket = zmq_socket(connection->context, ZMQ_DEALER);
    connection->monitor = zmq_socket(connection->context, ZMQ_PAIR);
    void *socket = connection->socket;
    const bool ipv6 = strchr(connection->endpoint, '[') != NULL;
    if (!socket || !connection->monitor || !set_option(socket, ZMQ_LINGER, LINGER_MS) ||
        !set_option(socket, ZMQ_RECONNECT_IVL, RETRY_MS) || !set_option(socket, ZMQ_IPV6, ipv6) ||
        !watch_link(socket, connection->link_timeout)) {
        return fail_in_zeromq(connection, error);
    }
    if (zmq_socket_monitor(socket, MONITOR_ENDPOINT, EVENTS) != 0 ||
        zmq_connect(connection->monitor, MONITOR_ENDPOINT) != 0) {
        return fail_in_zeromq(connection, error);
    }
    take_event(connection); /* there is none yet, and finding none arms its descriptor */
    return STATUS_OK;
}

/* ZeroMQ reports a socket that it could not make as it does a connection that was refused. */
static Status fail_unanswered(const Connection *connection, Error *error)
{
    TRY(check_descriptors(ATTEMPT_DESCRIPTORS, error));
    const char *path = endpoint_ipc_path(connection->endpoint);
    if (path && access(path, W_OK) != 0 && errno == EACCES) {
        return FAIL(error, STATUS_NO_DAEMON, "this user may not connect to %s",
                    connection->endpoint);
    }
    return FAIL(error, STATUS_NO_DAEMON, "no daemon listens at %s; start one with sbpjacd",
                connection->endpoint);
}

static Status fail_gone(const Connection *connection, Error *error)
{
    return FAIL(error, STATUS_NO_DAEMON, "the daemon at %s went away", connection->endpoint);
}

/* Sets `has_hung_up` if the peer ended the handshake, and gave no reason. */
static Status greet(Connection *connection, Deadline deadline, bool *has_hung_up, Error *error)
{
    const char *endpoint = connection->endpoint;
    const bool known = endpoint_ipc_path(endpoint) || strncmp(endpoint, "tcp://", 6) == 0;
    if (known) {
        TRY(credentials_present(&connection->credentials, connection->socket, endpoint, error));
    }
    if (!known || zmq_connect(connection->socket, endpoint) != 0) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "'%s' is not an endpoint: expected tcp://HOST:PORT, or ipc://PATH with a path "
                    "of at most 107 bytes",
                    endpoint);
    }
    void *source = NULL;
    TRY(await_input(connection, deadline, &source, error));
    const int event = take_event(connection);
    switch (event) {
    case ZMQ_EVENT_HANDSHAKE_SUCCEEDED:
        return take_event(connection) == 0 ? STATUS_OK : fail_gone(connection, error);
    case ZMQ_EVENT_CONNECT_RETRIED:
        return fail_unanswered(connection, error);
    default:
        *has_hung_up = event == ZMQ_EVENT_DISCONNECTED;
        TRY(check_descriptors(ATTEMPT_DESCRIPTORS, error));
        TRY(credentials_explain(&connection->credentials, event, connection->context, endpoint,
                                error));
        return FAIL(error, STATUS_NO_DAEMON, "what listens at %s is not an sbpjac daemon",
                    endpoint);
    }
}

Status connection_open(Connection *connection, Deadline deadline, Error *error)
{
    for (int tries = 1;; tries++) {
        bool has_hung_up = false;
        Status status = make_sockets(connection, error);
        if (status == STATUS_OK) {
            status = greet(connection, deadline, &has_hung_up, error);
        }
        if (status != STATUS_OK) {
            connection_abandon(connection);
        }
        if (!has_hung_up || status == STATUS_BUSY || tries == HANDSHAKE_TRIES ||
            deadline_milliseconds_left(deadline) <= 0) {
            return status;
        }
    }
}

void connection_close(Connection *connection)
{
    if (connection->socket) {
        /* First, since an event with nobody to take it would block ZeroMQ's thread. */
        zmq_socket_monitor(connection->socket, NULL, 0);
        zmq_close(connection->socket);
    }
    if (connection->monitor) {
        zmq_close(connection->monitor);
    }
    if (connection->context) {
        zmq_msg_close(&connection->anchor);
    }
    while (connection->context && zmq_ctx_term(connection->context) != 0 && errno == EINTR) {
    }
    connection->context = NULL;
    connection->socket = NULL;
    connection->monitor = NULL;
    msgpack_sbuffer_destroy(&connection->kept);
    msgpack_sbuffer_init(&connection->kept);
}

bool connection_is_alive(Connection *connection)
{
    if (connection->socket && take_event(connection) != 0) {
        connection_abandon(connection);
    }
    return connection->socket != NULL;
}

static void free_bytes(void *bytes, void *hint)
{
    (void)hint;
    free(bytes);
}

static void end_use(void *bytes, void *hint)
{
    (void)bytes;
    Connection *connection = hint;
    connection->is_kept_in_use = false;
}

msgpack_sbuffer connection_take_buffer(Connection *connection)
{
    if (connection->is_kept_in_use) {
        return (msgpack_sbuffer){0};
    }
    const msgpack_sbuffer buffer = {.data = connection->kept.data, .alloc = connection->kept.alloc};
    msgpack_sbuffer_init(&connection->kept);
    return buffer;
}

/* Keeps the buffer in place of a smaller one, and says whether it has. */
static bool keep(Connection *connection, const msgpack_sbuffer *bytes)
{
    if (connection->is_kept_in_use || bytes->alloc <= connection->kept.alloc) {
        return false;
    }
    msgpack_sbuffer_destroy(&connection->kept);
    connection->kept = *bytes;
    return true;
}

/* A short request is copied, so that it holds up no long buffer. */
static bool copy_to_frame(Connection *connection, msgpack_sbuffer *bytes, zmq_msg_t *frame)
{
    const bool made = zmq_msg_init_size(frame, bytes->size) == 0;
    if (made) {
        memcpy(zmq_msg_data(frame), bytes->data, bytes->size);
    }
    if (!keep(connection, bytes)) {
        msgpack_sbuffer_destroy(bytes);
    }
    return made;
}

static bool lend_to_frame(Connection *connection, msgpack_sbuffer *bytes, zmq_msg_t *frame)
{
    zmq_free_fn *release = free_bytes;
    if (keep(connection, bytes)) {
        connection->is_kept_in_use = true;
        release = end_use;
    }
    if (zmq_msg_init_data(frame, bytes->data, bytes->size, release, connection) != 0) {
        release(bytes->data, connection);
        return false;
    }
    return true;
}

Status connection_send(Connection *connection, msgpack_sbuffer *bytes, Error *error)
{
    zmq_msg_t frame;
    const bool is_short = bytes->size <= SHORT_REQUEST_BYTES;
    if (!(is_short ? copy_to_frame : lend_to_frame)(connection, bytes, &frame)) {
        return FAIL_NO_MEMORY(error);
    }
    Status status = STATUS_OK;
    while (status == STATUS_OK && zmq_msg_send(&frame, connection->socket, ZMQ_DONTWAIT) < 0) {
        if (errno == EAGAIN) {
            status = FAIL(error, STATUS_BUSY, "the daemon at %s is not taking requests",
                          connection->endpoint);
        } else if (errno != EINTR) {
            status = fail_in_zeromq(connection, error);
        }
    }
    zmq_msg_close(&frame);
    return status;
}

Status connection_receive(Connection *connection, Deadline deadline, zmq_msg_t *frame, Error *error)
{
    void *source = NULL;
    TRY(await_input(connection, deadline, &source, error));
    if (source == connection->monitor) {
        connection_abandon(connection);
        return fail_gone(connection, error);
    }
    return take_message(source, frame, NULL) ? STATUS_OK : fail_in_zeromq(connection, error);
}

void connection_anchor(Connection *connection, zmq_msg_t *frame)
{
    const uintptr_t held = (uintptr_t)zmq_msg_data(&connection->anchor);
    const uintptr_t offered = (uintptr_t)zmq_msg_data(frame);
    const bool is_covered =
        zmq_msg_size(&connection->anchor) > 0 && offered <= held && held - offered < ANCHOR_REACH;
    if (!is_covered && zmq_msg_size(frame) < ANCHOR_REACH) {
        zmq_msg_copy(&connection->anchor, frame); /* shares the bytes */
    }
}
