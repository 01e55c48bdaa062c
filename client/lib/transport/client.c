#include "client/lib/transport/client.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "client/lib/transport/resources.h"

/* ZeroMQ's own thread greets a client, however busy the daemon is. */
static const double GREETING_TIMEOUT = 5;

static const double CLEAN_UP_TIMEOUT = 2;

struct PendingClose {
    PendingClose *next;
    const char *kind;
    char id[ID_SIZE];
};

/* An id is odd if its request creates something, so that a late reply tells what to do with it. */
static int64_t next_id(const sbpjac_client *client, const Request *request)
{
    return 2 * client->requests + request->creates;
}

Status client_send(sbpjac_client *client, Request *request, int64_t *id)
{
    Error *error = &client->error;
    *id = next_id(client, request);
    client->requests++;
    request_end(request, *id);
    const size_t size = request->bytes.size;
    if (request->failed) {
        msgpack_sbuffer_destroy(&request->bytes);
        return FAIL(error, STATUS_NO_MEMORY, "the request does not fit in the client's memory");
    }
    if (size > (uint64_t)client->request_bytes) {
        msgpack_sbuffer_destroy(&request->bytes);
        return FAIL(error, STATUS_TOO_LARGE,
                    "the request takes %zu bytes, and the daemon's limit is %" PRId64, size,
                    client->request_bytes);
    }
    TRY(connection_send(&client->connection, &request->bytes, error));
    client->unanswered++;
    return STATUS_OK;
}

void client_give_up(sbpjac_client *client, int64_t id, Status wait)
{
    const bool has_given_up = wait == STATUS_TIMEOUT || wait == STATUS_CANCELLED;
    if (has_given_up && client->overdue && client->can_cancel && client->connection.socket) {
        const Error latest = client->error;
        Request request;
        request_begin(&request, "cancel");
        request_put_integer(&request, "request", id);
        int64_t own_id = 0;
        client_send(client, &request, &own_id);
        client->error = latest;
    }
}

static void send_pending_closes(sbpjac_client *client)
{
    const Error latest = client->error;
    while (client->pending_closes) {
        PendingClose *pending = client->pending_closes;
        client->pending_closes = pending->next;
        if (client->connection.socket) {
            Request request;
            request_begin(&request, "close");
            request_put_text(&request, pending->kind, pending->id);
            int64_t id = 0;
            client_send(client, &request, &id);
        }
        free(pending);
    }
    client->error = latest;
}

void client_close_later(sbpjac_client *client, const char *kind, const char *id)
{
    PendingClose *pending = malloc(sizeof *pending);
    if (pending) {
        *pending = (PendingClose){.next = client->pending_closes, .kind = kind};
        snprintf(pending->id, sizeof pending->id, "%s", id);
        client->pending_closes = pending;
    }
    if (client->connection.socket) {
        send_pending_closes(client);
    }
}

/* Nobody will ever learn the id in a late reply to `open` or `linearize`, so close it. */
static void close_orphan(sbpjac_client *client, const Reply *late)
{
    const char *kind = reply_find(late, "state") ? "state" : "problem";
    char orphan[ID_SIZE];
    Error ignored;
    if (reply_id(late, kind, orphan, &ignored) == STATUS_OK) {
        client_close_later(client, kind, orphan);
    }
}

void client_drop_reply(sbpjac_client *client, int64_t id, const Reply *late)
{
    if (id % 2 == 1) {
        close_orphan(client, late);
    }
}

Status client_receive(sbpjac_client *client, Deadline deadline, Reply *reply, int64_t *id)
{
    Error *error = &client->error;
    TRY(connection_receive(&client->connection, deadline, &reply->frame, error));
    client->unanswered -= client->unanswered > 0;
    TRY(reply_decode(reply, error));
    if (wire_to_integer(reply_find(reply, "id"), id)) {
        return STATUS_OK;
    }
    /* Only a request that the daemon could not decode is refused without its id. If that may be an
     * earlier call's, only a fresh connection can tell. */
    if (client->has_stale_requests) {
        connection_abandon(&client->connection);
        return FAIL(error, STATUS_NO_DAEMON, "a reply from %s belongs to no known request",
                    client->connection.endpoint);
    }
    TRY(reply_outcome(reply, error));
    return fail_bad_key("id", error);
}

