/* What the store's own files share: store.c adds, store_find.c finds, and store_close.c closes. */
#ifndef SERVICE_STORE_STORE_INTERNAL_H
#define SERVICE_STORE_STORE_INTERNAL_H

#include "service/store/store.h"

/* The memory that each holds now. A problem's is without its states. */
size_t open_problem_bytes(const OpenProblem *open);
size_t state_bytes(const State *state);

/* For one that is on no list and has no holder. */
void open_problem_free(OpenProblem *open);

/* Whether its case has this name, even if the name stands for another problem. */
bool open_problem_is_called(const OpenProblem *open, const char *name);

size_t store_bucket_of(const char *state_id);

/* Under the lock. NULL if there is none. */
OpenProblem *store_look_up(const Store *store, const char *id_or_name);

#endif
