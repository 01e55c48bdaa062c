/* Receives requests, hands them to worker threads, and sends the replies. One lock guards the
 * socket, the queue and the outbox.
 *
 * The thread that holds the lock owns the socket. An idle worker waits for requests itself and
 * sends its own replies, so that a short request is never handed from one thread to another. While
 * every worker computes, the main thread reads the socket instead: it queues work, and answers the
 * immediate requests.
 *
 * The main thread calls these functions. */
#ifndef SERVICE_DISPATCHER_H
#define SERVICE_DISPATCHER_H

#include "service/service.h"
#include "service/transport/listener.h"
#include "service/transport/outbox.h"

/* Must not be moved once it is open. */
typedef struct {
    pthread_mutex_t turnstile; /* held while waiting for the lock */
    pthread_mutex_t lock;
    Service *service;
    void *socket;                 /* NULL once the dispatcher has stopped */
    Authenticator *authenticator; /* knows which keys are still allowed */
    Outbox outbox;
    Team team; /* computes nothing; it has the threads and the kernels of each worker's team */
    struct Worker *workers;
    int started;      /* the number of workers whose threads have started */
    int computing;    /* the number of workers that are running a handler */
    double next_poll; /* when the main thread will next poll, unless it is woken */

    int socket_descriptor; /* ZeroMQ's own, which signals a change on the socket */
    int worker_wakeup;     /* an eventfd, written when a request is ready */
    int worker_events;     /* an epoll of those two; each event wakes one worker */
    int main_wakeup;       /* an eventfd, written when the main thread has something to do */
    int main_events;       /* an epoll, readable when the main thread should call dispatcher_poll */
} Dispatcher;

/* Borrows the service and the listener. Close the dispatcher even if this fails. */
Status dispatcher_open(Dispatcher *dispatcher, Service *service, Listener *listener,
                       const Settings *settings, Error *error);

/* Call it once the workers have ended, and ZeroMQ has returned every reply's buffer. A dispatcher
 * that is all zero may be closed. */
void dispatcher_close(Dispatcher *dispatcher);

/* Stop the dispatcher and join the workers even if this fails. */
Status dispatcher_start_workers(Dispatcher *dispatcher, Error *error);

/* Receives the messages that have arrived, and answers the waiting requests whose deadlines have
 * passed. `planned` is when the caller means to poll again, by clock_seconds. Gives the time by
 * which it must, which may be earlier. */
double dispatcher_poll(Dispatcher *dispatcher, double planned);

/* The rest are the steps of shutting down, in order. */

/* Refuses all work that has not begun, now and from now on. */
void dispatcher_refuse_work(Dispatcher *dispatcher);

/* Whether any request that was given to a worker is unfinished. */
bool dispatcher_has_work(Dispatcher *dispatcher);

/* Asks the running requests to stop. It does not wait for them. */
void dispatcher_cancel_work(Dispatcher *dispatcher);

/* Stops using the socket, and tells the workers to end. Gives false if some are still computing; it
 * has then told their clients that those requests are cancelled. */
bool dispatcher_stop(Dispatcher *dispatcher);

/* Waits for the workers' threads to end. */
void dispatcher_join_workers(Dispatcher *dispatcher);

#endif
