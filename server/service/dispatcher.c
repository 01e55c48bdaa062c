#include "service/dispatcher.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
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

static void lock(Dispatcher *dispatcher)
{
    pthread_mutex_lock(&dispatcher->turnstile);
    pthread_mutex_lock(&dispatcher->lock);
    pthread_mutex_unlock(&dispatcher->turnstile);
}

static void unlock(Dispatcher *dispatcher)
{
    pthread_mutex_unlock(&dispatcher->lock);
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
        .running_jobs = calloc((size_t)settings->workers, sizeof(Job *)),
        .worker_wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
        .worker_events = epoll_create1(EPOLL_CLOEXEC),
        .main_wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
        .main_events = epoll_create1(EPOLL_CLOEXEC),
    };
    service->queue.workers = settings->workers;
    size_t size = sizeof dispatcher->socket_descriptor;
    if (!dispatcher->running_jobs ||
        zmq_getsockopt(dispatcher->socket, ZMQ_FD, &dispatcher->socket_descriptor, &size) != 0 ||
        !watch(dispatcher->worker_events, EPOLL_CTL_ADD, dispatcher->socket_descriptor,
               EPOLLIN | EPOLLET) ||
        !watch(dispatcher->worker_events, EPOLL_CTL_ADD, dispatcher->worker_wakeup,
               EPOLLIN | EPOLLET) ||
        !watch(dispatcher->main_events, EPOLL_CTL_ADD, dispatcher->socket_descriptor, 0) ||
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
        free(dispatcher->running_jobs);
        outbox_release(&dispatcher->outbox);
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

/* True if the sender's key has been revoked, which it has then been told. */
static bool refuse_if_revoked(Dispatcher *dispatcher, Job *job)
{
    Error refusal;
    const bool is_revoked = dispatcher->socket &&
                            authenticator_check_key(dispatcher->authenticator,
                                                    job->request.client.key, &refusal) != STATUS_OK;
    if (is_revoked) {
        refuse(dispatcher, job, &refusal);
    }
    return is_revoked;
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

/* For a request that is prompt or stopped, and so takes no time. */
static void answer_at_once(Dispatcher *dispatcher, Job *job)
{
    Error refusal;
    if (authenticator_check_key(dispatcher->authenticator, job->request.client.key, &refusal) !=
            STATUS_OK ||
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

static void admit(Dispatcher *dispatcher, Job *job)
{
    RequestQueue *queue = &dispatcher->service->queue;
    Request *request = &job->request;
    Error refusal;
    Status status = STATUS_OK;
    if (job->message.body_frames != 1) {
        status = FAIL(&refusal, STATUS_BAD_REQUEST, "a request is one frame, but this has %" PRId64,
                      job->message.body_frames);
    } else if (request->bytes.length > queue->limits->request) {
        status = FAIL(&refusal, STATUS_TOO_LARGE, "the request has %zu bytes, and the limit is %zu",
                      request->bytes.length, queue->limits->request);
    } else if (request_queue_may_bypass(queue, request)) {
        answer_at_once(dispatcher, job);
        return;
    } else if (dispatcher->is_stopping) {
        status = FAIL(&refusal, NOT_BEGUN.status, "%s", NOT_BEGUN.message);
    } else {
        status = request_queue_add(queue, request, &refusal);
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
    message_identify(&job->message, &job->request.client);
    job->request.bytes = job->message.body;
    service_classify(&job->request);
    if (refuse_if_revoked(dispatcher, job)) {
        free_job(job);
    } else {
        admit(dispatcher, job);
    }
    return true;
}

static void schedule(Dispatcher *dispatcher)
{
    Request *next = NULL;
    for (Request *request = request_queue_schedule(&dispatcher->service->queue); request;
         request = next) {
        next = request->next;
        answer_at_once(dispatcher, (Job *)request);
    }
}

/* ZeroMQ's descriptor tells only of what comes after a receive that found nothing. So whoever has
 * used the socket ends with this, which either gets that far or leaves the main thread to go on. */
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

/* Unlocks, having woken whoever has something to do. */
static void wake_and_unlock(Dispatcher *dispatcher)
{
    const RequestQueue *queue = &dispatcher->service->queue;
    if (queue->ready || !dispatcher->socket) {
        eventfd_write(dispatcher->worker_wakeup, 1);
    }
    if (queue->length > 0 && queue->next_review < dispatcher->next_poll) {
        dispatcher->next_poll = queue->next_review;
        eventfd_write(dispatcher->main_wakeup, 1);
    }
    unlock(dispatcher);
}

/* The main thread hears of arrivals only while no worker is there to. */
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

/* Lets go of the lock meanwhile. */
static void compute(Dispatcher *dispatcher, int worker, Team *team, Job *job)
{
    dispatcher->running_jobs[worker] = job;
    count_computing(dispatcher, 1);
    wake_and_unlock(dispatcher);
    Reply reply;
    service_answer(dispatcher->service, team, &job->request, &reply);
    lock(dispatcher);
    if (refuse_if_revoked(dispatcher, job)) {
        reply_release(&reply);
    } else {
        send_reply(dispatcher, job, &reply);
    }
    count_computing(dispatcher, -1);
    dispatcher->running_jobs[worker] = NULL;
}

static void serve(Dispatcher *dispatcher, int worker, Team *team, Job *job)
{
    Error refusal;
    if (authenticator_check_key(dispatcher->authenticator, job->request.client.key, &refusal) ==
            STATUS_OK &&
        check_unsent(dispatcher, job, &refusal) == STATUS_OK) {
        compute(dispatcher, worker, team, job);
    } else {
        refuse(dispatcher, job, &refusal);
    }
    request_queue_finish(&dispatcher->service->queue, &job->request);
    free_job(job);
    if (dispatcher->is_stopping) {
        eventfd_write(dispatcher->main_wakeup, 1);
    }
}

/* Lets go of the lock meanwhile. */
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

void dispatcher_run_worker(Dispatcher *dispatcher, int worker, Team *team)
{
    lock(dispatcher);
    while (dispatcher->socket) {
        drain_socket(dispatcher);
        Request *request = request_queue_take(&dispatcher->service->queue);
        if (request) {
            serve(dispatcher, worker, team, (Job *)request);
        } else {
            wait_for_event(dispatcher, team);
        }
    }
    wake_and_unlock(dispatcher);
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
    dispatcher->is_stopping = true;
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
        if (dispatcher->running_jobs[worker]) {
            refuse(dispatcher, dispatcher->running_jobs[worker], &refusal);
        }
    }
    const bool is_idle = dispatcher->computing == 0;
    dispatcher->socket = NULL;
    wake_and_unlock(dispatcher);
    return is_idle;
}
