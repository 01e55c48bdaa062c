#include "service/transport/buffer_registry.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

#include "proto/side_socket.h"
#include "service/transport/connections.h"
#include "service/transport/reply.h"

enum {
    EVENTS_AT_ONCE = 64
};

typedef enum {
    LINK_LISTENING, /* a side socket itself */
    LINK_SILENT,    /* it has offered nothing yet */
    LINK_SHARING
} LinkState;

typedef struct Link {
    LinkState state;
    int socket;
    char id[ID_SIZE];
    SharedBuffer buffer;
    pid_t process; /* the client's; 0 for all that are outside the daemon's pid namespace */
    int holders;   /* the list, and the calls that use the buffer */
    Sharing *sharing;
    Arena arena; /* owns the link */
    struct Link *next;
} Link;

static Status fail_to_watch(Error *error)
{
    return FAIL(error, STATUS_INTERNAL, "cannot watch for buffers: %s", strerror(errno));
}

Status sharing_open(Sharing *sharing, const Limits *limits, Error *error)
{
    *sharing = (Sharing){.limits = limits, .lock = PTHREAD_MUTEX_INITIALIZER};
    sharing->events = epoll_create1(EPOLL_CLOEXEC);
    sharing->ending = eventfd(0, EFD_CLOEXEC);
    struct epoll_event end = {.events = EPOLLIN, .data.ptr = NULL};
    if (sharing->events < 0 ||
        epoll_ctl(sharing->events, EPOLL_CTL_ADD, sharing->ending, &end) != 0) {
        return fail_to_watch(error);
    }
    return make_id(sharing->instance, error);
}

static Status add_link(Sharing *sharing, int socket, LinkState state, Error *error)
{
    Link *link = NULL;
    Arena arena = {0};
    TRY(ALLOCATE(&arena, link, 1, error));
    struct epoll_event event = {.events = EPOLLIN, .data.ptr = link};
    if (epoll_ctl(sharing->events, EPOLL_CTL_ADD, socket, &event) != 0) {
        const Status status = fail_to_watch(error);
        arena_release(&arena);
        return status;
    }
    *link = (Link){.state = state,
                   .socket = socket,
                   .holders = 1,
                   .sharing = sharing,
                   .arena = arena,
                   .next = sharing->links};
    pthread_mutex_lock(&sharing->lock);
    sharing->links = link;
    pthread_mutex_unlock(&sharing->lock);
    sharing->silent_count += state == LINK_SILENT;
    return STATUS_OK;
}

/* Under the lock. True for the last holder, which must then free the link outside it. */
static bool release(Link *link)
{
    if (--link->holders > 0) {
        return false;
    }
    link->sharing->buffer_count -= link->state == LINK_SHARING;
    link->sharing->buffer_bytes -= link->buffer.bytes;
    return true;
}

static void free_link(Link *link)
{
    Arena arena = link->arena;
    shared_buffer_unmap(&link->buffer);
    arena_release(&arena);
}

void sharing_let_go(Link *link)
{
    Sharing *sharing = link->sharing;
    pthread_mutex_lock(&sharing->lock);
    const bool is_last = release(link);
    pthread_mutex_unlock(&sharing->lock);
    if (is_last) {
        free_link(link);
    }
}

static void drop_link(Sharing *sharing, Link *link)
{
    Link **place = &sharing->links;
    while (*place != link) {
        place = &(*place)->next;
    }
    sharing->silent_count -= link->state == LINK_SILENT;
    epoll_ctl(sharing->events, EPOLL_CTL_DEL, link->socket, NULL);
    pthread_mutex_lock(&sharing->lock);
    *place = link->next;
    if (link->state != LINK_LISTENING) {
        close(link->socket);
    }
    const bool is_last = release(link);
    pthread_mutex_unlock(&sharing->lock);
    if (is_last) {
        free_link(link);
    }
}

void sharing_close(Sharing *sharing)
{
    if (sharing->is_running) {
        eventfd_write(sharing->ending, 1);
        pthread_join(sharing->thread, NULL);
    }
    while (sharing->links) {
        drop_link(sharing, sharing->links);
    }
    close(sharing->events);
    close(sharing->ending);
}

Status sharing_listen(Sharing *sharing, int side_socket, Error *error)
{
    return add_link(sharing, side_socket, LINK_LISTENING, error);
}

static void accept_link(Sharing *sharing, int side_socket)
{
    Error ignored;
    const int socket = accept_or_refuse(side_socket, SOCK_NONBLOCK | SOCK_CLOEXEC, "");
    if (socket >= 0 && add_link(sharing, socket, LINK_SILENT, &ignored) != STATUS_OK) {
        close(socket);
    }
}

static void drop_oldest_silent_links(Sharing *sharing)
{
    size_t count = 0;
    Link *next = NULL;
    for (Link *link = sharing->links; sharing->silent_count > MAX_SILENT_LINKS; link = next) {
        next = link->next;
        if (link->state == LINK_SILENT && ++count > MAX_SILENT_LINKS) {
            drop_link(sharing, link);
        }
    }
}

