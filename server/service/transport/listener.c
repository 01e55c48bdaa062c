#include "service/transport/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>
#include <zmq.h>

#include "base/text.h"
#include "proto/side_socket.h"

enum {
    LINGER_MS = 250,        /* for the last replies, when the daemon stops */
    WAITING_REQUESTS = 32,  /* of one client; it cannot send more until they are served */
    WAITING_REPLIES = 1000, /* of one client; further ones are dropped */
    HANDSHAKE_MS = 10000,
    /* A tcp peer that has vanished is dropped after two minutes of silence. */
    KEEPALIVE_IDLE_SECONDS = 60,
    KEEPALIVE_PAUSE_SECONDS = 10,
    KEEPALIVE_PROBES = 6,
    LOCK_ATTEMPTS = 100,
    LOCK_PAUSE_US = 10000
};

/* The system's text for an address in use holds the word "ready", which scripts wait for. */
static Status fail_with_errno(const char *action, Error *error)
{
    return FAIL(error, STATUS_INTERNAL, "cannot %s: %s", action,
                errno == EADDRINUSE ? "the address is in use" : zmq_strerror(errno));
}

static Status set_option(void *socket, int option, int value, Error *error)
{
    if (zmq_setsockopt(socket, option, &value, sizeof value) != 0) {
        return fail_with_errno("set a socket option", error);
    }
    return STATUS_OK;
}

/* Makes daemons that start together take turns, so that neither takes the other's new socket for a
 * stale one. Anyone may lock a folder such as /tmp, so the wait is bounded. Close it to unlock. */
