/* The two kinds of entry in the store: open problems, and their states. */
#ifndef SERVICE_STORE_ENTRIES_H
#define SERVICE_STORE_ENTRIES_H

#include "case/problem.h"
#include "service/store/accounts.h"
#include "service/store/id.h"
#include "service/store/preconditioner_cache.h"

enum {
    TICKET_SIZE = 33
};

/* Who pays for an entry, who is using it, and when it was last used. The store's lock guards it. */
typedef struct {
    Account *account; /* NULL for a problem of the daemon's own */
    Usage usage;      /* what the account was charged */
    int holders;      /* the number of Holds on it */
    bool is_closed;
    double last_use;          /* by clock_seconds */
    char ticket[TICKET_SIZE]; /* empty if its request had none */
} Lease;

typedef TAILQ_HEAD(ProblemList, OpenProblem) ProblemList;
typedef TAILQ_HEAD(StateList, State) StateList;

/* A case that has been opened. Whoever holds it may read the members before the lease. */
typedef struct OpenProblem {
    char id[ID_SIZE];
    Fingerprint fingerprint;
    Problem *problem;
    Lease lease;
    bool has_name;                   /* the case's name stands for this problem */
    const struct Sparsity *sparsity; /* NULL until the matrix is first asked for */
    Arena arena;                     /* owns this entry */
    Arena sparsity_arena;
    LIST_HEAD(, State) states;
    size_t state_count;
    size_t state_bytes; /* of all its states */
    TAILQ_ENTRY(OpenProblem) link;
} OpenProblem;

/* A point that `linearize` has stored. Whoever holds it may use the members before the lease. */
typedef struct State {
    char id[ID_SIZE];
    OpenProblem *owner;
    Point point;
    PreconditionerCache preconditioners;
    Lease lease;
    PoolBuffer *arrays; /* a list, in which the point's arrays lie */
    Arena arena;        /* owns the state */
    LIST_ENTRY(State) in_problem;
    LIST_ENTRY(State) in_bucket;
    TAILQ_ENTRY(State) link;
} State;

/* The memory that a problem holds now, without its states. */
size_t open_problem_bytes(const OpenProblem *open);

/* Whether its case has this name, even if the name stands for another problem. */
bool open_problem_is_called(const OpenProblem *open, const char *name);

/* Frees a problem that is on no list and has no holder. */
void open_problem_free(OpenProblem *open);

/* The memory that a state holds now, with its arrays and its preconditioners. */
size_t state_bytes(const State *state);

/* Frees a state that is on no list and has no holder. */
void state_free(State *state);

#endif
