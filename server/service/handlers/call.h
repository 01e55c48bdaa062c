/* One request while it is served, and the readers of what several operations take. */
#ifndef SERVICE_HANDLERS_CALL_H
#define SERVICE_HANDLERS_CALL_H

#include "case/fields.h"
#include "service/handlers/service_state.h"
#include "service/transport/reply.h"

/* A copy to a client's buffer, which waits until the call has succeeded. */
typedef struct {
    const void *from;
    void *to; /* NULL if there is none */
    size_t bytes;
} PendingCopy;

typedef struct {
    Service *service;
    Team *team;
    const Client *client; /* never NULL */
    Field request;        /* the decoded map */
    Reply *reply;
    Arena arena;                         /* released when the call ends */
    PoolBuffer *borrowed;                /* a list, returned to the pool when the call ends */
    PreconditionerCache preconditioners; /* of a point that is not a stored state */
    PendingCopy pending_copy;

    /* What the request names. Each lasts as long as the call, even if it is closed meanwhile. */
    Hold problem;
    Hold state;
    struct HeldBuffer *buffers;
    bool problem_has_expired; /* which is why it was not found */
} Call;

/* Releases all that the call has held, borrowed or allocated. The reply stays. */
void call_release(Call *call);

/* Pooled memory for `count` items of `size` bytes, until the call ends. It starts on a cache line,
 * and is not zeroed. NULL on failure. */
void *call_borrow(Call *call, int64_t count, size_t size, Error *error);

/* As ALLOCATE: TRY(BORROW(call, rows, block_count, error)); */
#define BORROW(call, pointer, count, error)                                                        \
    (((pointer) = call_borrow(call, count, ITEM_SIZE(pointer), error)) ? STATUS_OK                 \
                                                                       : STATUS_TOO_LARGE)

/* The request's value under a key. */
Field call_field(const Call *call, const char *key);

/* The name or id under a key, which must be there. */
Status call_name(const Call *call, const char *key, char name[FIELD_NAME_SIZE], Error *error);

/* Finds the problem that the request's `problem` names, and holds it in call->problem, which must
 * be empty. The key must be there. */
Status call_problem(Call *call, const Problem **problem, Error *error);

/* Finds the state that the request's `state` names, and holds it in call->state, which must be
 * empty. The key must be there. */
Status call_state(Call *call, Error *error);

/* The store's entry for the problem that the call holds, by itself or through a state; or NULL. */
static inline OpenProblem *call_open_problem(const Call *call)
{
    return call->state.open ? call->state.open : call->problem.open;
}

/* The request's `ticket`, or an empty text if it has none. store.h says what a ticket is. */
Status call_ticket(const Call *call, char ticket[TICKET_SIZE], Error *error);

/* Finds and holds the shared buffer with this id. Fails with not_found. */
Status call_buffer(Call *call, const char *id, SharedBuffer *buffer, Error *error);

#endif
