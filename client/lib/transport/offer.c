#include "client/lib/transport/offer.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/side_socket.h"

enum {
    ANSWER_BYTES = 4096
};

/* In a folder such as /tmp, anyone could put a socket beside an endpoint that has none. */
bool offer_is_possible(const sbpjac_client *client, size_t bytes)
{
    const char *endpoint = client->connection.endpoint;
    struct sockaddr_un address;
    struct stat main_file;
    struct stat side_file;
    return (int64_t)bytes <= client->buffer_bytes && side_socket_address(endpoint, &address) &&
           stat(endpoint_ipc_path(endpoint), &main_file) == 0 &&
           lstat(address.sun_path, &side_file) == 0 && side_file.st_uid == main_file.st_uid;
}

static Status await_answer(const sbpjac_client *client, int link)
{
    struct pollfd items[] = {{.fd = link, .events = POLLIN},
                             {.fd = client->interrupts, .events = POLLIN}};
    const Deadline deadline = deadline_after(client->timeout, client->interrupts);
    int ready = 0;
    while (ready <= 0) {
        const double milliseconds = deadline_milliseconds_left(deadline);
        if (milliseconds <= 0) {
            return STATUS_TIMEOUT;
        }
        ready = poll(items, 2, (int)fmin(milliseconds, INT32_MAX));
        if (ready < 0 && errno != EINTR) {
            return STATUS_INTERNAL;
        }
    }
    return items[0].revents ? STATUS_OK : STATUS_CANCELLED;
}

/* A daemon other than the client's own may listen beside a forwarded endpoint. */
static Status read_answer(const sbpjac_client *client, int link, char id[ID_SIZE])
{
    char bytes[ANSWER_BYTES];
    const ssize_t length = recv(link, bytes, sizeof bytes, MSG_DONTWAIT);
    if (length <= 0) {
        return STATUS_NO_DAEMON;
    }
    Error ignored;
    Reply answer;
    reply_init(&answer);
    Status status = wire_decode(bytes, (size_t)length, sizeof(msgpack_object[ANSWER_BYTES]),
                                &answer.tree, &ignored);
    if (status == STATUS_OK) {
        const msgpack_object *instance = reply_find(&answer, "instance");
        status = instance && wire_is_text(instance, client->instance)
                     ? reply_id(&answer, "buffer", id, &ignored)
                     : STATUS_BAD_REPLY;
    }
    reply_release(&answer);
    return status;
}

static Status exchange(const sbpjac_client *client, int link, int file, char id[ID_SIZE])
{
    struct sockaddr_un address;
    if (!side_socket_address(client->connection.endpoint, &address) ||
        connect(link, (struct sockaddr *)&address, sizeof address) != 0 ||
        !side_socket_offer(link, file)) {
        return STATUS_NO_DAEMON;
    }
    TRY(await_answer(client, link));
    return read_answer(client, link, id);
}

Status offer_buffer(const sbpjac_client *client, int file, int *link, char id[ID_SIZE])
{
    const int made = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (made < 0) {
        return STATUS_INTERNAL;
    }
    const Status status = exchange(client, made, file, id);
    if (status == STATUS_OK) {
        *link = made;
    } else {
        close(made);
    }
    return status;
}
