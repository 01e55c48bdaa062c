#include "service/dispatcher.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    MESSAGES_AT_ONCE = 64,  /* before other threads get their turn at the lock */
    KEEP_SCRATCH_MS = 30000 /* a worker that has been idle for so long frees its scratch */
};

static const StopReason NOT_BEGUN = {STATUS_BUSY,
                                     "the daemon is stopping, and has not begun this request"};
static const StopReason GRACE_ENDED = {
    STATUS_CANCELLED, "the daemon is stopping, and the request did not end in its grace period"};

/* Jobs are not counted against the memory limit: the queue has limits of its own. */
typedef struct Job {
    Request request; /* first, so that the queue's requests are jobs */
    Message message;
} Job;

typedef struct Worker {
    pthread_t thread;
    Dispatcher *dispatcher;
    Job *job; /* what it is computing, or NULL */
} Worker;

/* By way of the turnstile, so that a thread which unlocks and locks again cannot starve others. */
static void lock(Dispatcher *dispatcher)
{
    pthread_mutex_lock(&dispatcher->turnstile);
    pthread_mutex_lock(&dispatcher->lock);
    pthread_mutex_unlock(&dispatcher->turnstile);
}

static bool watch(int events, int action, int descriptor, uint32_t mask)
{
    return epoll_ctl(events, action, descriptor, &(struct epoll_event){.events = mask}) == 0;
}

Status dispatcher_open(Dispatcher *dispatcher, Service *service, Listener *listener,
                       const Settings *settings, Error *error)
{
    *dispatcher = (Dispatcher){
        .turnstile = PTHREAD_MUTEX_INITIALIZER,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .service = service,
        .socket = listener->socket,
        .authenticator = &listener->authenticator,
        .outbox = {.total = &service->unsent_bytes},
        .team = {.threads = settings->threads, .isa = settings->isa},
        .workers = calloc((size_t)settings->workers, sizeof(Worker)),
        .worker_wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
        .worker_events = epoll_create1(EPOLL_CLOEXEC),
        .main_wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
        .main_events = epoll_create1(EPOLL_CLOEXEC),
    };
    service->queue.workers = settings->workers;
    int *socket = &dispatcher->socket_descriptor;
    size_t size = sizeof *socket;
    if (!dispatcher->workers || zmq_getsockopt(dispatcher->socket, ZMQ_FD, socket, &size) != 0 ||
        !watch(dispatcher->worker_events, EPOLL_CTL_ADD, *socket, EPOLLIN | EPOLLET) ||
        !watch(dispatcher->worker_events, EPOLL_CTL_ADD, dispatcher->worker_wakeup,
               EPOLLIN | EPOLLET) ||
        !watch(dispatcher->main_events, EPOLL_CTL_ADD, *socket, 0) ||
        !watch(dispatcher->main_events, EPOLL_CTL_ADD, dispatcher->main_wakeup, EPOLLIN)) {
        return FAIL(error, STATUS_INTERNAL, "cannot watch for requests: %s", zmq_strerror(errno));
    }
    return STATUS_OK;
}

void dispatcher_close(Dispatcher *dispatcher)
{
    if (dispatcher->service) {
        close(dispatcher->worker_wakeup);
        close(dispatcher->worker_events);
        close(dispatcher->main_wakeup);
        close(dispatcher->main_events);
        free(dispatcher->workers);
        outbox_prune(&dispatcher->outbox);
    }
}

static void send_reply(Dispatcher *dispatcher, Job *job, Reply *reply)
{
    zmq_msg_t frame;
    if (dispatcher->socket &&
        outbox_wrap(&dispatcher->outbox, job->message.sender, reply, &frame)) {
        message_send_reply(dispatcher->socket, &job->message, &frame);
    }
    reply_release(reply);
}

static void free_job(Job *job)
{
    message_close(&job->message);
    free(job);
}

