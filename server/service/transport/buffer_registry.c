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
    LINK_PENDING,   /* it has offered nothing yet */
    LINK_SHARING
} LinkState;

typedef struct BufferLink {
    LinkState state;
    int socket;
    char id[ID_SIZE];
    SharedBuffer buffer;
    pid_t process; /* the client's; 0 for all that are outside the daemon's pid namespace */
    int holders;   /* the list, and the calls that use the buffer */
    BufferRegistry *registry;
    Arena arena; /* owns the link */
    LIST_ENTRY(BufferLink) entry;
} BufferLink;

static Status fail_to_watch(Error *error)
{
    return FAIL(error, STATUS_INTERNAL, "cannot watch for buffers: %s", strerror(errno));
}

Status buffer_registry_open(BufferRegistry *registry, const Limits *limits, Error *error)
{
    *registry = (BufferRegistry){.limits = limits, .lock = PTHREAD_MUTEX_INITIALIZER};
    registry->events = epoll_create1(EPOLL_CLOEXEC);
    registry->stop_event = eventfd(0, EFD_CLOEXEC);
    struct epoll_event end = {.events = EPOLLIN, .data.ptr = NULL};
    if (registry->events < 0 ||
        epoll_ctl(registry->events, EPOLL_CTL_ADD, registry->stop_event, &end) != 0) {
        return fail_to_watch(error);
    }
    return make_id(registry->instance, error);
}

static Status add_link(BufferRegistry *registry, int socket, LinkState state, Error *error)
{
    BufferLink *link = NULL;
    Arena arena = {0};
    TRY(ALLOCATE(&arena, link, 1, error));
    struct epoll_event event = {.events = EPOLLIN, .data.ptr = link};
    if (epoll_ctl(registry->events, EPOLL_CTL_ADD, socket, &event) != 0) {
        const Status status = fail_to_watch(error);
        arena_release(&arena);
        return status;
    }
    *link = (BufferLink){
        .state = state, .socket = socket, .holders = 1, .registry = registry, .arena = arena};
    pthread_mutex_lock(&registry->lock);
    LIST_INSERT_HEAD(&registry->links, link, entry);
    pthread_mutex_unlock(&registry->lock);
    registry->pending_count += state == LINK_PENDING;
    return STATUS_OK;
}

/* Drops one holder and unlocks. The last holder then frees the link, which takes time. */
static void release_and_unlock(BufferLink *link)
{
    BufferRegistry *registry = link->registry;
    const bool is_last = --link->holders == 0;
    if (is_last) {
        registry->buffer_count -= link->state == LINK_SHARING;
        registry->buffer_bytes -= link->buffer.bytes;
    }
    pthread_mutex_unlock(&registry->lock);
    if (is_last) {
        shared_buffer_unmap(&link->buffer);
        arena_release(&link->arena);
    }
}

void buffer_registry_release_hold(BufferLink *link)
{
    pthread_mutex_lock(&link->registry->lock);
    release_and_unlock(link);
}

static void drop_link(BufferRegistry *registry, BufferLink *link)
{
    registry->pending_count -= link->state == LINK_PENDING;
    epoll_ctl(registry->events, EPOLL_CTL_DEL, link->socket, NULL);
    pthread_mutex_lock(&registry->lock);
    LIST_REMOVE(link, entry);
    if (link->state != LINK_LISTENING) {
        close(link->socket);
    }
    release_and_unlock(link);
}

void buffer_registry_close(BufferRegistry *registry)
{
    if (registry->is_running) {
        eventfd_write(registry->stop_event, 1);
        pthread_join(registry->thread, NULL);
    }
    while (LIST_FIRST(&registry->links)) {
        drop_link(registry, LIST_FIRST(&registry->links));
    }
    close(registry->events);
    close(registry->stop_event);
}

Status buffer_registry_listen(BufferRegistry *registry, int side_socket, Error *error)
{
    return add_link(registry, side_socket, LINK_LISTENING, error);
}

static void accept_link(BufferRegistry *registry, int side_socket)
{
    Error ignored;
    const int socket = accept_or_refuse(side_socket, SOCK_NONBLOCK | SOCK_CLOEXEC, "");
    if (socket >= 0 && add_link(registry, socket, LINK_PENDING, &ignored) != STATUS_OK) {
        close(socket);
    }
}

static void drop_oldest_pending_links(BufferRegistry *registry)
{
    size_t count = 0;
    BufferLink *next = NULL;
    for (BufferLink *link = LIST_FIRST(&registry->links);
         registry->pending_count > MAX_PENDING_LINKS; link = next) {
        next = LIST_NEXT(link, entry);
        if (link->state == LINK_PENDING && ++count > MAX_PENDING_LINKS) {
            drop_link(registry, link);
        }
    }
}

