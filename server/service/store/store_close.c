/* Ends the use of problems and states, and their lives: letting go, closing and expiry. */
#include <string.h>

#include "base/stop.h"
#include "service/process/log.h"
#include "service/store/store_internal.h"

/* What was closed under the lock and has no holder, to be freed outside it. */
typedef struct {
    ProblemList problems;
    StateList states;
} Litter;

void open_problem_free(OpenProblem *open)
{
    Arena arena = open->arena;
    arena_release(&open->sparsity_arena);
    problem_close(open->problem);
    arena_release(&arena);
}

static void free_state(State *state)
{
    Arena arena = state->arena;
    preconditioner_cache_release(&state->preconditioners);
    pool_give_back_all(state->arrays);
    arena_release(&arena);
}

static void lock_to_close(Store *store, Litter *litter)
{
    TAILQ_INIT(&litter->problems);
    TAILQ_INIT(&litter->states);
    pthread_mutex_lock(&store->lock);
}

static void unlock_and_free(Store *store, Litter *litter)
{
    pthread_mutex_unlock(&store->lock);
    for (State *state = TAILQ_FIRST(&litter->states), *next; state; state = next) {
        next = TAILQ_NEXT(state, link);
        free_state(state);
    }
    for (OpenProblem *open = TAILQ_FIRST(&litter->problems), *next; open; open = next) {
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

static void close_state(Store *store, State *state, Litter *litter)
{
    state->owner->state_count--;
    state->owner->state_bytes -= state->lease.usage.bytes;
    LIST_REMOVE(state, in_problem);
    LIST_REMOVE(state, in_bucket);
    TAILQ_REMOVE(&store->states, state, link);
    end_lease(store, &state->lease);
    if (state->lease.holders == 0) {
        TAILQ_INSERT_TAIL(&litter->states, state, link);
    }
}

/* To the oldest problem of that name; but its own client's go first, so that a client can replace
 * its problem without losing the name to one that lay in wait. */
static void pass_name_on(const Store *store, OpenProblem *closed)
{
    OpenProblem *heir = NULL;
    for (OpenProblem *open = TAILQ_FIRST(&store->problems); open; open = TAILQ_NEXT(open, link)) {
        if (open_problem_is_called(open, closed->problem->name)) {
            if (open->lease.account == closed->lease.account) {
                heir = open;
                break;
            }
            heir = heir ? heir : open;
        }
    }
    closed->has_name = false;
    if (heir) {
        heir->has_name = true;
    }
}

static void close_problem(Store *store, OpenProblem *open, Litter *litter)
{
    while (!LIST_EMPTY(&open->states)) {
        close_state(store, LIST_FIRST(&open->states), litter);
    }
    TAILQ_REMOVE(&store->problems, open, link);
    if (open->has_name) {
        pass_name_on(store, open);
    }
    end_lease(store, &open->lease);
    if (open->lease.holders == 0) {
        TAILQ_INSERT_TAIL(&litter->problems, open, link);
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

static void let_go(Store *store, Hold *hold, Litter *litter)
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
            TAILQ_INSERT_TAIL(&litter->states, state, link);
        }
    }
    open->lease.holders--;
    if (!open->lease.is_closed) {
        renew(store, &open->lease, open_problem_bytes(open));
    } else if (open->lease.holders == 0) {
        TAILQ_INSERT_TAIL(&litter->problems, open, link);
    }
}

void store_let_go(Store *store, Hold *hold)
{
    if (hold->open) {
        Litter litter;
        lock_to_close(store, &litter);
        let_go(store, hold, &litter);
        unlock_and_free(store, &litter);
    }
}

void store_close(Store *store, Hold *hold)
{
    Litter litter;
    lock_to_close(store, &litter);
    if (hold->state && !hold->state->lease.is_closed) {
        close_state(store, hold->state, &litter);
    } else if (!hold->state && !hold->open->lease.is_closed) {
        close_problem(store, hold->open, &litter);
    }
    let_go(store, hold, &litter);
    unlock_and_free(store, &litter);
}

static bool is_overdue(const Lease *lease, double expiry, double now)
{
    return expiry > 0 && now - lease->last_use > expiry;
}

void store_expire(Store *store, double now)
{
    Litter litter;
    int64_t problems = 0;
    int64_t states = 0;
    lock_to_close(store, &litter);
    for (State *state = TAILQ_FIRST(&store->states), *next;
         state && is_overdue(&state->lease, store->limits->state_expiry, now); state = next) {
        next = TAILQ_NEXT(state, link);
        if (state->lease.holders == 0) {
            close_state(store, state, &litter);
            states++;
        }
    }
    for (OpenProblem *open = TAILQ_FIRST(&store->problems), *next; open; open = next) {
        next = TAILQ_NEXT(open, link);
        if (open->lease.account && open->lease.holders == 0 &&
            is_overdue(&open->lease, store->limits->problem_expiry, now)) {
            memcpy(store->expired[store->expiries++ % REMEMBERED_EXPIRIES], open->id, ID_SIZE);
            close_problem(store, open, &litter);
            problems++;
        }
    }
    unlock_and_free(store, &litter);
    if (problems + states > 0) {
        LOG_EVENT(LEVEL_INFO, "expired", LOG_NUMBER("problems", problems),
                  LOG_NUMBER("states", states));
        pool_trim(store->pool);
    }
}

void store_release(Store *store)
{
    Litter litter;
    lock_to_close(store, &litter);
    while (!TAILQ_EMPTY(&store->problems)) {
        close_problem(store, TAILQ_FIRST(&store->problems), &litter);
    }
    unlock_and_free(store, &litter);
}
