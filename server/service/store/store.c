/* Adds problems and states within the limits, and finds them. store_close.c removes them. */
#include "service/store/store.h"

#include <stdio.h>
#include <string.h>

#include "assembly/jacobian/matrix.h"
#include "base/hash.h"
#include "base/stop.h"

void store_start(Store *store, const Limits *limits, Pool *pool)
{
    *store = (Store){.lock = PTHREAD_MUTEX_INITIALIZER,
                     .limits = limits,
                     .pool = pool,
                     .accounts = {.limits = limits}};
    TAILQ_INIT(&store->problems);
    TAILQ_INIT(&store->states);
}

static size_t bucket_of(const char *id)
{
    return hash_bytes(HASH_START, id, strlen(id)) % STATE_BUCKETS;
}

/* Under the lock. NULL if there is none. Ids go first, so that no name can hide one. */
static OpenProblem *look_up_problem(const Store *store, const char *id_or_name)
{
    OpenProblem *named = NULL;
    for (OpenProblem *open = TAILQ_FIRST(&store->problems); open; open = TAILQ_NEXT(open, link)) {
        if (strcmp(open->id, id_or_name) == 0) {
            return open;
        }
        if (open->has_name && open_problem_is_called(open, id_or_name)) {
            named = open;
        }
    }
    return named;
}

static State *look_up_state(const Store *store, const char *id)
{
    State *state = LIST_FIRST(&store->buckets[bucket_of(id)]);
    while (state && strcmp(state->id, id) != 0) {
        state = LIST_NEXT(state, in_bucket);
    }
    return state;
}

/* Counts are checked first as well as last, so that a refusal does not wait for the work. */
static Status build_problem(Store *store, const Client *client, const msgpack_object *case_map,
                            const msgpack_object *files, OpenProblem *open, Error *error)
{
    TRY(store_check_room(store, client, (Usage){.problems = 1}, error));
    TRY(make_id(open->id, error));
    pthread_mutex_lock(&store->lock);
    const size_t share = accounts_room(&store->accounts, client);
    pthread_mutex_unlock(&store->lock);
    Status status = problem_open_within(case_map, files, share, &open->problem, error);
    if (status == STATUS_TOO_LARGE && pool_idle_bytes(store->pool) > 0) {
        pool_trim(store->pool);
        status = problem_open_within(case_map, files, share, &open->problem, error);
    }
    TRY(status);
    open->fingerprint = fingerprint_case(case_map, files);
    return STATUS_OK;
}

static Status list_problem(Store *store, const Client *client, OpenProblem *open, Error *error)
{
    Lease *lease = &open->lease;
    *lease = (Lease){.usage = {.problems = 1, .bytes = open_problem_bytes(open)}, .holders = 1};
    TRY(accounts_charge(&store->accounts, client, lease->usage, &lease->account, error));
    open->has_name = open->problem->name && !look_up_problem(store, open->problem->name);
    TAILQ_INSERT_TAIL(&store->problems, open, link);
    return STATUS_OK;
}

Status store_open(Store *store, const Client *client, const msgpack_object *case_map,
                  const msgpack_object *files, Hold *hold, Error *error)
{
    Arena arena = {0};
    OpenProblem *open = NULL;
    TRY(ALLOCATE(&arena, open, 1, error));
    open->arena = arena;
    Status status = build_problem(store, client, case_map, files, open, error);
    if (status == STATUS_OK) {
        pthread_mutex_lock(&store->lock);
        status = list_problem(store, client, open, error);
        pthread_mutex_unlock(&store->lock);
    }
    if (status != STATUS_OK) {
        open_problem_free(open);
        return status;
    }
    *hold = (Hold){.open = open};
    return STATUS_OK;
}

static Status list_state(Store *store, const Client *client, State *state, Error *error)
{
    OpenProblem *owner = state->owner;
    if (owner->lease.is_closed) {
        return FAIL(error, STATUS_NOT_FOUND, "the problem '%s' was closed meanwhile", owner->id);
    }
    Lease *lease = &state->lease;
    *lease =
        (Lease){.usage = {.states = 1, .bytes = state_bytes(state)}, .last_use = clock_seconds()};
    TRY(accounts_charge(&store->accounts, client, lease->usage, &lease->account, error));
    owner->state_count++;
    owner->state_bytes += lease->usage.bytes;
    LIST_INSERT_HEAD(&owner->states, state, in_problem);
    LIST_INSERT_HEAD(&store->buckets[bucket_of(state->id)], state, in_bucket);
    TAILQ_INSERT_TAIL(&store->states, state, link);
    return STATUS_OK;
}

Status store_add_state(Store *store, const Client *client, OpenProblem *owner, const Point *point,
                       PoolBuffer **arrays, char id[ID_SIZE], Error *error)
{
    Arena arena = {0};
    State *state = NULL;
    TRY(make_id(id, error));
    TRY(ALLOCATE(&arena, state, 1, error));
    *state = (State){.owner = owner, .point = *point, .arrays = *arrays, .arena = arena};
    memcpy(state->id, id, ID_SIZE);

    pthread_mutex_lock(&store->lock);
    const Status status = list_state(store, client, state, error);
    pthread_mutex_unlock(&store->lock);
    if (status != STATUS_OK) {
        arena_release(&arena);
        return status;
    }
    *arrays = NULL;
    return STATUS_OK;
}

