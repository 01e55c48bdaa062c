#include "service/dispatcher.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    LETTERS_AT_ONCE = 64,   /* before other threads get their turn at the lock */
    KEEP_SCRATCH_MS = 30000 /* a worker that has been idle for so long frees its scratch */
};

static const StopReason NOT_BEGUN = {STATUS_BUSY,
                                     "the daemon is stopping, and has not begun this request"};
static const StopReason OUT_OF_GRACE = {
    STATUS_CANCELLED, "the daemon is stopping, and the request did not end in its grace period"};

/* Jobs are not counted against the memory limit: the queue has limits of its own. */
typedef struct Job {
    Request request; /* first, so that the queue's requests are jobs */
    Letter letter;
} Job;

static void lock(Desk *desk)
{
    pthread_mutex_lock(&desk->gate);
    pthread_mutex_lock(&desk->lock);
    pthread_mutex_unlock(&desk->gate);
}

static void unlock(Desk *desk)
{
    pthread_mutex_unlock(&desk->lock);
}

static bool watch(int events, int action, int descriptor, uint32_t mask)
{
    return epoll_ctl(events, action, descriptor, &(struct epoll_event){.events = mask}) == 0;
}

Status desk_open(Desk *desk, Service *service, Listener *listener, const Settings *settings,
                 Error *error)
{
    *desk = (Desk){
        .gate = PTHREAD_MUTEX_INITIALIZER,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .service = service,
        .socket = listener->socket,
        .entrance = &listener->gate,
        .outbox = {.total = &service->unsent_bytes},
        .team = {.threads = settings->threads, .isa = settings->isa},
        .in_hand = calloc((size_t)settings->workers, sizeof(Job *)),
        .worker_bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
        .worker_events = epoll_create1(EPOLL_CLOEXEC),
        .main_bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
        .main_events = epoll_create1(EPOLL_CLOEXEC),
    };
    service->queue.workers = settings->workers;
    size_t size = sizeof desk->arrivals;
    if (!desk->in_hand || zmq_getsockopt(desk->socket, ZMQ_FD, &desk->arrivals, &size) != 0 ||
        !watch(desk->worker_events, EPOLL_CTL_ADD, desk->arrivals, EPOLLIN | EPOLLET) ||
        !watch(desk->worker_events, EPOLL_CTL_ADD, desk->worker_bell, EPOLLIN | EPOLLET) ||
        !watch(desk->main_events, EPOLL_CTL_ADD, desk->arrivals, 0) ||
        !watch(desk->main_events, EPOLL_CTL_ADD, desk->main_bell, EPOLLIN)) {
        return FAIL(error, STATUS_INTERNAL, "cannot watch for requests: %s", zmq_strerror(errno));
    }
    return STATUS_OK;
}

void desk_close(Desk *desk)
{
    if (desk->service) {
        close(desk->worker_bell);
        close(desk->worker_events);
        close(desk->main_bell);
        close(desk->main_events);
        free(desk->in_hand);
        outbox_release(&desk->outbox);
    }
}

static void send_reply(Desk *desk, Job *job, Reply *reply)
{
    zmq_msg_t frame;
    if (desk->socket && outbox_wrap(&desk->outbox, job->letter.sender, reply, &frame)) {
        letter_answer(desk->socket, &job->letter, &frame);
    }
    reply_release(reply);
}

static void discard(Job *job)
{
    letter_close(&job->letter);
    free(job);
}

static void refuse(Desk *desk, Job *job, const Error *refusal)
{
    Reply reply;
    service_refuse(desk->service, &job->request, refusal, &reply);
    send_reply(desk, job, &reply);
}

/* True if the sender's key has been revoked, which it has then been told. */
static bool turn_away(Desk *desk, Job *job)
{
    Error refusal;
    const bool is_revoked =
        desk->socket && gate_check(desk->entrance, job->request.client.key, &refusal) != STATUS_OK;
    if (is_revoked) {
        refuse(desk, job, &refusal);
    }
    return is_revoked;
}

