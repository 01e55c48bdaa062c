#include "service/transport/connections.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "proto/endpoint.h"
#include "service/process/log.h"

enum {
    LEAST_RESERVED = 24, /* what the daemon needs to start */
    PAUSE_US = 5000
};

/* The range is from `first` to before `end`. No connection has yet been at `used_end` or above. */
static int first;
static int end = INT_MAX;
static atomic_int used_end;

/* Given up for a moment to accept a client when no other descriptor is free. */
static int spare = -1;
static pthread_mutex_t spare_lock = PTHREAD_MUTEX_INITIALIZER;

static bool is_open(int descriptor)
{
    return fcntl(descriptor, F_GETFD) >= 0;
}

Status connections_set_limit(size_t reserved, size_t *limit, Error *error)
{
    const int most = (int)MIN(sysconf(_SC_OPEN_MAX), INT_MAX);
    for (size_t left = MAX(LEAST_RESERVED, MIN(reserved, (size_t)most / 2));
         left > 0 && first < most; first++) {
        left -= !is_open(first);
    }
    if (first == most) {
        return FAIL(error, STATUS_INTERNAL,
                    "a limit of %d file descriptors leaves none for clients; raise ulimit -n",
                    most);
    }
    *limit = MIN(*limit, (size_t)(most - first));
    end = first + (int)*limit;
    spare = eventfd(0, EFD_CLOEXEC);
    /* The kernel takes milliseconds to grow its table of descriptors once there are threads. */
    close(fcntl(spare, F_DUPFD_CLOEXEC, first));
    return STATUS_OK;
}

size_t connections_count(void)
{
    size_t count = 0;
    for (int descriptor = first; descriptor < used_end; descriptor++) {
        count += is_open(descriptor);
    }
    return count;
}

static int system_accept(int listener, int flags)
{
    return (int)syscall(SYS_accept4, listener, NULL, NULL, flags);
}

static void refuse(int connection, const char *refusal)
{
    send(connection, refusal, strlen(refusal), MSG_DONTWAIT | MSG_NOSIGNAL);
    close(connection);
}

/* If even the spare descriptor makes no room, a pause keeps the caller from spinning. */
static void refuse_with_spare(int listener, const char *refusal)
{
    pthread_mutex_lock(&spare_lock);
    if (spare >= 0) {
        close(spare);
    }
    const int connection = system_accept(listener, SOCK_CLOEXEC);
    if (connection >= 0) {
        refuse(connection, refusal);
    } else {
        usleep(PAUSE_US);
    }
    spare = eventfd(0, EFD_CLOEXEC);
    pthread_mutex_unlock(&spare_lock);
}

int accept_or_refuse(int listener, int flags, const char *refusal)
{
    const int connection = system_accept(listener, flags);
    if (connection >= 0) {
        return connection;
    }
    if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
        log_message(LEVEL_WARNING, "cannot accept a connection: %s", strerror(errno));
        refuse_with_spare(listener, refusal);
    }
    errno = EAGAIN;
    return -1;
}

/* Gives the connection's descriptor in the range, or refuses it and gives -1. */
static int move_into_range(int connection)
{
    const int moved = connection >= first ? connection : fcntl(connection, F_DUPFD_CLOEXEC, first);
    if (moved >= 0 && moved != connection) {
        close(connection);
    }
    if (moved < 0 || moved >= end) {
        LOG_EVENT(LEVEL_WARNING, "refused a connection at --connection-limit",
                  LOG_NUMBER("limit", end - first));
        refuse(moved < 0 ? connection : moved, REFUSAL_SIGNATURE);
        errno = EAGAIN;
        return -1;
    }
    used_end = MAX(used_end, moved + 1); /* ZeroMQ accepts on one thread */
    return moved;
}

/* The labels give these two the C library's names, whatever types its header declares them with. */
int limited_accept4(int listener, struct sockaddr *peer, socklen_t *size,
                    int flags) __asm__("accept4") __attribute__((visibility("default")));
int limited_accept(int listener, struct sockaddr *peer, socklen_t *size) __asm__("accept")
    __attribute__((visibility("default")));

int limited_accept4(int listener, struct sockaddr *peer, socklen_t *size, int flags)
{
    const int connection = accept_or_refuse(listener, flags, REFUSAL_SIGNATURE);
    if (connection >= 0 && peer) {
        getpeername(connection, peer, size);
    }
    return connection < 0 ? -1 : move_into_range(connection);
}

int limited_accept(int listener, struct sockaddr *peer, socklen_t *size)
{
    return limited_accept4(listener, peer, size, 0);
}