static void refuse(Dispatcher *dispatcher, Job *job, const Error *refusal)
{
    Reply reply;
    service_refuse(dispatcher->service, &job->request, refusal, &reply);
    send_reply(dispatcher, job, &reply);
}

/* Fails if the sender's key has been revoked. A stopped dispatcher's authenticator may be gone. */
static Status check_key(Dispatcher *dispatcher, const Job *job, Error *error)
{
    return dispatcher->socket
               ? authenticator_check_key(dispatcher->authenticator, job->request.client.key, error)
               : STATUS_OK;
}

/* The last half of the room for unsent replies is kept for clients that have read all of theirs. */
static Status check_unsent(Dispatcher *dispatcher, const Job *job, Error *error)
{
    if (job->request.traits.only_frees) {
        return STATUS_OK;
    }
    const Limits *limits = &dispatcher->service->limits;
    const size_t own = outbox_unsent(&dispatcher->outbox, job->message.sender);
    const size_t all = job->request.traits.is_immediate ? 0 : dispatcher->service->unsent_bytes;
    if (own > limits->unsent || (own > 0 && all > limits->total_unsent / 2)) {
        return FAIL(error, STATUS_BUSY,
                    "this client's unread replies hold %zu bytes; read them, and ask again", own);
    }
    if (all > limits->total_unsent) {
        return FAIL(error, STATUS_BUSY,
                    "other clients' unread replies hold %zu bytes, and the limit is %zu", all,
                    limits->total_unsent);
    }
    return STATUS_OK;
}

/* For a request that is immediate or stopped, and so takes no time. */
static void answer_at_once(Dispatcher *dispatcher, Job *job)
{
    Error refusal;
    if (check_key(dispatcher, job, &refusal) != STATUS_OK ||
        stop_test(&job->request.stop, &refusal) != STATUS_OK ||
        check_unsent(dispatcher, job, &refusal) != STATUS_OK) {
        refuse(dispatcher, job, &refusal);
    } else {
        Reply reply;
        service_answer(dispatcher->service, &dispatcher->team, &job->request, &reply);
        send_reply(dispatcher, job, &reply);
    }
    free_job(job);
}

/* Fails for a message that is refused whatever it asks for. */
static Status check_message(Dispatcher *dispatcher, const Job *job, Error *error)
{
    const size_t limit = dispatcher->service->limits.request;
    TRY(check_key(dispatcher, job, error));
    if (job->message.body_frames != 1) {
        return FAIL(error, STATUS_BAD_REQUEST, "a request is one frame, but this has %" PRId64,
                    job->message.body_frames);
    }
    if (job->request.bytes.length > limit) {
        return FAIL(error, STATUS_TOO_LARGE, "the request has %zu bytes, and the limit is %zu",
                    job->request.bytes.length, limit);
    }
    return STATUS_OK;
}

/* Answers, queues or refuses a job that has just arrived. */
static void admit(Dispatcher *dispatcher, Job *job)
{
    RequestQueue *queue = &dispatcher->service->queue;
    Error refusal;
    Status status = check_message(dispatcher, job, &refusal);
    if (status == STATUS_OK && request_queue_may_bypass(queue, &job->request)) {
        answer_at_once(dispatcher, job);
        return;
    }
    if (status == STATUS_OK) {
        status = dispatcher->service->is_stopping
                     ? FAIL(&refusal, NOT_BEGUN.status, "%s", NOT_BEGUN.message)
                     : request_queue_add(queue, &job->request, &refusal);
    }
    if (status != STATUS_OK) {
        refuse(dispatcher, job, &refusal);
        free_job(job);
    }
}

/* False if no message is waiting. One for which the system has no memory is dropped. */
static bool receive(Dispatcher *dispatcher)
{
    Job dropped;
    Job *job = calloc(1, sizeof *job);
    if (!message_receive(dispatcher->socket, job ? &job->message : &dropped.message)) {
        free(job);
        return false;
    }
    if (!job) {
        message_close(&dropped.message);
        return true;
    }
    job->request.client = job->message.client;
    job->request.bytes = job->message.body;
    service_classify(&job->request);
    admit(dispatcher, job);
    return true;
}

