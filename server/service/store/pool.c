#include "service/store/pool.h"

#include <stdint.h>

enum {
    MAX_IDLE_BUFFERS = 32,
    SPARE_BYTES = 4096
};

static void free_buffers(PoolBuffer *buffer)
{
    while (buffer) {
        Arena arena = buffer->arena;
        buffer = buffer->next;
        arena_release(&arena);
    }
}

static PoolBuffer *take_idle(Pool *pool, size_t least, size_t most)
{
    pthread_mutex_lock(&pool->lock);
    PoolBuffer **link = &pool->idle;
    while (*link && ((*link)->capacity < least || (*link)->capacity > most)) {
        link = &(*link)->next;
    }
    PoolBuffer *buffer = *link;
    if (buffer) {
        *link = buffer->next;
        buffer->next = NULL;
    }
    pthread_mutex_unlock(&pool->lock);
    return buffer;
}

/* With some room to spare, so that pages of slightly different sizes share buffers. */
static PoolBuffer *make_buffer(Pool *pool, size_t bytes, Error *error)
{
    const size_t capacity = bytes < SIZE_MAX / 2 ? bytes + bytes / 16 + SPARE_BYTES : bytes;
    Arena arena = {0};
    char *data = arena_allocate(&arena, capacity, 1, error);
    PoolBuffer *buffer = data ? arena_allocate(&arena, 1, sizeof *buffer, error) : NULL;
    if (!buffer) {
        arena_release(&arena);
        return NULL;
    }
    *buffer = (PoolBuffer){.data = data, .capacity = capacity, .pool = pool, .arena = arena};
    return buffer;
}

static Status take(Pool *pool, size_t bytes, size_t most, PoolBuffer **buffer, Error *error)
{
    *buffer = take_idle(pool, bytes, most + SPARE_BYTES);
    if (!*buffer) {
        *buffer = make_buffer(pool, bytes, error);
    }
    if (!*buffer) {
        pool_trim(pool);
        *buffer = make_buffer(pool, bytes, error);
    }
    return *buffer ? STATUS_OK : STATUS_TOO_LARGE;
}

/* A much larger buffer is left for the requests that need it. */
Status pool_take(Pool *pool, size_t bytes, PoolBuffer **buffer, Error *error)
{
    return take(pool, bytes, 4 * bytes, buffer, error);
}

Status pool_take_tight(Pool *pool, size_t bytes, PoolBuffer **buffer, Error *error)
{
    return take(pool, bytes, bytes + bytes / 8, buffer, error);
}

/* Unlinks and gives the buffers that have been idle longest and are more than the pool keeps. */
static PoolBuffer *cut_surplus(Pool *pool)
{
    size_t room = memory_limit() / 8;
    PoolBuffer **link = &pool->idle;
    for (int kept = 0; *link && kept < MAX_IDLE_BUFFERS && (*link)->capacity <= room; kept++) {
        room -= (*link)->capacity;
        link = &(*link)->next;
    }
    PoolBuffer *surplus = *link;
    *link = NULL;
    return surplus;
}

void pool_return(PoolBuffer *buffer)
{
    if (!buffer) {
        return;
    }
    Pool *pool = buffer->pool;
    pthread_mutex_lock(&pool->lock);
    buffer->next = pool->idle;
    pool->idle = buffer;
    PoolBuffer *surplus = cut_surplus(pool);
    pthread_mutex_unlock(&pool->lock);
    free_buffers(surplus);
}

void pool_return_all(PoolBuffer *list)
{
    while (list) {
        PoolBuffer *buffer = list;
        list = buffer->next;
        pool_return(buffer);
    }
}

size_t pool_idle_bytes(Pool *pool)
{
    size_t bytes = 0;
    pthread_mutex_lock(&pool->lock);
    for (const PoolBuffer *buffer = pool->idle; buffer; buffer = buffer->next) {
        bytes += buffer->arena.bytes;
    }
    pthread_mutex_unlock(&pool->lock);
    return bytes;
}

void pool_trim(Pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    PoolBuffer *idle = pool->idle;
    pool->idle = NULL;
    pthread_mutex_unlock(&pool->lock);
    free_buffers(idle);
}
