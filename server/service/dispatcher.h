/* Where requests come in and replies go out: the socket, the queue and the outbox, under one lock.
 *
 * The thread that holds the lock owns the socket. An idle worker waits for requests itself and
 * sends its own replies, so that a short request is never handed from one thread to another. While
 * every worker computes, the main thread stands in: it queues work and answers what is prompt.
 *
 * Any thread may call these functions, but for desk_open and desk_close. */
#ifndef SERVICE_DESK_H
#define SERVICE_DESK_H

#include "service/handlers/service.h"
#include "service/transport/listener.h"
#include "service/transport/outbox.h"

/* Must not be moved once it is open. */
typedef struct {
    pthread_mutex_t gate; /* held while waiting for the lock, whose holder cannot then keep it */
    pthread_mutex_t lock;
    Service *service;
    void *socket;   /* NULL once the desk is shut */
    Gate *entrance; /* knows which keys are still allowed */
    Outbox outbox;
    Team team;            /* computes nothing, and tells hello what the workers' are like */
    struct Job **in_hand; /* [worker]: what it is computing, or NULL */
    int computing;        /* how many workers are */
    bool is_stopping;
    double next_visit; /* when the main thread will come unasked */

    int arrivals;      /* ZeroMQ's own descriptor, which tells of news on the socket */
    int worker_bell;   /* rung for a request that is ready */
    int worker_events; /* both of those; each event wakes one worker */
    int main_bell;
    int main_events; /* can be read when the main thread should call desk_visit */
} Desk;

/* Borrows its arguments. Close the desk even if this fails. One that is all zero may be closed. */
Status desk_open(Desk *desk, Service *service, Listener *listener, const Settings *settings,
                 Error *error);

/* Only once the workers have ended, and ZeroMQ has let go of every reply. */
void desk_close(Desk *desk);

/* A worker's whole life: serves requests until the desk is shut. */
void desk_work(Desk *desk, int worker, Team *team);

/* The main thread's turn. It means to come again at
 * `planned`, by clock_seconds, and is given the time by which it must. */
double desk_visit(Desk *desk, double planned);

/* The steps of stopping. The first refuses all work that has not begun, now and from now on. The
 * second cancels the rest. */
void desk_refuse_work(Desk *desk);
void desk_cancel_work(Desk *desk);
bool desk_has_work(Desk *desk);

/* Lets go of the socket, and sends the workers home. Gives false if some are still computing, whose
 * clients it has told that their requests are cancelled. */
bool desk_shut(Desk *desk);

#endif