/* Brings the queue up to date, and answers the requests that leave it without a worker. */
static void schedule(Dispatcher *dispatcher)
{
    RequestList leaving = TAILQ_HEAD_INITIALIZER(leaving);
    request_queue_schedule(&dispatcher->service->queue, &leaving);
    for (Request *request = TAILQ_FIRST(&leaving), *next; request; request = next) {
        next = TAILQ_NEXT(request, link);
        answer_at_once(dispatcher, (Job *)request);
    }
}

/* ZeroMQ's descriptor tells only of what comes after a receive that found nothing. So whoever has
 * used the socket ends with this, which either gets that far or wakes the main thread to go on. */
static void drain_socket(Dispatcher *dispatcher)
{
    schedule(dispatcher);
    for (int count = 0; count < MESSAGES_AT_ONCE; count++) {
        if (!receive(dispatcher)) {
            return;
        }
        schedule(dispatcher);
    }
    eventfd_write(dispatcher->main_wakeup, 1);
}

/* Wakes a worker if a request is ready, and the main thread if a deadline has come nearer. */
static void wake_and_unlock(Dispatcher *dispatcher)
{
    const RequestQueue *queue = &dispatcher->service->queue;
    if (!TAILQ_EMPTY(&queue->ready) || !dispatcher->socket) {
        eventfd_write(dispatcher->worker_wakeup, 1);
    }
    if (queue->length > 0 && queue->next_review < dispatcher->next_poll) {
        dispatcher->next_poll = queue->next_review;
        eventfd_write(dispatcher->main_wakeup, 1);
    }
    pthread_mutex_unlock(&dispatcher->lock);
}

/* The main thread watches the socket only while all workers are computing. */
static void count_computing(Dispatcher *dispatcher, int change)
{
    const int workers = dispatcher->service->queue.workers;
    const bool were_all = dispatcher->computing == workers;
    dispatcher->computing += change;
    if (dispatcher->socket && (were_all || dispatcher->computing == workers)) {
        watch(dispatcher->main_events, EPOLL_CTL_MOD, dispatcher->socket_descriptor,
              were_all ? 0 : EPOLLIN);
    }
}

/* Runs the job outside the lock, and sends its reply. */
static void compute(Dispatcher *dispatcher, Worker *worker, Team *team, Job *job)
{
    worker->job = job;
    count_computing(dispatcher, 1);
    wake_and_unlock(dispatcher);
    Reply reply;
    service_answer(dispatcher->service, team, &job->request, &reply);
    lock(dispatcher);
    Error refusal;
    if (check_key(dispatcher, job, &refusal) != STATUS_OK) {
        reply_release(&reply);
        refuse(dispatcher, job, &refusal);
    } else {
        send_reply(dispatcher, job, &reply);
    }
    count_computing(dispatcher, -1);
    worker->job = NULL;
}

static void serve(Dispatcher *dispatcher, Worker *worker, Team *team, Job *job)
{
    Error refusal;
    if (check_key(dispatcher, job, &refusal) == STATUS_OK &&
        check_unsent(dispatcher, job, &refusal) == STATUS_OK) {
        compute(dispatcher, worker, team, job);
    } else {
        refuse(dispatcher, job, &refusal);
    }
    request_queue_finish(&dispatcher->service->queue, &job->request);
    free_job(job);
    if (dispatcher->service->is_stopping) {
        eventfd_write(dispatcher->main_wakeup, 1);
    }
}

/* Waits outside the lock for a message or a wake-up. */
static void wait_for_event(Dispatcher *dispatcher, Team *team)
{
    wake_and_unlock(dispatcher);
    struct epoll_event events[2];
    const int timeout = team->arena.bytes > 0 ? KEEP_SCRATCH_MS : -1;
    if (epoll_wait(dispatcher->worker_events, events, COUNT_OF(events), timeout) == 0) {
        team_release(team);
    }
    lock(dispatcher);
}

