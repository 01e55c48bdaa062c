/* Prefetches a stretch of memory in equal steps, in between the arithmetic. A burst of prefetches
 * would stall the core as the stores themselves do. */
#ifndef KERNELS_PREFETCH_H
#define KERNELS_PREFETCH_H

#include <stddef.h>

typedef struct {
    const char *next;
    ptrdiff_t step; /* bytes */
} PrefetchSchedule;

static inline void prefetch_steps(PrefetchSchedule *schedule, int steps)
{
#pragma GCC unroll 6
    for (int i = 0; i < steps; i++) {
        __builtin_prefetch(schedule->next, 1, 2);
        schedule->next += schedule->step;
    }
}

#endif