/* The last half of the room for unsent replies is kept for clients that have read all of theirs. */
static Status check_unsent(Desk *desk, const Job *job, Error *error)
{
    if (request_only_frees(&job->request)) {
        return STATUS_OK;
    }
    const Limits *limits = &desk->service->limits;
    const size_t own = outbox_unsent(&desk->outbox, job->letter.sender);
    const size_t all = request_is_prompt(&job->request) ? 0 : desk->service->unsent_bytes;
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
static void answer_at_once(Desk *desk, Job *job)
{
    Error refusal;
    if (gate_check(desk->entrance, job->request.client.key, &refusal) != STATUS_OK ||
        stop_test(&job->request.stop, &refusal) != STATUS_OK ||
        check_unsent(desk, job, &refusal) != STATUS_OK) {
        refuse(desk, job, &refusal);
    } else {
        Reply reply;
        service_answer(desk->service, &desk->team, &job->request, &reply);
        send_reply(desk, job, &reply);
    }
    discard(job);
}

static void admit(Desk *desk, Job *job)
{
    RequestQueue *queue = &desk->service->queue;
    Request *request = &job->request;
    Error refusal;
    Status status = STATUS_OK;
    if (job->letter.body_frames != 1) {
        status = FAIL(&refusal, STATUS_BAD_REQUEST, "a request is one frame, but this has %" PRId64,
                      job->letter.body_frames);
    } else if (request->bytes.length > queue->limits->request) {
        status = FAIL(&refusal, STATUS_TOO_LARGE, "the request has %zu bytes, and the limit is %zu",
                      request->bytes.length, queue->limits->request);
    } else if (request_queue_lets_pass(queue, request)) {
        answer_at_once(desk, job);
        return;
    } else if (desk->is_stopping) {
        status = FAIL(&refusal, NOT_BEGUN.status, "%s", NOT_BEGUN.message);
    } else {
        status = request_queue_add(queue, request, &refusal);
    }
    if (status != STATUS_OK) {
        refuse(desk, job, &refusal);
        discard(job);
    }
}

/* False if no message is waiting. One for which the system has no memory is dropped. */
static bool receive(Desk *desk)
{
    Job dropped;
    Job *job = calloc(1, sizeof *job);
    if (!letter_receive(desk->socket, job ? &job->letter : &dropped.letter)) {
        free(job);
        return false;
    }
    if (!job) {
        letter_close(&dropped.letter);
        return true;
    }
    letter_identify(&job->letter, &job->request.client);
    job->request.bytes = job->letter.body;
    request_arrive(&job->request);
    if (turn_away(desk, job)) {
        discard(job);
    } else {
        admit(desk, job);
    }
    return true;
}

static void settle(Desk *desk)
{
    Request *next = NULL;
    for (Request *request = request_queue_settle(&desk->service->queue); request; request = next) {
        next = request->next;
        answer_at_once(desk, (Job *)request);
    }
}

/* ZeroMQ's descriptor tells only of what comes after a receive that found nothing. So whoever has
 * used the socket ends with this, which either gets that far or leaves the main thread to go on. */
static void attend(Desk *desk)
{
    settle(desk);
    for (int count = 0; count < LETTERS_AT_ONCE; count++) {
        if (!receive(desk)) {
            return;
        }
        settle(desk);
    }
    eventfd_write(desk->main_bell, 1);
}

/* Unlocks, having woken whoever has something to do. */
static void leave(Desk *desk)
{
    const RequestQueue *queue = &desk->service->queue;
    if (queue->ready || !desk->socket) {
        eventfd_write(desk->worker_bell, 1);
    }
    if (queue->length > 0 && queue->next_review < desk->next_visit) {
        desk->next_visit = queue->next_review;
        eventfd_write(desk->main_bell, 1);
    }
    unlock(desk);
}

/* The main thread hears of arrivals only while no worker is there to. */
static void count_computing(Desk *desk, int change)
{
    const int workers = desk->service->queue.workers;
    const bool were_all = desk->computing == workers;
    desk->computing += change;
    if (desk->socket && (were_all || desk->computing == workers)) {
        watch(desk->main_events, EPOLL_CTL_MOD, desk->arrivals, were_all ? 0 : EPOLLIN);
    }
}

/* Lets go of the lock meanwhile. */
static void compute(Desk *desk, int worker, Team *team, Job *job)
{
    desk->in_hand[worker] = job;
    count_computing(desk, 1);
    leave(desk);
    Reply reply;
    service_answer(desk->service, team, &job->request, &reply);
    lock(desk);
    if (turn_away(desk, job)) {
        reply_release(&reply);
    } else {
        send_reply(desk, job, &reply);
    }
    count_computing(desk, -1);
    desk->in_hand[worker] = NULL;
}

static void serve(Desk *desk, int worker, Team *team, Job *job)
{
    Error refusal;
    if (gate_check(desk->entrance, job->request.client.key, &refusal) == STATUS_OK &&
        check_unsent(desk, job, &refusal) == STATUS_OK) {
        compute(desk, worker, team, job);
    } else {
        refuse(desk, job, &refusal);
    }
    request_queue_finish(&desk->service->queue, &job->request);
    discard(job);
    if (desk->is_stopping) {
        eventfd_write(desk->main_bell, 1);
    }
}

/* Lets go of the lock meanwhile. */
static void wait_for_news(Desk *desk, Team *team)
{
    leave(desk);
    struct epoll_event events[2];
    const int patience = team->arena.bytes > 0 ? KEEP_SCRATCH_MS : -1;
    if (epoll_wait(desk->worker_events, events, COUNT_OF(events), patience) == 0) {
        team_release(team);
    }
    lock(desk);
}

void desk_work(Desk *desk, int worker, Team *team)
{
    lock(desk);
    while (desk->socket) {
        attend(desk);
        Request *request = request_queue_take(&desk->service->queue);
        if (request) {
            serve(desk, worker, team, (Job *)request);
        } else {
            wait_for_news(desk, team);
        }
    }
    leave(desk);
}

double desk_visit(Desk *desk, double planned)
{
    eventfd_t rings = 0;
    eventfd_read(desk->main_bell, &rings);
    lock(desk);
    attend(desk);
    const double next_visit = fmin(planned, desk->service->queue.next_review);
    desk->next_visit = next_visit;
    leave(desk);
    return next_visit;
}

void desk_refuse_work(Desk *desk)
{
    lock(desk);
    desk->is_stopping = true;
    desk->service->is_stopping = true;
    request_queue_stop_waiting(&desk->service->queue, &NOT_BEGUN);
    attend(desk);
    leave(desk);
}

void desk_cancel_work(Desk *desk)
{
    lock(desk);
    request_queue_stop_running(&desk->service->queue, &OUT_OF_GRACE);
    leave(desk);
}

bool desk_has_work(Desk *desk)
{
    lock(desk);
    const bool has_work = desk->service->queue.running > 0;
    leave(desk);
    return has_work;
}

bool desk_shut(Desk *desk)
{
    Error refusal;
    error_set(&refusal, OUT_OF_GRACE.status, NO_ELEMENT, "%s", OUT_OF_GRACE.message);
    lock(desk);
    RequestQueue *queue = &desk->service->queue;
    for (Request *request = NULL; (request = request_queue_take(queue));) {
        refuse(desk, (Job *)request, &refusal);
        request_queue_finish(queue, request);
        discard((Job *)request);
    }
    settle(desk);
    for (int worker = 0; worker < queue->workers; worker++) {
        if (desk->in_hand[worker]) {
            refuse(desk, desk->in_hand[worker], &refusal);
        }
    }
    const bool is_idle = desk->computing == 0;
    desk->socket = NULL;
    leave(desk);
    return is_idle;
}
