/* The preconditioners that have been set up for one matrix, one for each choice of options.
 *
 * A cache refers to no point, so its owner alone decides how long it lasts: a state keeps one, and
 * a request without a state has one of its own. The large arrays are pooled buffers, so that a
 * Newton step writes to the pages of the one before.
 *
 * Several threads may use a cache at once: it only grows, and its entries never change. Those that
 * ask together for the same preconditioner each set it up, and the first to finish is kept. */
#ifndef SERVICE_STORE_PRECONDITIONER_CACHE_H
#define SERVICE_STORE_PRECONDITIONER_CACHE_H

#include <stdatomic.h>

#include "linear/preconditioners/preconditioner.h"
#include "service/store/pool.h"

/* Start from {0}. */
typedef struct {
    struct CacheEntry *_Atomic newest;
} PreconditionerCache;

/* NULL if none has been set up with these options. Of the row weights, all that counts is whether
 * there are any. */
const Preconditioner *preconditioner_cache_find(const PreconditionerCache *cache,
                                                PreconditionerOptions options);

/* Finds the preconditioner, or else sets it up from `source` in buffers of the pool. It lasts until
 * the cache is released. */
Status preconditioner_cache_get(PreconditionerCache *cache, Pool *pool, const MatrixSource *source,
                                PreconditionerOptions options,
                                const Preconditioner **preconditioner, Error *error);

/* The memory that its entries hold. */
size_t preconditioner_cache_bytes(const PreconditionerCache *cache);

/* Empties the cache, which no other thread may be using. */
void preconditioner_cache_release(PreconditionerCache *cache);

#endif
