/* Buffers that are kept for reuse, because writing to fresh pages is many times slower than writing
 * to used ones. Idle buffers count against the memory limit, and take at most an eighth of it.
 *
 * Any thread may call these functions. */
#ifndef SERVICE_STORE_POOL_H
#define SERVICE_STORE_POOL_H

#include <pthread.h>

#include "base/memory.h"

typedef struct PoolBuffer {
    char *data; /* starts on a cache line, and holds whatever its last user left */
    size_t capacity;
    struct PoolBuffer *next; /* for whoever has taken the buffer, to make lists with */
    _Atomic(void *) holder;  /* for that user too; atomic, to hand it to another thread */
    struct Pool *pool;
    Arena arena;
} PoolBuffer;

/* Start from POOL_EMPTY, and end with pool_trim once every buffer is back. */
typedef struct Pool {
    pthread_mutex_t lock;
    PoolBuffer *idle; /* the most recently used first */
} Pool;

#define POOL_EMPTY ((Pool){.lock = PTHREAD_MUTEX_INITIALIZER})

/* Gives a buffer of at least `bytes`, or fails with too_large. */
Status pool_take(Pool *pool, size_t bytes, PoolBuffer **buffer, Error *error);

/* As pool_take, but with little room to spare, for a buffer that may be kept long. */
Status pool_take_tight(Pool *pool, size_t bytes, PoolBuffer **buffer, Error *error);

/* Makes a buffer idle in the pool that it came from. NULL is allowed. */
void pool_return(PoolBuffer *buffer);

/* Returns each buffer of a list that is linked by `next`. */
void pool_return_all(PoolBuffer *list);

/* The bytes that pool_trim would free. */
size_t pool_idle_bytes(Pool *pool);

/* Frees the idle buffers. */
void pool_trim(Pool *pool);

#endif
