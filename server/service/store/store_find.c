/* Finds problems and states: by id, name or ticket, or for a list. */
#include <stdio.h>
#include <string.h>

#include "service/store/store_internal.h"

size_t store_bucket_of(const char *id)
{
    size_t hash = 0;
    for (; *id; id++) {
        hash = 31 * hash + (unsigned char)*id;
    }
    return hash % STATE_BUCKETS;
}

bool open_problem_is_called(const OpenProblem *open, const char *name)
{
    return open->problem->name && strcmp(open->problem->name, name) == 0;
}

/* Ids go first, so that no name can hide one. */
OpenProblem *store_look_up(const Store *store, const char *id_or_name)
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
    State *state = LIST_FIRST(&store->buckets[store_bucket_of(id)]);
    while (state && strcmp(state->id, id) != 0) {
        state = LIST_NEXT(state, in_bucket);
    }
    return state;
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
    OpenProblem *open = store_look_up(store, id_or_name);
    if (open) {
        open->lease.holders++;
    }
    pthread_mutex_unlock(&store->lock);
    if (!open) {
        return fail_to_find("open problem has the id or name", id_or_name,
                            store->limits->problem_expiry, error);
    }
    *hold = (Hold){.open = open};
    return STATUS_OK;
}

Status store_hold_state(Store *store, const char *id, Hold *hold, Error *error)
{
    pthread_mutex_lock(&store->lock);
    State *state = look_up_state(store, id);
    if (state) {
        state->lease.holders++;
        state->owner->lease.holders++;
    }
    pthread_mutex_unlock(&store->lock);
    if (!state) {
        const Limits *limits = store->limits;
        const double expiry =
            limits->state_expiry > 0 ? limits->state_expiry : limits->problem_expiry;
        return fail_to_find("state has the id", id, expiry, error);
    }
    *hold = (Hold){state->owner, state};
    return STATUS_OK;
}

void store_set_ticket(Store *store, const char *id, const char ticket[TICKET_SIZE])
{
    if (!*ticket) {
        return;
    }
    pthread_mutex_lock(&store->lock);
    State *state = look_up_state(store, id);
    OpenProblem *open = state ? NULL : store_look_up(store, id);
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
    if (state) {
        state->lease.holders++;
    }
    if (open) {
        open->lease.holders++;
    }
    pthread_mutex_unlock(&store->lock);
    *hold = (Hold){open, state};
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
            const ListedProblem listed = {
                .id = open->id,
                .name = open->has_name ? open->problem->name : NULL,
                .problem = open->problem,
                .states = open->state_count,
                .bytes = open->lease.usage.bytes + open->state_bytes,
            };
            visit(context, &listed);
        }
    }
    const Usage total = store->accounts.total;
    pthread_mutex_unlock(&store->lock);
    return total;
}