/* A worker's thread. It has a team of its own, and serves requests until the dispatcher stops. */
static void *run_worker(void *argument)
{
    Worker *worker = argument;
    Dispatcher *dispatcher = worker->dispatcher;
    Team team = {.threads = dispatcher->team.threads,
                 .isa = dispatcher->team.isa,
                 .brief_seconds = TEAM_BRIEF_SECONDS};
    omp_set_num_threads(team.threads); /* each thread has its own setting */
    lock(dispatcher);
    while (dispatcher->socket) {
        drain_socket(dispatcher);
        Request *request = request_queue_take(&dispatcher->service->queue);
        if (request) {
            serve(dispatcher, worker, &team, (Job *)request);
        } else {
            wait_for_event(dispatcher, &team);
        }
    }
    wake_and_unlock(dispatcher);
    team_release(&team);
    return NULL;
}

Status dispatcher_start_workers(Dispatcher *dispatcher, Error *error)
{
    const int wanted = dispatcher->service->queue.workers;
    for (; dispatcher->started < wanted; dispatcher->started++) {
        Worker *worker = &dispatcher->workers[dispatcher->started];
        worker->dispatcher = dispatcher;
        const int failure = pthread_create(&worker->thread, NULL, run_worker, worker);
        if (failure != 0) {
            return FAIL(error, STATUS_INTERNAL, "cannot start worker %d of %d: %s",
                        dispatcher->started + 1, wanted, strerror(failure));
        }
    }
    return STATUS_OK;
}

void dispatcher_join_workers(Dispatcher *dispatcher)
{
    for (int i = 0; i < dispatcher->started; i++) {
        pthread_join(dispatcher->workers[i].thread, NULL);
    }
}

double dispatcher_poll(Dispatcher *dispatcher, double planned)
{
    eventfd_t wakeups = 0;
    eventfd_read(dispatcher->main_wakeup, &wakeups);
    lock(dispatcher);
    drain_socket(dispatcher);
    const double next_poll = fmin(planned, dispatcher->service->queue.next_review);
    dispatcher->next_poll = next_poll;
    wake_and_unlock(dispatcher);
    return next_poll;
}

void dispatcher_refuse_work(Dispatcher *dispatcher)
{
    lock(dispatcher);
    dispatcher->service->is_stopping = true;
    request_queue_stop_waiting(&dispatcher->service->queue, &NOT_BEGUN);
    drain_socket(dispatcher);
    wake_and_unlock(dispatcher);
}

void dispatcher_cancel_work(Dispatcher *dispatcher)
{
    lock(dispatcher);
    request_queue_stop_running(&dispatcher->service->queue, &GRACE_ENDED);
    wake_and_unlock(dispatcher);
}

bool dispatcher_has_work(Dispatcher *dispatcher)
{
    lock(dispatcher);
    const bool has_work = dispatcher->service->queue.running > 0;
    wake_and_unlock(dispatcher);
    return has_work;
}

bool dispatcher_stop(Dispatcher *dispatcher)
{
    Error refusal;
    error_set(&refusal, GRACE_ENDED.status, NO_ELEMENT, "%s", GRACE_ENDED.message);
    lock(dispatcher);
    RequestQueue *queue = &dispatcher->service->queue;
    for (Request *request = NULL; (request = request_queue_take(queue));) {
        refuse(dispatcher, (Job *)request, &refusal);
        request_queue_finish(queue, request);
        free_job((Job *)request);
    }
    schedule(dispatcher);
    for (int worker = 0; worker < queue->workers; worker++) {
        if (dispatcher->workers[worker].job) {
            refuse(dispatcher, dispatcher->workers[worker].job, &refusal);
        }
    }
    const bool is_idle = dispatcher->computing == 0;
    dispatcher->socket = NULL;
    wake_and_unlock(dispatcher);
    return is_idle;
}
