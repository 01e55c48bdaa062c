/* Adds problems and states, within the limits. */
#include <string.h>

#include "assembly/jacobian/matrix.h"
#include "base/stop.h"
#include "service/store/store_internal.h"

void store_start(Store *store, const Limits *limits, Pool *pool)
{
    *store = (Store){.lock = PTHREAD_MUTEX_INITIALIZER,
                     .limits = limits,
                     .pool = pool,
                     .accounts = {.limits = limits}};
    TAILQ_INIT(&store->problems);
    TAILQ_INIT(&store->states);
}

size_t open_problem_bytes(const OpenProblem *open)
{
    return open->arena.bytes + open->problem->arena.bytes + open->sparsity_arena.bytes;
}

size_t state_bytes(const State *state)
{
    size_t bytes = state->arena.bytes + preconditioner_cache_bytes(&state->preconditioners);
    for (const PoolBuffer *array = state->arrays; array; array = array->next) {
        bytes += array->arena.bytes;
    }
    return bytes;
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
    open->has_name = open->problem->name && !store_look_up(store, open->problem->name);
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
    LIST_INSERT_HEAD(&store->buckets[store_bucket_of(state->id)], state, in_bucket);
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
