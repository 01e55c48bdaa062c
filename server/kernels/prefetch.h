/* Prefetches a stretch of memory in equal steps, between pieces of arithmetic. A burst of
 * prefetches would stall the core as the stores themselves do. */
#ifndef KERNELS_PREFETCH_H
#define KERNELS_PREFETCH_H

#include <stddef.h>

typedef struct {
    const char *next;
    ptrdiff_t step; /* bytes */
} Pace;

static inline void keep_pace(Pace *pace, int steps)
{
#pragma GCC unroll 6
    for (int i = 0; i < steps; i++) {
        __builtin_prefetch(pace->next, 1, 2);
        pace->next += pace->step;
    }
}

#endif