/* Fails if the link's process has its share of the buffers, or gives the bytes that it may add. */
static Status check_share(const Sharing *sharing, Link *link, size_t *room, Error *error)
{
    struct ucred peer = {0};
    socklen_t length = sizeof peer;
    getsockopt(link->socket, SOL_SOCKET, SO_PEERCRED, &peer, &length);
    link->process = peer.pid;

    size_t count = 0;
    *room = sharing->limits->client_buffer_bytes;
    for (const Link *other = sharing->links; other; other = other->next) {
        if (other->state == LINK_SHARING && other->process == link->process) {
            count++;
            *room -= other->buffer.bytes;
        }
    }
    if (count >= sharing->limits->client_buffers) {
        return FAIL(error, STATUS_TOO_LARGE,
                    "this process already shares its limit of %zu buffers "
                    "(--client-buffer-count-limit)",
                    count);
    }
    return STATUS_OK;
}

static Status take_buffer(Sharing *sharing, Link *link, int descriptor, Error *error)
{
    const Limits *limits = sharing->limits;
    if (descriptor < 0) {
        return FAIL(error, STATUS_BAD_REQUEST, "an offer is an empty map with one descriptor");
    }
    if (sharing->buffer_count >= limits->buffers) {
        return FAIL(error, STATUS_TOO_LARGE, "the daemon already maps its limit of %zu buffers",
                    limits->buffers);
    }
    size_t own_room = 0;
    TRY(check_share(sharing, link, &own_room, error));
    const size_t room = limits->buffer_bytes - sharing->buffer_bytes;
    TRY(make_id(link->id, error));
    TRY(shared_buffer_map(descriptor, MIN(room, own_room), &link->buffer, error));
    pthread_mutex_lock(&sharing->lock);
    link->state = LINK_SHARING;
    sharing->buffer_count++;
    sharing->buffer_bytes += link->buffer.bytes;
    pthread_mutex_unlock(&sharing->lock);
    sharing->silent_count--;
    return STATUS_OK;
}

/* False if the link is of no more use. The answer is short, so it needs no pool and never waits. */
static bool answer_offer(Sharing *sharing, Link *link)
{
    int descriptor = -1;
    if (!side_socket_take_offer(link->socket, &descriptor)) {
        return errno == EAGAIN;
    }
    Error error;
    const Status status = take_buffer(sharing, link, descriptor, &error);
    side_socket_discard(descriptor);
    Reply reply;
    if (status == STATUS_OK) {
        reply_start(&reply, NULL, NULL);
        reply_text(&reply, "buffer", link->id);
        reply_text(&reply, "instance", sharing->instance);
        reply_finish(&reply, 0);
    } else {
        reply_write_error(&reply, NULL, &error);
    }
    const ssize_t sent = send(link->socket, reply.bytes, reply.length, MSG_NOSIGNAL);
    return status == STATUS_OK && sent == (ssize_t)reply.length;
}

/* False once the thread is to end. */
static bool attend(Sharing *sharing)
{
    struct epoll_event events[EVENTS_AT_ONCE];
    const int count = epoll_wait(sharing->events, events, EVENTS_AT_ONCE, -1);
    for (int i = 0; i < count; i++) {
        Link *link = events[i].data.ptr;
        if (!link) {
            return false;
        }
        if (link->state == LINK_LISTENING) {
            accept_link(sharing, link->socket);
        } else if (link->state == LINK_SHARING || !answer_offer(sharing, link)) {
            drop_link(sharing, link);
        }
    }
    drop_oldest_silent_links(sharing); /* last, since the events point to links */
    return true;
}

static void *keep_links(void *sharing)
{
    while (attend(sharing)) {
    }
    return NULL;
}

Status sharing_start(Sharing *sharing, Error *error)
{
    errno = pthread_create(&sharing->thread, NULL, keep_links, sharing);
    sharing->is_running = errno == 0;
    return sharing->is_running ? STATUS_OK : fail_to_watch(error);
}

/* A client that gave up a buffer must find it gone, even before the thread has noticed. */
static bool has_ended(const Link *link)
{
    return poll(&(struct pollfd){.fd = link->socket, .events = POLLIN}, 1, 0) > 0;
}

Status sharing_hold(Sharing *sharing, const char *id, Link **link, SharedBuffer *buffer,
                    Error *error)
{
    pthread_mutex_lock(&sharing->lock);
    Link *found = sharing->links;
    while (found && (found->state != LINK_SHARING || strcmp(found->id, id) != 0)) {
        found = found->next;
    }
    found = found && !has_ended(found) ? found : NULL;
    if (found) {
        found->holders++;
    }
    pthread_mutex_unlock(&sharing->lock);
    if (!found) {
        return FAIL(error, STATUS_NOT_FOUND, "no buffer has the id '%s'", id);
    }
    *link = found;
    *buffer = found->buffer;
    return STATUS_OK;
}

SharedTotals sharing_totals(Sharing *sharing)
{
    pthread_mutex_lock(&sharing->lock);
    SharedTotals totals = {sharing->buffer_count, sharing->buffer_bytes};
    for (const Link *link = sharing->links; link; link = link->next) {
        if (link->state == LINK_SHARING && link->holders == 1 && has_ended(link)) {
            totals.count--;
            totals.bytes -= link->buffer.bytes;
        }
    }
    pthread_mutex_unlock(&sharing->lock);
    return totals;
}