/* Fails if the link's process has its share of the buffers, or gives the bytes that it may add. */
static Status check_share(const BufferRegistry *registry, BufferLink *link, size_t *room,
                          Error *error)
{
    struct ucred peer = {0};
    socklen_t length = sizeof peer;
    getsockopt(link->socket, SOL_SOCKET, SO_PEERCRED, &peer, &length);
    link->process = peer.pid;

    size_t count = 0;
    *room = registry->limits->client_buffer_bytes;
    for (const BufferLink *other = LIST_FIRST(&registry->links); other;
         other = LIST_NEXT(other, entry)) {
        if (other->state == LINK_SHARING && other->process == link->process) {
            count++;
            *room -= other->buffer.bytes;
        }
    }
    if (count >= registry->limits->client_buffers) {
        return FAIL(error, STATUS_TOO_LARGE,
                    "this process already shares its limit of %zu buffers "
                    "(--client-buffer-count-limit)",
                    count);
    }
    return STATUS_OK;
}

static Status take_buffer(BufferRegistry *registry, BufferLink *link, int descriptor, Error *error)
{
    const Limits *limits = registry->limits;
    if (descriptor < 0) {
        return FAIL(error, STATUS_BAD_REQUEST, "an offer is an empty map with one descriptor");
    }
    if (registry->buffer_count >= limits->buffers) {
        return FAIL(error, STATUS_TOO_LARGE, "the daemon already maps its limit of %zu buffers",
                    limits->buffers);
    }
    size_t own_room = 0;
    TRY(check_share(registry, link, &own_room, error));
    const size_t room = limits->buffer_bytes - registry->buffer_bytes;
    TRY(make_id(link->id, error));
    TRY(shared_buffer_map(descriptor, MIN(room, own_room), &link->buffer, error));
    pthread_mutex_lock(&registry->lock);
    link->state = LINK_SHARING;
    registry->buffer_count++;
    registry->buffer_bytes += link->buffer.bytes;
    pthread_mutex_unlock(&registry->lock);
    registry->pending_count--;
    return STATUS_OK;
}

/* False if the link is of no more use. The answer is short, so it needs no pool and never waits. */
static bool answer_offer(BufferRegistry *registry, BufferLink *link)
{
    int descriptor = -1;
    if (!side_socket_take_offer(link->socket, &descriptor)) {
        return errno == EAGAIN;
    }
    Error error;
    const Status status = take_buffer(registry, link, descriptor, &error);
    side_socket_discard(descriptor);
    Reply reply;
    if (status == STATUS_OK) {
        reply_start(&reply, NULL, NULL);
        reply_text(&reply, "buffer", link->id);
        reply_text(&reply, "instance", registry->instance);
        reply_finish(&reply, 0);
    } else {
        reply_write_error(&reply, NULL, &error, NULL);
    }
    const ssize_t sent = send(link->socket, reply.bytes, reply.length, MSG_NOSIGNAL);
    return status == STATUS_OK && sent == (ssize_t)reply.length;
}

/* The thread, which runs until the event with no link says to stop. */
static void *run_registry(void *argument)
{
    BufferRegistry *registry = argument;
    for (;;) {
        struct epoll_event events[EVENTS_AT_ONCE];
        const int count = epoll_wait(registry->events, events, EVENTS_AT_ONCE, -1);
        for (int i = 0; i < count; i++) {
            BufferLink *link = events[i].data.ptr;
            if (!link) {
                return NULL;
            }
            if (link->state == LINK_LISTENING) {
                accept_link(registry, link->socket);
            } else if (link->state == LINK_SHARING || !answer_offer(registry, link)) {
                drop_link(registry, link);
            }
        }
        drop_oldest_pending_links(registry); /* last, since the events point to links */
    }
}

Status buffer_registry_start(BufferRegistry *registry, Error *error)
{
    errno = pthread_create(&registry->thread, NULL, run_registry, registry);
    registry->is_running = errno == 0;
    return registry->is_running ? STATUS_OK : fail_to_watch(error);
}

/* A client that gave up a buffer must find it gone, even before the thread has noticed. */
static bool has_ended(const BufferLink *link)
{
    return poll(&(struct pollfd){.fd = link->socket, .events = POLLIN}, 1, 0) > 0;
}

Status buffer_registry_hold(BufferRegistry *registry, const char *id, BufferLink **link,
                            SharedBuffer *buffer, Error *error)
{
    pthread_mutex_lock(&registry->lock);
    BufferLink *found = LIST_FIRST(&registry->links);
    while (found && (found->state != LINK_SHARING || strcmp(found->id, id) != 0)) {
        found = LIST_NEXT(found, entry);
    }
    found = found && !has_ended(found) ? found : NULL;
    if (found) {
        found->holders++;
    }
    pthread_mutex_unlock(&registry->lock);
    if (!found) {
        return FAIL(error, STATUS_NOT_FOUND, "no buffer has the id '%s'", id);
    }
    *link = found;
    *buffer = found->buffer;
    return STATUS_OK;
}

BufferTotals buffer_registry_totals(BufferRegistry *registry)
{
    pthread_mutex_lock(&registry->lock);
    BufferTotals totals = {registry->buffer_count, registry->buffer_bytes};
    for (const BufferLink *link = LIST_FIRST(&registry->links); link;
         link = LIST_NEXT(link, entry)) {
        if (link->state == LINK_SHARING && link->holders == 1 && has_ended(link)) {
            totals.count--;
            totals.bytes -= link->buffer.bytes;
        }
    }
    pthread_mutex_unlock(&registry->lock);
    return totals;
}