Status store_check_room(Store *store, const Client *client, Usage more, Error *error)
{
    pthread_mutex_lock(&store->lock);
    const Status status = accounts_check(&store->accounts, client, more, error);
    pthread_mutex_unlock(&store->lock);
    return status;
}

Status store_check_growth(Store *store, const State *state, size_t bytes, Error *error)
{
    pthread_mutex_lock(&store->lock);
    const Account *account = state->lease.account;
    const Status status = accounts_check(&store->accounts, account ? &account->client : NULL,
                                         (Usage){.bytes = bytes}, error);
    pthread_mutex_unlock(&store->lock);
    return status;
}

/* Calls that come together each build one, and the first to finish is kept. So none waits. */
Status store_sparsity(Store *store, OpenProblem *open, const Sparsity **sparsity, Error *error)
{
    pthread_mutex_lock(&store->lock);
    *sparsity = open->sparsity;
    pthread_mutex_unlock(&store->lock);
    if (*sparsity) {
        return STATUS_OK;
    }
    Arena arena = {0};
    const Status status = sparsity_build(&arena, open->problem->assembler, sparsity, error);
    pthread_mutex_lock(&store->lock);
    if (status == STATUS_OK && !open->sparsity) {
        open->sparsity = *sparsity;
        open->sparsity_arena = arena;
        arena = (Arena){0};
    }
    *sparsity = open->sparsity;
    pthread_mutex_unlock(&store->lock);
    arena_release(&arena);
    return status;
}

/* Under the lock. Either may be NULL, and a state comes with its owner. */
static Hold take_hold(OpenProblem *open, State *state)
{
    const Hold hold = {state ? state->owner : open, state};
    if (hold.state) {
        hold.state->lease.holders++;
    }
    if (hold.open) {
        hold.open->lease.holders++;
    }
    return hold;
}

static Status fail_to_find(const char *what, const char *id, double timeout, Error *error)
{
    char expiry[64] = "";
    if (timeout > 0) {
        snprintf(expiry, sizeof expiry, " have expired after %g s without use,", timeout);
    }
    return FAIL(error, STATUS_NOT_FOUND,
                "no %s '%s'; it may have been closed,%s or be from before a restart", what, id,
                expiry);
}

bool store_has_expired(Store *store, const char *id)
{
    bool found = false;
    pthread_mutex_lock(&store->lock);
    for (size_t i = 0; !found && i < store->expiries && i < REMEMBERED_EXPIRIES; i++) {
        found = strcmp(store->expired[i], id) == 0;
    }
    pthread_mutex_unlock(&store->lock);
    return found;
}

Status store_hold_problem(Store *store, const char *id_or_name, Hold *hold, Error *error)
{
    pthread_mutex_lock(&store->lock);
    *hold = take_hold(look_up_problem(store, id_or_name), NULL);
    pthread_mutex_unlock(&store->lock);
    const double expiry = store->limits->problem_expiry;
    return hold->open ? STATUS_OK
                      : fail_to_find("open problem has the id or name", id_or_name, expiry, error);
}

Status store_hold_state(Store *store, const char *id, Hold *hold, Error *error)
{
    pthread_mutex_lock(&store->lock);
    *hold = take_hold(NULL, look_up_state(store, id));
    pthread_mutex_unlock(&store->lock);
    const Limits *limits = store->limits;
    const double expiry = limits->state_expiry > 0 ? limits->state_expiry : limits->problem_expiry;
    return hold->state ? STATUS_OK : fail_to_find("state has the id", id, expiry, error);
}

void store_set_ticket(Store *store, const char *id, const char ticket[TICKET_SIZE])
{
    if (!*ticket) {
        return;
    }
    pthread_mutex_lock(&store->lock);
    State *state = look_up_state(store, id);
    OpenProblem *open = state ? NULL : look_up_problem(store, id);
    if (state || open) {
        memcpy(state ? state->lease.ticket : open->lease.ticket, ticket, TICKET_SIZE);
    }
    pthread_mutex_unlock(&store->lock);
}

Status store_hold_ticket(Store *store, const char *ticket, Hold *hold, Error *error)
{
    pthread_mutex_lock(&store->lock);
    State *state = TAILQ_FIRST(&store->states);
    while (state && strcmp(state->lease.ticket, ticket) != 0) {
        state = TAILQ_NEXT(state, link);
    }
    OpenProblem *open = state ? state->owner : TAILQ_FIRST(&store->problems);
    while (!state && open && strcmp(open->lease.ticket, ticket) != 0) {
        open = TAILQ_NEXT(open, link);
    }
    *hold = take_hold(open, state);
    pthread_mutex_unlock(&store->lock);
    return open ? STATUS_OK : FAIL(error, STATUS_NOT_FOUND, "nothing has the ticket '%s'", ticket);
}

const char *store_name_of(Store *store, const OpenProblem *open)
{
    pthread_mutex_lock(&store->lock);
    const char *name = open->has_name ? open->problem->name : NULL;
    pthread_mutex_unlock(&store->lock);
    return name;
}

Usage store_list(Store *store, const Client *client, ProblemVisitor *visit, void *context)
{
    pthread_mutex_lock(&store->lock);
    for (OpenProblem *open = TAILQ_FIRST(&store->problems); open; open = TAILQ_NEXT(open, link)) {
        const Account *account = open->lease.account;
        if (open->has_name || !account || client_equals(&account->client, client)) {
            visit(context, open);
        }
    }
    const Usage total = store->accounts.total;
    pthread_mutex_unlock(&store->lock);
    return total;
}
