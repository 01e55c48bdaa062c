#include "service/daemon.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "service/process/log.h"
#include "service/process/notify.h"

/* The end of the grace period, in which work is cancelled and the last replies leave. */
static const double LONGEST_CANCELLING = 2;
static const double LONGEST_LINGER = 0.25;

/* Seconds between searches for problems and states that have expired. */
static const double EXPIRY_INTERVAL = 1;

Status daemon_open(Daemon *daemon, const Settings *settings, Error *error)
{
    /* A daemon that watches its input is some program's own, and must not speak for the service
     * whose environment it has inherited. */
    *daemon = (Daemon){.grace = settings->grace,
                       .manager = settings->watch_stdin ? NULL : getenv("NOTIFY_SOCKET")};
    service_start(&daemon->service, &settings->limits, &daemon->buffers);
    TRY(buffer_registry_open(&daemon->buffers, &daemon->service.limits, error));
    TRY(listener_open(&daemon->listener, settings, error));
    for (int i = 0; i < daemon->listener.binding_count; i++) {
        const int side_socket = daemon->listener.bindings[i].side_socket;
        if (side_socket >= 0) {
            TRY(buffer_registry_listen(&daemon->buffers, side_socket, error));
        }
    }
    for (int i = 0; i < settings->cases.count; i++) {
        TRY(service_open_file(&daemon->service, settings->cases.items[i], error));
    }
    TRY(buffer_registry_start(&daemon->buffers, error));
    return dispatcher_open(&daemon->dispatcher, &daemon->service, &daemon->listener, settings,
                           error);
}

void daemon_close(Daemon *daemon)
{
    buffer_registry_close(&daemon->buffers);
    listener_close(&daemon->listener);
    dispatcher_close(&daemon->dispatcher);
    service_release(&daemon->service);
}

/* Whether the input is at its end. It discards what there is to read. */
static bool has_ended(int descriptor)
{
    char unwanted[4096];
    const ssize_t count = read(descriptor, unwanted, sizeof unwanted);
    return count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN);
}

static int milliseconds_until(double time)
{
    return (int)ceil(1000 * fmax(0, fmin(time - clock_seconds(), EXPIRY_INTERVAL)));
}

static Status serve_until_stopped(Daemon *daemon, int stop, int watched, Error *error)
{
    enum {
        DISPATCHER,
        STOP,
        WATCHED
    };
    double next_expiry = 0;
    for (;;) {
        if (clock_seconds() >= next_expiry) {
            store_expire(&daemon->service.store, clock_seconds());
            next_expiry = clock_seconds() + EXPIRY_INTERVAL;
        }
        struct pollfd items[] = {
            [DISPATCHER] = {.fd = daemon->dispatcher.main_events, .events = POLLIN},
            [STOP] = {.fd = stop, .events = POLLIN},
            [WATCHED] = {.fd = watched, .events = POLLIN},
        };
        const double next_poll = dispatcher_poll(&daemon->dispatcher, next_expiry);
        if (poll(items, COUNT_OF(items), milliseconds_until(next_poll)) < 0 && errno != EINTR) {
            return FAIL(error, STATUS_INTERNAL, "cannot wait for requests: %s", strerror(errno));
        }
        if (items[STOP].revents || (items[WATCHED].revents && has_ended(watched))) {
            return STATUS_OK;
        }
    }
}

/* Waits for the running requests, and answers new ones meanwhile. False if the time ran out. */
static bool await_work(Dispatcher *dispatcher, double until)
{
    for (;;) {
        dispatcher_poll(dispatcher, until);
        const bool is_done = !dispatcher_has_work(dispatcher);
        if (is_done || clock_seconds() >= until) {
            return is_done;
        }
        poll(&(struct pollfd){.fd = dispatcher->main_events, .events = POLLIN}, 1,
             milliseconds_until(until));
    }
}

static void shut_down(Daemon *daemon)
{
    const double end = clock_seconds() + daemon->grace;
    const double reserve = fmin(daemon->grace / 2, LONGEST_CANCELLING);
    dispatcher_refuse_work(&daemon->dispatcher);
    notify_manager(daemon->manager, "STOPPING=1", false);
    log_message(LEVEL_INFO, "stopping, within %g s", daemon->grace);
    if (!await_work(&daemon->dispatcher, end - reserve)) {
        log_message(LEVEL_WARNING, "the grace period is ending, so work in hand is cancelled");
        dispatcher_cancel_work(&daemon->dispatcher);
        await_work(&daemon->dispatcher, end - reserve / 2);
    }
    const bool is_idle = dispatcher_stop(&daemon->dispatcher);
    const double linger = fmin(0.5 * (end - clock_seconds()), LONGEST_LINGER);
    const int milliseconds = (int)(1000 * fmax(0, linger));
    zmq_setsockopt(daemon->listener.socket, ZMQ_LINGER, &milliseconds, sizeof milliseconds);
    if (!is_idle) {
        log_message(LEVEL_WARNING, "the grace period is over, so work in hand is abandoned");
        listener_close(&daemon->listener);
        _Exit(EXIT_SUCCESS);
    }
    dispatcher_join_workers(&daemon->dispatcher);
}

Status daemon_serve(Daemon *daemon, int stop, int watched, Error *error)
{
    Status status = dispatcher_start_workers(&daemon->dispatcher, error);
    if (status == STATUS_OK) {
        notify_manager(daemon->manager, "READY=1", true); /* the start fails without it */
        status = serve_until_stopped(daemon, stop, watched, error);
    }
    shut_down(daemon);
    return status;
}
