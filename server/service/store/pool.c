#include "service/store/pool.h"

#include <stdbool.h>
#include <stdint.h>

enum {
    MAX_IDLE_BUFFERS = 32,
    SPARE_BYTES = 4096
};

static void free_buffers(Buffer *buffer)
{
    while (buffer) {
        Arena arena = buffer->arena;
        buffer = buffer->next;
        arena_release(&arena);
    }
}

static Buffer *take_idle(Pool *pool, size_t least, size_t most)
{
    pthread_mutex_lock(&pool->lock);
    Buffer **link = &pool->idle;
    while (*link && ((*link)->capacity < least || (*link)->capacity > most)) {
        link = &(*link)->next;
    }
    Buffer *buffer = *link;
    if (buffer) {
        *link = buffer->next;
        buffer->next = NULL;
    }
    pthread_mutex_unlock(&pool->lock);
    return buffer;
}

/* With some room to spare, so that pages of slightly different sizes share buffers. */
static Buffer *make_buffer(Pool *pool, size_t bytes, Error *error)
{
    const size_t capacity = bytes < SIZE_MAX / 2 ? bytes + bytes / 16 + SPARE_BYTES : bytes;
    Arena arena = {0};
    char *data = arena_allocate(&arena, capacity, 1, error);
    Buffer *buffer = data ? arena_allocate(&arena, 1, sizeof *buffer, error) : NULL;
    if (!buffer) {
        arena_release(&arena);
        return NULL;
    }
    *buffer = (Buffer){.data = data, .capacity = capacity, .pool = pool, .arena = arena};
    return buffer;
}

static Status take(Pool *pool, size_t bytes, size_t most, Buffer **buffer, Error *error)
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
Status pool_take(Pool *pool, size_t bytes, Buffer **buffer, Error *error)
{
    return take(pool, bytes, 4 * bytes, buffer, error);
}

Status pool_take_snug(Pool *pool, size_t bytes, Buffer **buffer, Error *error)
{
    return take(pool, bytes, bytes + bytes / 8, buffer, error);
}

/* Unlinks and gives the buffers that have been idle longest and are more than the pool keeps. */
static Buffer *cut_surplus(Pool *pool)
{
    size_t room = memory_limit() / 8;
    Buffer **link = &pool->idle;
    for (int kept = 0; *link && kept < MAX_IDLE_BUFFERS && (*link)->capacity <= room; kept++) {
        room -= (*link)->capacity;
        link = &(*link)->next;
    }
    Buffer *surplus = *link;
    *link = NULL;
    return surplus;
}

void pool_give_back(Buffer *buffer)
{
    if (!buffer) {
        return;
    }
    Pool *pool = buffer->pool;
    pthread_mutex_lock(&pool->lock);
    buffer->next = pool->idle;
    pool->idle = buffer;
    Buffer *surplus = cut_surplus(pool);
    pthread_mutex_unlock(&pool->lock);
    free_buffers(surplus);
}

void pool_give_back_all(Buffer *list)
{
    while (list) {
        Buffer *buffer = list;
        list = buffer->next;
        pool_give_back(buffer);
    }
}

size_t pool_idle_bytes(Pool *pool)
{
    size_t bytes = 0;
    pthread_mutex_lock(&pool->lock);
    for (const Buffer *buffer = pool->idle; buffer; buffer = buffer->next) {
        bytes += buffer->arena.bytes;
    }
    pthread_mutex_unlock(&pool->lock);
    return bytes;
}

void pool_trim(Pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    Buffer *idle = pool->idle;
    pool->idle = NULL;
    pthread_mutex_unlock(&pool->lock);
    free_buffers(idle);
}