static Status fail_stopping(sbpjac_client *client)
{
    connection_abandon(&client->connection);
    return FAIL(&client->error, STATUS_NO_DAEMON, "the daemon at %s is stopping",
                client->connection.endpoint);
}

Status client_accept_reply(sbpjac_client *client, const Reply *reply)
{
    if (map_says(reply_find(reply, "error"), "stopping")) {
        return fail_stopping(client);
    }
    client->has_expired = map_says(reply_find(reply, "error"), "expired");
    TRY(reply_outcome(reply, &client->error));
    double seconds = 0;
    if (wire_to_double(reply_find(reply, "seconds"), &seconds) && isfinite(seconds)) {
        client->seconds += fmax(0, seconds);
    }
    return STATUS_OK;
}

static Status await_reply(sbpjac_client *client, int64_t id, double timeout, Reply *reply)
{
    const Deadline deadline = deadline_after(timeout, client->interrupts);
    for (;;) {
        int64_t answered = 0;
        TRY(client_receive(client, deadline, reply, &answered));
        if (answered == id) {
            client->overdue = false;
            return client_accept_reply(client, reply);
        }
        client_drop_reply(client, answered, reply);
    }
}

/* One request and its reply, on a connection that is open. */
static Status exchange(sbpjac_client *client, Request *request, double timeout, ReadReply *read,
                       void *result)
{
    int64_t id = 0;
    TRY(client_send(client, request, &id));
    client->overdue = true;
    Reply reply;
    reply_init(&reply);
    Status status = await_reply(client, id, timeout, &reply);
    if (status == STATUS_OK && read) {
        status = read(&reply, result, &client->error);
    }
    reply_release(&reply);
    return status;
}

static void note_instance(sbpjac_client *client, const Reply *hello)
{
    char instance[ID_SIZE] = "";
    Error ignored;
    if (reply_id(hello, "instance", instance, &ignored) != STATUS_OK ||
        strcmp(instance, client->instance) != 0) {
        client->generation++;
        client->wait_start = client->generation > 1 ? seconds_now() : -INFINITY;
    }
    memcpy(client->instance, instance, ID_SIZE);
}

/* A daemon that names no instance or no limit takes no buffers. */
static void note_buffer_limit(sbpjac_client *client, const Reply *hello)
{
    const msgpack_object *limit = wire_find(reply_find(hello, "limits"), "buffer_bytes");
    if (!*client->instance || !wire_to_integer(limit, &client->buffer_bytes)) {
        client->buffer_bytes = 0;
    }
}

static bool has_operation(const Reply *hello, const char *name)
{
    const msgpack_object *list = reply_find(hello, "operations");
    const uint32_t count = list && list->type == MSGPACK_OBJECT_ARRAY ? list->via.array.size : 0;
    for (uint32_t i = 0; i < count; i++) {
        if (wire_is_text(&list->via.array.ptr[i], name)) {
            return true;
        }
    }
    return false;
}

static Status read_hello(const Reply *reply, void *result, Error *error)
{
    sbpjac_client *client = result;
    int64_t protocol = 0;
    TRY(reply_integer(reply, "protocol", 0, INT64_MAX, &protocol, error));
    if (protocol != WIRE_PROTOCOL) {
        return FAIL(error, STATUS_BAD_REPLY,
                    "the daemon speaks protocol %" PRId64 ", and this library protocol %d",
                    protocol, WIRE_PROTOCOL);
    }
    const msgpack_object *limits = reply_find(reply, "limits");
    if (!wire_to_integer(wire_find(limits, "request_bytes"), &client->request_bytes) ||
        !wire_to_integer(wire_find(limits, "page_bytes"), &client->page_bytes) ||
        client->request_bytes < 1 || client->page_bytes < 1) {
        return fail_bad_key("limits", error);
    }
    if (client->has_connected && map_says(&reply->tree.data, "stopping")) {
        return fail_stopping(client);
    }
    note_instance(client, reply);
    client->takes_tickets = map_says(&reply->tree.data, "tickets");
    note_buffer_limit(client, reply);
    client->can_cancel = has_operation(reply, "cancel");
    if (!wire_to_integer(wire_find(limits, "unsent_bytes"), &client->unsent_bytes)) {
        client->unsent_bytes = 0;
    }
    if (!wire_to_integer(reply_find(reply, "threads"), &client->threads)) {
        client->threads = 1;
    }
    return STATUS_OK;
}

