#include "base/memory.h"

#include <malloc.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <unistd.h>

enum {
    /* From this size on, memory is mapped: it comes zeroed, in huge pages, and goes back to the
     * system when it is freed. Less comes from malloc's heap. */
    MAPPED_SIZE = 1 << 20,
    /* The pages that are held may pass the limit by this much, since few allocations fill theirs.
     */
    SLACK = 2 << 20,
    /* The heap is not trimmed for less than this share of the limit, since trimming walks it. */
    LEAST_TRIMMED_SHARE = 128,
    PAGE_SLOTS = 1 << 22
};

/* Stands in the cache line before the memory that it describes. */
typedef struct Allocation {
    struct Allocation *newer;
    struct Allocation *older;
    size_t bytes; /* with this header */
} Allocation;

static atomic_size_t limit = SIZE_MAX / 4;
static atomic_size_t in_use;

/* A page of the heap stays resident while any allocation lies on it, and after that until the heap
 * is trimmed. So the pages are counted as well as the bytes in use. */
static atomic_ushort page_users[PAGE_SLOTS]; /* [page number % PAGE_SLOTS] */
static atomic_size_t held;                   /* mapped memory, and the heap's pages with users */
static atomic_size_t vacated;                /* pages that lost their last user since the trim */

void memory_use_one_heap(void)
{
#ifdef __GLIBC__
    mallopt(M_ARENA_MAX, 1);
#endif
}

void memory_set_limit(size_t bytes)
{
    limit = bytes < SIZE_MAX / 4 ? bytes : SIZE_MAX / 4;
}

size_t memory_limit(void)
{
    return limit;
}

size_t memory_in_use(void)
{
    return in_use;
}

size_t memory_free(void)
{
    const size_t most = limit;
    const size_t pages = held;
    const size_t used = MAX(in_use, pages - MIN(pages, SLACK));
    return used < most ? most - used : 0;
}

static bool claim(size_t bytes)
{
    size_t before = in_use;
    do {
        if (before + bytes > limit) {
            return false;
        }
    } while (!atomic_compare_exchange_weak(&in_use, &before, before + bytes));
    return true;
}

/* Adds a user to each page of a range of the heap, or with a `change` of -1 takes one away. Gives
 * the size of the pages that got their first, or lost their last. */
static size_t count_page_users(const void *memory, size_t bytes, int change)
{
    const size_t page_size = (size_t)getpagesize();
    const uintptr_t last = ((uintptr_t)memory + bytes - 1) / page_size;
    size_t pages = 0;
    for (uintptr_t page = (uintptr_t)memory / page_size; page <= last; page++) {
        const int before = atomic_fetch_add(&page_users[page % PAGE_SLOTS], change);
        pages += before == 0 || before + change == 0;
    }
    return pages * page_size;
}

/* Returns the heap's free pages to the system, if they could take the process past the limit. */
static void trim_heap(void)
{
    if (held + vacated > limit && vacated > MAX(SLACK, limit / LEAST_TRIMMED_SHARE)) {
        vacated = 0;
#ifdef __GLIBC__
        malloc_trim(0);
#endif
    }
}

/* Touches nothing of the memory. */
static void *obtain(size_t bytes)
{
    void *memory = NULL;
    if (bytes < MAPPED_SIZE) {
        if (posix_memalign(&memory, CACHE_LINE, bytes) != 0) {
            return NULL;
        }
        held += count_page_users(memory, bytes, 1);
        return memory;
    }
    memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) {
        return NULL;
    }
    madvise(memory, bytes, MADV_HUGEPAGE);
    held += bytes;
    return memory;
}

static void give_back(void *memory, size_t bytes)
{
    in_use -= bytes;
    if (bytes < MAPPED_SIZE) {
        const size_t emptied = count_page_users(memory, bytes, -1);
        held -= emptied;
        vacated += emptied;
        free(memory);
    } else {
        munmap(memory, bytes);
        held -= bytes;
    }
}

static Allocation *header_of(void *array)
{
    return (Allocation *)((char *)array - CACHE_LINE);
}

void *arena_allocate(Arena *arena, size_t count, size_t size, Error *error)
{
    const double megabytes = 1e-6 * (double)count * (double)size;
    const size_t bytes = count * size + CACHE_LINE;
    if ((size != 0 && count > limit / size) || !claim(bytes)) {
        error_set(error, STATUS_TOO_LARGE, NO_ELEMENT,
                  "another %.4g MB would pass the memory limit of %.0f MB, with %.0f MB in use",
                  megabytes, 1e-6 * (double)limit, 1e-6 * (double)in_use);
        return NULL;
    }
    Allocation *allocation = obtain(bytes);
    if (!allocation) {
        in_use -= bytes;
        error_set(error, STATUS_TOO_LARGE, NO_ELEMENT, "the system refused %.4g MB of memory",
                  megabytes);
        return NULL;
    }
    if (held > limit + SLACK) {
        give_back(allocation, bytes);
        error_set(error, STATUS_TOO_LARGE, NO_ELEMENT,
                  "another %.4g MB would pass the memory limit of %.0f MB, with %.0f MB in use and "
                  "%.0f MB in the gaps between; close more states or problems",
                  megabytes, 1e-6 * (double)limit, 1e-6 * (double)in_use,
                  1e-6 * ((double)held - (double)in_use));
        return NULL;
    }
    trim_heap();
    if (bytes < MAPPED_SIZE) {
        memset(allocation, 0, bytes);
    }
    *allocation = (Allocation){.older = arena->newest, .bytes = bytes};
    if (arena->newest) {
        arena->newest->newer = allocation;
    }
    arena->newest = allocation;
    arena->bytes += bytes;
    return (char *)allocation + CACHE_LINE;
}

void *arena_grow(Arena *arena, void *array, size_t count, size_t size, Error *error)
{
    const size_t room = array ? (header_of(array)->bytes - CACHE_LINE) / size : 0;
    if (array && count <= room) {
        return array;
    }
    void *larger = arena_allocate(arena, count > 2 * room ? count : 2 * room, size, error);
    if (larger && array) {
        memcpy(larger, array, room * size);
        arena_free(arena, array);
    }
    return larger;
}

char *arena_copy_text(Arena *arena, const char *text, size_t length, Error *error)
{
    char *copy = arena_allocate(arena, length + 1, 1, error);
    return copy && length ? memcpy(copy, text, length) : copy;
}

Status arena_copy_string(Arena *arena, const char *string, const char **copy, Error *error)
{
    *copy = arena_copy_text(arena, string, strlen(string), error);
    return *copy ? STATUS_OK : STATUS_TOO_LARGE;
}

void arena_free(Arena *arena, void *array)
{
    if (!array) {
        return;
    }
    Allocation *allocation = header_of(array);
    if (allocation->older) {
        allocation->older->newer = allocation->newer;
    }
    if (allocation->newer) {
        allocation->newer->older = allocation->older;
    } else {
        arena->newest = allocation->older;
    }
    arena->bytes -= allocation->bytes;
    give_back(allocation, allocation->bytes);
}

void arena_release(Arena *arena)
{
    Allocation *allocation = arena->newest;
    *arena = (Arena){0}; /* first, since the arena may lie in one of its own allocations */
    while (allocation) {
        Allocation *older = allocation->older;
        give_back(allocation, allocation->bytes);
        allocation = older;
    }
}
