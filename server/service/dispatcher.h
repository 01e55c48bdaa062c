/* Where requests come in and replies go out: the socket, the queue and the outbox, under one lock.
 *
 * The thread that holds the lock owns the socket. An idle worker waits for requests itself and
 * sends its own replies, so that a short request is never handed from one thread to another. While
 * every worker computes, the main thread stands in: it queues work and answers what is prompt.
 *
 * Any thread may call these functions, but for dispatcher_open and dispatcher_close. */
#ifndef SERVICE_DISPATCHER_H
#define SERVICE_DISPATCHER_H

#include "service/service.h"
#include "service/transport/listener.h"
#include "service/transport/outbox.h"

/* Must not be moved once it is open. */
typedef struct {
    pthread_mutex_t
        turnstile; /* held while waiting for the lock, whose holder cannot then keep it */
    pthread_mutex_t lock;
    Service *service;
    void *socket;                 /* NULL once the desk is shut */
    Authenticator *authenticator; /* knows which keys are still allowed */
    Outbox outbox;
    Team team;                 /* computes nothing, and tells hello what the workers' are like */
    struct Job **running_jobs; /* [worker]: what it is computing, or NULL */
    int computing;             /* how many workers are */
    bool is_stopping;
    double next_poll; /* when the main thread will come unasked */

    int socket_descriptor; /* ZeroMQ's own descriptor, which tells of news on the socket */
    int worker_wakeup;     /* rung for a request that is ready */
    int worker_events;     /* both of those; each event wakes one worker */
    int main_wakeup;
    int main_events; /* can be read when the main thread should call dispatcher_poll */
} Dispatcher;

/* Borrows its arguments. Close the desk even if this fails. One that is all zero may be closed. */
Status dispatcher_open(Dispatcher *dispatcher, Service *service, Listener *listener,
                       const Settings *settings, Error *error);

/* Only once the workers have ended, and ZeroMQ has let go of every reply. */
void dispatcher_close(Dispatcher *dispatcher);

/* A worker's whole life: serves requests until the desk is shut. */
void dispatcher_run_worker(Dispatcher *dispatcher, int worker, Team *team);

/* The main thread's turn. It means to come again at
 * `planned`, by clock_seconds, and is given the time by which it must. */
double dispatcher_poll(Dispatcher *dispatcher, double planned);

/* The steps of stopping. The first refuses all work that has not begun, now and from now on. The
 * second cancels the rest. */
void dispatcher_refuse_work(Dispatcher *dispatcher);
void dispatcher_cancel_work(Dispatcher *dispatcher);
bool dispatcher_has_work(Dispatcher *dispatcher);

/* Lets go of the socket, and sends the workers home. Gives false if some are still computing, whose
 * clients it has told that their requests are cancelled. */
bool dispatcher_stop(Dispatcher *dispatcher);

#endif
