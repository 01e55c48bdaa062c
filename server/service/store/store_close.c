/* The half of store.h that releases holds, and closes problems and states or lets them expire. */
#include <string.h>

#include "base/stop.h"
#include "service/process/log.h"
#include "service/store/store.h"

/* What was closed under the lock and has no holder, to be freed outside it. */
typedef struct {
    ProblemList problems;
    StateList states;
} Garbage;

static void lock_to_close(Store *store, Garbage *garbage)
{
    TAILQ_INIT(&garbage->problems);
    TAILQ_INIT(&garbage->states);
    pthread_mutex_lock(&store->lock);
}

static void unlock_and_free(Store *store, Garbage *garbage)
{
    pthread_mutex_unlock(&store->lock);
    for (State *state = TAILQ_FIRST(&garbage->states), *next; state; state = next) {
        next = TAILQ_NEXT(state, link);
        state_free(state);
    }
    for (OpenProblem *open = TAILQ_FIRST(&garbage->problems), *next; open; open = next) {
        next = TAILQ_NEXT(open, link);
        open_problem_free(open);
    }
}

static void end_lease(Store *store, Lease *lease)
{
    accounts_refund(&store->accounts, lease->account, lease->usage);
    lease->account = NULL;
    lease->is_closed = true;
}

static void close_state(Store *store, State *state, Garbage *garbage)
{
    state->owner->state_count--;
    state->owner->state_bytes -= state->lease.usage.bytes;
    LIST_REMOVE(state, in_problem);
    LIST_REMOVE(state, in_bucket);
    TAILQ_REMOVE(&store->states, state, link);
    end_lease(store, &state->lease);
    if (state->lease.holders == 0) {
        TAILQ_INSERT_TAIL(&garbage->states, state, link);
    }
}

/* Gives a closed problem's name to the oldest other problem with that name. Those of the same
 * client go first, so that a client can replace its problem without losing the name to another. */
static void pass_name_on(const Store *store, OpenProblem *closed)
{
    OpenProblem *successor = NULL;
    for (OpenProblem *open = TAILQ_FIRST(&store->problems); open; open = TAILQ_NEXT(open, link)) {
        if (open_problem_is_called(open, closed->problem->name)) {
            if (open->lease.account == closed->lease.account) {
                successor = open;
                break;
            }
            successor = successor ? successor : open;
        }
    }
    closed->has_name = false;
    if (successor) {
        successor->has_name = true;
    }
}

static void close_problem(Store *store, OpenProblem *open, Garbage *garbage)
{
    while (!LIST_EMPTY(&open->states)) {
        close_state(store, LIST_FIRST(&open->states), garbage);
    }
    TAILQ_REMOVE(&store->problems, open, link);
    if (open->has_name) {
        pass_name_on(store, open);
    }
    end_lease(store, &open->lease);
    if (open->lease.holders == 0) {
        TAILQ_INSERT_TAIL(&garbage->problems, open, link);
    }
}

/* Charges for what was made during the use, such as factors, and gives the number of those bytes.
 */
static size_t renew(Store *store, Lease *lease, size_t bytes)
{
    const Usage growth = {.bytes = bytes - lease->usage.bytes};
    accounts_add(&store->accounts, lease->account, growth);
    lease->usage.bytes = bytes;
    lease->last_use = clock_seconds();
    return growth.bytes;
}

static void release_hold(Store *store, Hold *hold, Garbage *garbage)
{
    OpenProblem *open = hold->open;
    State *state = hold->state;
    *hold = (Hold){0};
    if (state) {
        state->lease.holders--;
        if (!state->lease.is_closed) {
            open->state_bytes += renew(store, &state->lease, state_bytes(state));
            TAILQ_REMOVE(&store->states, state, link);
            TAILQ_INSERT_TAIL(&store->states, state, link);
        } else if (state->lease.holders == 0) {
            TAILQ_INSERT_TAIL(&garbage->states, state, link);
        }
    }
    open->lease.holders--;
    if (!open->lease.is_closed) {
        renew(store, &open->lease, open_problem_bytes(open));
    } else if (open->lease.holders == 0) {
        TAILQ_INSERT_TAIL(&garbage->problems, open, link);
    }
}

void store_release_hold(Store *store, Hold *hold)
{
    if (hold->open) {
        Garbage garbage;
        lock_to_close(store, &garbage);
        release_hold(store, hold, &garbage);
        unlock_and_free(store, &garbage);
    }
}

void store_close(Store *store, Hold *hold)
{
    Garbage garbage;
    lock_to_close(store, &garbage);
    if (hold->state && !hold->state->lease.is_closed) {
        close_state(store, hold->state, &garbage);
    } else if (!hold->state && !hold->open->lease.is_closed) {
        close_problem(store, hold->open, &garbage);
    }
    release_hold(store, hold, &garbage);
    unlock_and_free(store, &garbage);
}

static bool is_overdue(const Lease *lease, double expiry, double now)
{
    return expiry > 0 && now - lease->last_use > expiry;
}

void store_expire(Store *store, double now)
{
    Garbage garbage;
    int64_t problems = 0;
    int64_t states = 0;
    lock_to_close(store, &garbage);
    for (State *state = TAILQ_FIRST(&store->states), *next;
         state && is_overdue(&state->lease, store->limits->state_expiry, now); state = next) {
        next = TAILQ_NEXT(state, link);
        if (state->lease.holders == 0) {
            close_state(store, state, &garbage);
            states++;
        }
    }
    for (OpenProblem *open = TAILQ_FIRST(&store->problems), *next; open; open = next) {
        next = TAILQ_NEXT(open, link);
        if (open->lease.account && open->lease.holders == 0 &&
            is_overdue(&open->lease, store->limits->problem_expiry, now)) {
            memcpy(store->expired[store->expiries++ % REMEMBERED_EXPIRIES], open->id, ID_SIZE);
            close_problem(store, open, &garbage);
            problems++;
        }
    }
    unlock_and_free(store, &garbage);
    if (problems + states > 0) {
        LOG_EVENT(LEVEL_INFO, "expired", LOG_NUMBER("problems", problems),
                  LOG_NUMBER("states", states));
        pool_trim(store->pool);
    }
}

void store_release(Store *store)
{
    Garbage garbage;
    lock_to_close(store, &garbage);
    while (!TAILQ_EMPTY(&store->problems)) {
        close_problem(store, TAILQ_FIRST(&store->problems), &garbage);
    }
    unlock_and_free(store, &garbage);
}