static int lock_folder_of(const char *path)
{
    char copy[ENDPOINT_SIZE];
    snprintf(copy, sizeof copy, "%s", path);
    const int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    for (int i = 0; folder >= 0 && i < LOCK_ATTEMPTS; i++) {
        if (flock(folder, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) {
            break;
        }
        usleep(LOCK_PAUSE_US);
    }
    return folder;
}

static Status clear_path(const char *path, Error *error)
{
    switch (endpoint_probe(path)) {
    case SOCKET_ABSENT:
        return STATUS_OK;
    case SOCKET_STALE:
        return unlink(path) == 0 ? STATUS_OK : fail_with_errno("remove the stale socket", error);
    case SOCKET_LIVE:
        return FAIL(error, STATUS_BUSY, "in use: another daemon is listening there");
    default:
        return FAIL(error, STATUS_BUSY,
                    "the path is out of reach, or holds something that is not a stale socket");
    }
}

/* The file takes its mode from the descriptor, less the umask. Changing it later would go by the
 * path, and fchmodat cannot refuse a symbolic link there before glibc 2.32. No other thread makes
 * files. */
static bool bind_with_mode(int descriptor, const struct sockaddr_un *address, mode_t mode)
{
    const mode_t mask = umask(0);
    const bool is_bound = fchmod(descriptor, mode) == 0 &&
                          bind(descriptor, (const struct sockaddr *)address, sizeof *address) == 0;
    umask(mask);
    return is_bound;
}

/* Nobody can connect until the socket listens, and by then the file has its group. */
static Status listen_at(int descriptor, const char *path, Group group, FileIdentity *file,
                        Error *error)
{
    TRY(clear_path(path, error));
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
    struct stat info;
    const mode_t mode = S_IRUSR | S_IWUSR | (group.is_set ? S_IRGRP | S_IWGRP : 0);
    if (!bind_with_mode(descriptor, &address, mode) || lstat(path, &info) != 0) {
        return fail_with_errno("make the socket file", error);
    }
    *file = (FileIdentity){info.st_dev, info.st_ino};
    if (group.is_set && lchown(path, (uid_t)-1, group.id) != 0) {
        return fail_with_errno("give the socket to --socket-group, which this user must be in",
                               error);
    }
    return listen(descriptor, SOMAXCONN) == 0 ? STATUS_OK : fail_with_errno("listen", error);
}

/* With a descriptor of -1, ZeroMQ makes its own. Otherwise it owns this one if it succeeds. */
static Status attach(void *socket, int descriptor, Binding *binding, Error *error)
{
    TRY(set_option(socket, ZMQ_USE_FD, descriptor, error));
    TRY(set_option(socket, ZMQ_IPV6, strchr(binding->endpoint, '[') != NULL, error));
    if (zmq_bind(socket, binding->endpoint) != 0) {
        return fail_with_errno("bind", error);
    }
    size_t size = sizeof binding->endpoint;
    zmq_getsockopt(socket, ZMQ_LAST_ENDPOINT, binding->endpoint, &size);
    return STATUS_OK;
}

/* Sets `descriptor` only on success. */
static Status make_socket_file(const char *path, Group group, FileIdentity *file, int *descriptor,
                               Error *error)
{
    const int made = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (made < 0) {
        return fail_with_errno("make a socket", error);
    }
    const int lock = lock_folder_of(path);
    const Status status = listen_at(made, path, group, file, error);
    if (lock >= 0) {
        close(lock);
    }
    if (status == STATUS_OK) {
        *descriptor = made;
    } else {
        close(made);
    }
    return status;
}

/* ZeroMQ would unlink whatever is at the path, so it is handed a socket that is listening. */
static Status bind_ipc(void *router, const char *path, Group group, Binding *binding, Error *error)
{
    int descriptor = -1;
    TRY(make_socket_file(path, group, &binding->file, &descriptor, error));
    const Status status = attach(router, descriptor, binding, error);
    if (status != STATUS_OK) {
        close(descriptor);
    }
    return status;
}

/* Shared buffers only add speed, so an endpoint does without its side socket if the path is too
 * long or taken. */
static void bind_side_socket(Binding *binding, Group group)
{
    struct sockaddr_un address;
    Error ignored;
    if (side_socket_address(binding->endpoint, &address)) {
        make_socket_file(address.sun_path, group, &binding->side_file, &binding->side_socket,
                         &ignored);
    }
}

static Status bind_endpoint(Listener *listener, const Access *access, const char *endpoint,
                            Error *error)
{
    TRY(access_check_endpoint(access, endpoint, error));
    Binding *binding = &listener->bindings[listener->binding_count++];
    binding->side_socket = -1;
    snprintf(binding->endpoint, sizeof binding->endpoint, "%s", endpoint);
    const char *path = endpoint_ipc_path(endpoint);
    if (!authenticator_configure_socket(&listener->authenticator, listener->socket, path == NULL)) {
        return fail_with_errno("ask for keys", error);
    }
    const Status status =
        path ? bind_ipc(listener->socket, path, access->socket_group, binding, error)
             : attach(listener->socket, -1, binding, error);
    return locate_failure(status, endpoint, error);
}

/* ZeroMQ counts its routing ids up from rand(), which it does not seed. A peer that could tell them
 * could ask for one, and be sent the replies of a client that has left. */
static Status hide_routing_ids(Error *error)
{
    unsigned seed = 0;
    if (getentropy(&seed, sizeof seed) != 0) {
        return fail_with_errno("get random bytes", error);
    }
    srand(seed);
    return STATUS_OK;
}

static Status make_router(Listener *listener, const Limits *limits, Error *error)
{
    TRY(hide_routing_ids(error));
    listener->context = zmq_ctx_new();
    listener->socket = listener->context ? zmq_socket(listener->context, ZMQ_ROUTER) : NULL;
    /* Past this size ZeroMQ disconnects and sends no error, so it lies well above the stated limit.
     */
    const int64_t max_frame = 2 * (int64_t)limits->request;
    if (!listener->socket ||
        zmq_setsockopt(listener->socket, ZMQ_MAXMSGSIZE, &max_frame, sizeof max_frame) != 0) {
        return fail_with_errno("make a ZeroMQ socket", error);
    }
    TRY(set_option(listener->socket, ZMQ_LINGER, LINGER_MS, error));
    TRY(set_option(listener->socket, ZMQ_BACKLOG, SOMAXCONN, error));
    TRY(set_option(listener->socket, ZMQ_HANDSHAKE_IVL, HANDSHAKE_MS, error));
    TRY(set_option(listener->socket, ZMQ_TCP_KEEPALIVE, 1, error));
    TRY(set_option(listener->socket, ZMQ_TCP_KEEPALIVE_IDLE, KEEPALIVE_IDLE_SECONDS, error));
    TRY(set_option(listener->socket, ZMQ_TCP_KEEPALIVE_INTVL, KEEPALIVE_PAUSE_SECONDS, error));
    TRY(set_option(listener->socket, ZMQ_TCP_KEEPALIVE_CNT, KEEPALIVE_PROBES, error));
    TRY(set_option(listener->socket, ZMQ_RCVHWM, WAITING_REQUESTS, error));
    return set_option(listener->socket, ZMQ_SNDHWM, WAITING_REPLIES, error);
}

Status listener_open(Listener *listener, const Settings *settings, Error *error)
{
    const TextList *endpoints = &settings->endpoints;
    const Limits *limits = &settings->limits;
    const Access *access = &settings->access;
    *listener = (Listener){0};
    TRY(make_router(listener, limits, error));
    TRY(authenticator_open(&listener->authenticator, listener->context, access, error));
    if (endpoints->count == 0) {
        char endpoint[ENDPOINT_SIZE];
        TRY(endpoint_default(endpoint, error));
        TRY(bind_endpoint(listener, access, endpoint, error));
    }
    for (int i = 0; i < endpoints->count; i++) {
        TRY(bind_endpoint(listener, access, endpoints->items[i], error));
    }
    /* Last, so that none takes the path of an endpoint. */
    for (int i = 0; i < listener->binding_count && limits->buffer_bytes > 0; i++) {
        bind_side_socket(&listener->bindings[i], access->socket_group);
    }
    return STATUS_OK;
}

static void remove_socket_file(const char *path, FileIdentity file)
{
    struct stat info;
    if (path && lstat(path, &info) == 0 && info.st_dev == file.device &&
        info.st_ino == file.inode) {
        unlink(path);
    }
}

void listener_close(Listener *listener)
{
    /* While the sockets still listen, no other daemon can have taken them for stale. */
    for (int i = 0; i < listener->binding_count; i++) {
        const Binding *binding = &listener->bindings[i];
        struct sockaddr_un side;
        if (side_socket_address(binding->endpoint, &side)) {
            remove_socket_file(side.sun_path, binding->side_file);
        }
        if (binding->side_socket >= 0) {
            close(binding->side_socket);
        }
        remove_socket_file(endpoint_ipc_path(binding->endpoint), binding->file);
    }
    if (listener->socket) {
        zmq_close(listener->socket);
    }
    while (listener->context && zmq_ctx_term(listener->context) != 0 && errno == EINTR) {
    }
    authenticator_close(&listener->authenticator);
    *listener = (Listener){0};
}
