#include "assembly/team.h"

#include <omp.h>
#include <stdatomic.h>

enum {
    /* Enough that a thread with dearer elements, or less of its core, holds no other up. */
    RANGES_PER_THREAD = 16,
    LINE_COUNT = CACHE_LINE / sizeof(double)
};

void team_release(Team *team)
{
    arena_release(&team->arena);
    team->scratch = NULL;
    team->scratch_count = 0;
}

double *scratch_take(Scratch *scratch, size_t count)
{
    double *taken = scratch->memory ? scratch->memory + scratch->used : NULL;
    scratch->used += (count + LINE_COUNT - 1) / LINE_COUNT * LINE_COUNT;
    return taken;
}

static Status reserve_scratch(Team *team, size_t count, Error *error)
{
    if (count > team->scratch_count) {
        team_release(team);
        TRY(ALLOCATE(&team->arena, team->scratch, count, error));
        team->scratch_count = count;
    }
    return STATUS_OK;
}

Status team_share(Team *team, RangeTask task, const void *context, int32_t first, int32_t end,
                  int grain, Error *error)
{
    if (first >= end) {
        return STATUS_OK;
    }
    const int64_t grains = ((int64_t)end - first + grain - 1) / grain;
    const int threads = grains < team->threads ? (int)grains : team->threads;
    const int64_t length = grain * (1 + (grains - 1) / (threads * RANGES_PER_THREAD));

    Scratch need = {0};
    TRY(task(context, &need, first, first, error));
    TRY(reserve_scratch(team, need.used * (size_t)threads, error));

    atomic_int_least64_t lowest_failure = end;
#pragma omp parallel for schedule(dynamic) num_threads(threads) if (threads > 1)
    for (int64_t start = first; start < end; start += length) {
        const int64_t stop = start + length < end ? start + length : end;
        Scratch scratch = {.memory = team->scratch + need.used * (size_t)omp_get_thread_num()};
        Error failure;
        if (start > lowest_failure ||
            task(context, &scratch, (int32_t)start, (int32_t)stop, &failure) == STATUS_OK) {
            continue;
        }
#pragma omp critical(team_failure)
        if (start < lowest_failure) {
            lowest_failure = start;
            *error = failure;
        }
    }
    return lowest_failure < end ? error->status : STATUS_OK;
}
