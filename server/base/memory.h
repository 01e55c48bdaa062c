/* All of the daemon's large or long-lived memory, counted against one limit.
 *
 * Memory is zeroed and aligned to a cache line. An allocation that would pass the limit fails with
 * too_large before anything is touched, so that no request can exhaust the machine. The limit
 * is on resident pages, so it also counts the gaps that freeing leaves between small allocations.
 */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <stddef.h>

#include "proto/error.h"

enum {
    CACHE_LINE = 64
};

/* Makes all threads share malloc's main heap, since only that one gives all its free pages back to
 * the system. A program calls this once, before it starts threads. */
void memory_use_one_heap(void);

/* The process has one limit, in bytes, and none until it is set. memory_free gives what is left of
 * it. These are safe from any thread. */
void memory_set_limit(size_t bytes);
size_t memory_limit(void);
size_t memory_in_use(void);
size_t memory_free(void);

/* Owns allocations that end together. Start from {0}. One thread at a time may use an arena. */
typedef struct {
    struct Allocation *newest;
    size_t bytes;
} Arena;

/* Allocates `count` items of `size` bytes. Gives NULL only on failure: a count of 0 is allowed. */
void *arena_allocate(Arena *arena, size_t count, size_t size, Error *error);

/* Makes room for `count` items in `array`, which is NULL or came from this arena. The array may
 * move. Room grows by doubling, and what is added is zero. On failure the old array stays. */
void *arena_grow(Arena *arena, void *array, size_t count, size_t size, Error *error);

/* A terminated copy of `length` bytes. */
char *arena_copy_text(Arena *arena, const char *text, size_t length, Error *error);

/* Sets `copy` to a copy of a terminated string. */
Status arena_copy_string(Arena *arena, const char *string, const char **copy, Error *error);

/* Frees one allocation ahead of the rest. NULL is allowed. */
void arena_free(Arena *arena, void *array);

/* Frees everything. The arena is then empty, and can be used again, unless it was itself part of
 * what it owned. */
void arena_release(Arena *arena);

/* Releases a local arena on every path out of its block, as in: SCOPED Arena scratch = {0}; */
#define SCOPED __attribute__((cleanup(arena_release)))

/* arena_allocate and arena_grow, but they set `pointer` and give a Status, as in:
 * TRY(ALLOCATE(arena, mass, nodes, error)); */
#define ALLOCATE(arena, pointer, count, error)                                                     \
    (((pointer) = arena_allocate(arena, (size_t)(count), ITEM_SIZE(pointer), error))               \
         ? STATUS_OK                                                                               \
         : STATUS_TOO_LARGE)
#define GROW(arena, pointer, count, error)                                                         \
    (((pointer) = arena_grow(arena, pointer, (size_t)(count), ITEM_SIZE(pointer), error))          \
         ? STATUS_OK                                                                               \
         : STATUS_TOO_LARGE)
#define ITEM_SIZE(pointer) sizeof(__typeof__(*(pointer)))

/* Grows an array of `count` items, adds one at its end and raises the count. Gives a Status, as in:
 * TRY(APPEND(arena, faces, face_count, face, error)); */
#define APPEND(arena, array, count, item, error)                                                   \
    (GROW(arena, array, (count) + 1, error) == STATUS_OK                                           \
         ? ((array)[(count)++] = (item), STATUS_OK)                                                \
         : STATUS_TOO_LARGE)

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

#endif