static Status say_hello(sbpjac_client *client, double timeout)
{
    Request request;
    request_begin(&request, "hello");
    return exchange(client, &request, timeout, read_hello, client);
}

bool client_open_interrupts(sbpjac_client *client)
{
    if (client->interrupts < 0) {
        client->interrupts = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    }
    return client->interrupts >= 0;
}

static Status open_connection(sbpjac_client *client, double timeout)
{
    if (!client_open_interrupts(client)) {
        return fail_without_descriptors(errno, &client->error);
    }
    const Deadline deadline = deadline_after(fmin(timeout, GREETING_TIMEOUT), client->interrupts);
    TRY(connection_open(&client->connection, deadline, &client->error));
    client->request_bytes = INT64_MAX;
    client->unanswered = 0;
    client->has_stale_requests = false;
    const Status status = say_hello(client, timeout);
    if (status != STATUS_OK) {
        connection_close(&client->connection);
        return status;
    }
    client->is_in_outage = false;
    send_pending_closes(client);
    return STATUS_OK;
}

static Status reconnect_within(sbpjac_client *client, double timeout)
{
    if (!client->has_connected) {
        return FAIL(&client->error, STATUS_NO_DAEMON, "the client is not connected");
    }
    return connection_is_alive(&client->connection) ? STATUS_OK : open_connection(client, timeout);
}

Status client_reconnect(sbpjac_client *client)
{
    return reconnect_within(client, client->timeout);
}

/* Leaves it empty if the system has no random bytes to give. */
static void make_ticket(char ticket[ID_SIZE])
{
    uint64_t bits[2];
    if (getentropy(bits, sizeof bits) == 0) {
        snprintf(ticket, ID_SIZE, "%016" PRIx64 "%016" PRIx64, bits[0], bits[1]);
    }
}

/* If the reply is lost with the connection, only a ticket can name what the request created. */
Status client_call(sbpjac_client *client, Request *request, ReadReply *read, void *result)
{
    char ticket[ID_SIZE] = "";
    if (request->creates && client->takes_tickets) {
        make_ticket(ticket);
    }
    if (*ticket) {
        request_put_text(request, "ticket", ticket);
    }
    const int64_t id = next_id(client, request);
    const Status status = exchange(client, request, client->timeout, read, result);
    client_give_up(client, id, status);
    if (*ticket && !client->connection.socket) {
        client_close_later(client, "ticket", ticket);
    }
    return status;
}

static double clean_up_timeout(const sbpjac_client *client)
{
    return client->overdue ? fmin(client->timeout, CLEAN_UP_TIMEOUT) : client->timeout;
}

Status client_close(sbpjac_client *client, const char *kind, const char *id)
{
    const double timeout = clean_up_timeout(client);
    Status status = reconnect_within(client, timeout);
    if (status == STATUS_OK) {
        Request request;
        request_begin(&request, "close");
        request_put_text(&request, kind, id);
        client->has_stale_requests = client->unanswered > 0;
        status = exchange(client, &request, timeout, NULL, NULL);
    }
    if (status != STATUS_OK && !client->connection.socket) {
        client_close_later(client, kind, id);
    }
    return status;
}

Status client_connect(sbpjac_client *client, const char endpoint[ENDPOINT_SIZE])
{
    connection_close(&client->connection);
    client->has_connected = false;
    memcpy(client->connection.endpoint, endpoint, ENDPOINT_SIZE);
    const Status status = open_connection(client, client->timeout);
    client->has_connected = status == STATUS_OK;
    return status;
}

void client_disconnect(sbpjac_client *client)
{
    if (client->overdue && connection_is_alive(&client->connection)) {
        /* Late replies come before this one, which is the last chance to close their orphans. */
        say_hello(client, clean_up_timeout(client));
    }
    connection_close(&client->connection);
    send_pending_closes(client);
}

void sbpjac_client_interrupt(sbpjac_client *client)
{
    if (client) {
        const int saved = errno;
        eventfd_write(client->interrupts, 1);
        errno = saved;
    }
}
