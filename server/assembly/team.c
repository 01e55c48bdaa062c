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
    *team = (Team){.threads = team->threads, .isa = team->isa};
}

double *scratch_take(Scratch *scratch, size_t count)
{
    double *taken = scratch->memory ? scratch->memory + scratch->used : NULL;
    scratch->used += (count + LINE_COUNT - 1) / LINE_COUNT * LINE_COUNT;
    return taken;
}

Status team_buffer(Team *team, BufferId id, size_t count, double **buffer, Error *error)
{
    if (count > team->counts[id] || !team->buffers[id]) {
        arena_free(&team->arena, team->buffers[id]);
        team->counts[id] = 0;
        TRY(ALLOCATE(&team->arena, team->buffers[id], count, error));
        team->counts[id] = count;
    }
    *buffer = team->buffers[id];
    return STATUS_OK;
}

/* Calls the task for each run of consecutive elements. */
static Status run_task(RangeTask task, const void *context, double *memory, Elements elements,
                       Error *error)
{
    const int32_t *list = elements.list;
    if (!list) {
        return task(context, &(Scratch){.memory = memory}, elements.first, elements.end, error);
    }
    for (int32_t first = elements.first, last = first; first < elements.end; first = ++last) {
        while (last + 1 < elements.end && list[last + 1] == list[last] + 1) {
            last++;
        }
        TRY(task(context, &(Scratch){.memory = memory}, list[first], list[last] + 1, error));
    }
    return STATUS_OK;
}

Status team_share(Team *team, RangeTask task, const void *context, Elements elements, int grain,
                  Error *error)
{
    const int32_t first = elements.first;
    const int32_t end = elements.end;
    if (first >= end) {
        return STATUS_OK;
    }
    const int64_t grains = ((int64_t)end - first + grain - 1) / grain;
    const int threads = grains < team->threads ? (int)grains : team->threads;
    const int64_t length = grain * (1 + (grains - 1) / (threads * RANGES_PER_THREAD));

    Scratch need = {0};
    TRY(task(context, &need, first, first, error));
    double *scratch = NULL;
    TRY(team_buffer(team, BUFFER_SCRATCH, need.used * (size_t)threads, &scratch, error));

    atomic_int_least64_t lowest_failure = end;
#pragma omp parallel for schedule(dynamic) num_threads(threads) if (threads > 1)
    for (int64_t start = first; start < end; start += length) {
        const int64_t stop = start + length < end ? start + length : end;
        const Elements share = {(int32_t)start, (int32_t)stop, elements.list};
        double *memory = scratch + need.used * (size_t)omp_get_thread_num();
        Error failure;
        if (start > lowest_failure ||
            run_task(task, context, memory, share, &failure) == STATUS_OK) {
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
