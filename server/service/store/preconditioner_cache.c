#include "service/store/preconditioner_cache.h"

typedef struct CacheEntry {
    Preconditioner preconditioner;
    Ordering ordering;
    bool single_precision;
    bool has_row_weights;
    PoolBuffer *storage;
    Arena arena; /* owns this entry too */
    struct CacheEntry *next;
} CacheEntry;

static const Preconditioner *find_from(const CacheEntry *entry, PreconditionerOptions options)
{
    for (; entry; entry = entry->next) {
        if (entry->preconditioner.kind == options.kind && entry->ordering == options.ordering &&
            entry->single_precision == options.single_precision &&
            entry->has_row_weights == (options.row_weights != NULL)) {
            return &entry->preconditioner;
        }
    }
    return NULL;
}

const Preconditioner *preconditioner_cache_find(const PreconditionerCache *cache,
                                                PreconditionerOptions options)
{
    return find_from(cache->newest, options);
}

static void release_entry(CacheEntry *entry)
{
    pool_return(entry->storage);
    arena_release(&entry->arena);
}

static Status set_up_entry(CacheEntry *entry, Pool *pool, const MatrixSource *source,
                           PreconditionerOptions options, Error *error)
{
    const PreconditionerBytes bytes = options.kind->bytes(source, options);
    PoolBuffer *scratch = NULL;
    /* The scratch comes first, or floats might be kept in the larger buffer that it last had. */
    TRY(pool_take(pool, bytes.scratch, &scratch, error));
    Status status = pool_take(pool, bytes.storage, &entry->storage, error);
    if (status == STATUS_OK) {
        const PreconditionerSetup setup = {source, options, &entry->arena, entry->storage->data,
                                           scratch->data};
        status = options.kind->set_up(&setup, &entry->preconditioner, error);
    }
    pool_return(scratch);
    return status;
}

/* Adds the entry, unless another thread has added an equal one meanwhile. Gives the one kept. */
static const Preconditioner *publish(PreconditionerCache *cache, CacheEntry *entry,
                                     PreconditionerOptions options)
{
    entry->next = cache->newest;
    do {
        const Preconditioner *earlier = find_from(entry->next, options);
        if (earlier) {
            release_entry(entry);
            return earlier;
        }
    } while (!atomic_compare_exchange_weak(&cache->newest, &entry->next, entry));
    return &entry->preconditioner;
}

Status preconditioner_cache_get(PreconditionerCache *cache, Pool *pool, const MatrixSource *source,
                                PreconditionerOptions options,
                                const Preconditioner **preconditioner, Error *error)
{
    *preconditioner = preconditioner_cache_find(cache, options);
    if (*preconditioner) {
        return STATUS_OK;
    }
    Arena arena = {0};
    CacheEntry *entry = NULL;
    TRY(ALLOCATE(&arena, entry, 1, error));
    *entry = (CacheEntry){.ordering = options.ordering,
                          .single_precision = options.single_precision,
                          .has_row_weights = options.row_weights != NULL,
                          .arena = arena};
    const Status status = set_up_entry(entry, pool, source, options, error);
    if (status != STATUS_OK) {
        release_entry(entry);
        return status;
    }
    *preconditioner = publish(cache, entry, options);
    return STATUS_OK;
}

size_t preconditioner_cache_bytes(const PreconditionerCache *cache)
{
    size_t bytes = 0;
    for (const CacheEntry *entry = cache->newest; entry; entry = entry->next) {
        bytes += entry->arena.bytes + entry->storage->arena.bytes;
    }
    return bytes;
}

void preconditioner_cache_release(PreconditionerCache *cache)
{
    while (cache->newest) {
        CacheEntry *entry = cache->newest;
        cache->newest = entry->next;
        release_entry(entry);
    }
}
