/* The open problems and their states, by id.
 *
 * Any thread may call these functions. One lock guards the lists and the counts, and is never held
 * while anything is computed or a problem's memory is freed. Whoever uses a problem or a state has
 * a Hold on it. Closing takes it off the lists at once, and the last holder frees it.
 *
 * An id is all that a client needs to use or close something, so only its owner is ever told it,
 * unless the problem has a name. */
#ifndef SERVICE_STORE_STORE_H
#define SERVICE_STORE_STORE_H

#include "service/store/entries.h"

enum {
    REMEMBERED_EXPIRIES = 4096,
    STATE_BUCKETS = 4096
};

/* Keeps a problem, and perhaps one of its states, from being freed or expiring. Start from {0}. */
typedef struct {
    OpenProblem *open;
    State *state;
} Hold;

/* Must not be moved once it is started. */
typedef struct {
    pthread_mutex_t lock;
    const Limits *limits;
    Pool *pool;
    Accounts accounts;
    ProblemList problems;                       /* the oldest first */
    StateList states;                           /* the longest idle first */
    LIST_HEAD(, State) buckets[STATE_BUCKETS];  /* a hash table of the states, by id */
    char expired[REMEMBERED_EXPIRIES][ID_SIZE]; /* a ring of the latest problems to expire */
    size_t expiries;                            /* how many problems have ever expired */
} Store;

/* Borrows the limits, and the pool that the states' buffers come from. */
void store_start(Store *store, const Limits *limits, Pool *pool);

/* Closes and frees every problem and state. Nothing may be held. */
void store_release(Store *store);

/* Opens a case as problem_open does, and holds it. With a NULL client it is the daemon's own, and
 * never expires. */
Status store_open(Store *store, const Client *client, const msgpack_object *case_map,
                  const msgpack_object *files, Hold *hold, Error *error);

/* Adds a state to a held problem, and gives its id. Takes over the list of buffers in which the
 * point's arrays lie, and leaves NULL. */
Status store_add_state(Store *store, const Client *client, OpenProblem *owner, const Point *point,
                       PoolBuffer **arrays, char id[ID_SIZE], Error *error);

/* Fails with too_large unless there is room for `more` in the limits and the client's share. */
Status store_check_room(Store *store, const Client *client, Usage more, Error *error);

/* Fails with too_large unless a held state may keep `bytes` more, which count for the client that
 * made it. */
Status store_check_growth(Store *store, const State *state, size_t bytes, Error *error);

/* Sets an empty hold to the problem with this id or name. Fails with not_found. */
Status store_hold_problem(Store *store, const char *id_or_name, Hold *hold, Error *error);

/* Sets an empty hold to the state with this id, and to its problem. Fails with not_found. */
Status store_hold_state(Store *store, const char *id, Hold *hold, Error *error);

/* Whether this is the id of a problem that expired recently, as opposed to one that was closed. */
bool store_has_expired(Store *store, const char *id);

/* A ticket is a client's own name for a problem or a state, by which it can close one whose id it
 * never received. This gives one to whichever has the id. An empty ticket changes nothing. */
void store_set_ticket(Store *store, const char *id, const char ticket[TICKET_SIZE]);

/* Sets an empty hold to the state or the problem with this ticket. Fails with not_found. */
Status store_hold_ticket(Store *store, const char *ticket, Hold *hold, Error *error);

/* Restarts the time until what was held expires, or frees it if it was closed meanwhile and this
 * was its last holder. Leaves the hold empty; one that is empty already is allowed. */
void store_release_hold(Store *store, Hold *hold);

/* Closes the hold's state if it has one, or else its problem with all its states. It then
 * releases the hold. */
void store_close(Store *store, Hold *hold);

/* Closes what has been idle for longer than the limits allow. `now` is by clock_seconds. It takes
 * no time unless there is something to free. */
void store_expire(Store *store, double now);

/* The case's name if it stands for this held problem, or else NULL. */
const char *store_name_of(Store *store, const OpenProblem *open);

/* A held problem's sparsity. It is built on first use, since most clients never need it. */
Status store_sparsity(Store *store, OpenProblem *open, const struct Sparsity **sparsity,
                      Error *error);

/* Runs under the store's lock, so it may read every member of the problem. */
typedef void ProblemVisitor(void *context, const OpenProblem *open);

/* Visits the client's own problems, the daemon's and those with a name, oldest first. Gives the
 * usage of all clients. */
Usage store_list(Store *store, const Client *client, ProblemVisitor *visit, void *context);

#endif
