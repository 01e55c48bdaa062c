#include "assembly/engine/team.h"

#include <math.h>
#include <omp.h>
#include <stdatomic.h>

#include "base/stop.h"

enum {
    /* Enough that a thread with dearer elements, or less of its core, holds no other up. */
    RANGES_PER_THREAD = 16,
    /* Most work can stop only between ranges. */
    MOST_GRAINS_PER_RANGE = 32,
    LINE_COUNT = CACHE_LINE / sizeof(double)
};

void team_release(Team *team)
{
    arena_release(&team->arena);
    *team =
        (Team){.threads = team->threads, .isa = team->isa, .brief_seconds = team->brief_seconds};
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

/* One call of team_share. */
typedef struct {
    RangeTask task;
    const void *context;
    Elements left;
    int64_t length; /* of a range */
    double *scratch;
    size_t scratch_count; /* for each thread */
    const Stop *stop;
    double seconds; /* spent so far, by all threads together */
} Work;

static Status run_range(const Work *work, int64_t start, int thread, Error *error)
{
    TRY(stop_test(work->stop, error));
    const int64_t end =
        start + work->length < work->left.end ? start + work->length : work->left.end;
    const Elements range = {(int32_t)start, (int32_t)end, work->left.list};
    double *memory = work->scratch + work->scratch_count * (size_t)thread;
    const Stop *own = stop_watched();
    stop_watch(work->stop);
    const Status status = run_task(work->task, work->context, memory, range, error);
    stop_watch(own);
    return status;
}

/* Takes ranges on this thread, until none is left or the time is up. */
static Status work_alone(Work *work, double seconds, Error *error)
{
    const double began = omp_get_wtime();
    Elements *left = &work->left;
    while (left->first < left->end && work->seconds < seconds) {
        TRY(run_range(work, left->first, 0, error));
        const int64_t next = left->first + work->length;
        left->first = next < left->end ? (int32_t)next : left->end;
        work->seconds = omp_get_wtime() - began;
    }
    return STATUS_OK;
}

static Status work_together(Work *work, int threads, Error *error)
{
    const int32_t end = work->left.end;
    atomic_int_least64_t lowest_failure = end;
    double seconds = 0;
#pragma omp parallel for schedule(dynamic) num_threads(threads) reduction(+ : seconds)
    for (int64_t start = work->left.first; start < end; start += work->length) {
        const double began = omp_get_wtime();
        Error failure;
        if (start > lowest_failure ||
            run_range(work, start, omp_get_thread_num(), &failure) == STATUS_OK) {
            seconds += omp_get_wtime() - began;
            continue;
        }
#pragma omp critical(team_failure)
        if (start < lowest_failure) {
            lowest_failure = start;
            *error = failure;
        }
    }
    work->seconds += seconds;
    return lowest_failure < end ? error->status : STATUS_OK;
}

/* A task that has not run yet counts as long. */
static TaskTiming *timing_of(Team *team, RangeTask task)
{
    TaskTiming *timing = team->timings;
    while (timing + 1 < team->timings + MAX_TIMINGS && timing->task && timing->task != task) {
        timing++;
    }
    if (timing->task != task) {
        *timing = (TaskTiming){task, INFINITY};
    }
    return timing;
}

Status team_share(Team *team, RangeTask task, const void *context, Elements elements, int grain,
                  Error *error)
{
    const int64_t count = (int64_t)elements.end - elements.first;
    if (count <= 0) {
        return STATUS_OK;
    }
    const int64_t grains = (count + grain - 1) / grain;
    const int threads = grains < team->threads ? (int)grains : team->threads;
    const int64_t share = 1 + (grains - 1) / (threads * RANGES_PER_THREAD);
    const int64_t length = grain * (share < MOST_GRAINS_PER_RANGE ? share : MOST_GRAINS_PER_RANGE);

    Scratch need = {0};
    TRY(task(context, &need, elements.first, elements.first, error));
    Work work = {
        task, context, elements, length, .scratch_count = need.used, .stop = stop_watched()};
    TRY(team_buffer(team, BUFFER_SCRATCH, need.used * (size_t)threads, &work.scratch, error));
    if (threads == 1) {
        return work_alone(&work, INFINITY, error);
    }

    /* The timing may be that of another problem, so work that proves long is shared after all. */
    TaskTiming *timing = timing_of(team, task);
    if (timing->seconds * (double)count < team->brief_seconds) {
        TRY(work_alone(&work, 2 * team->brief_seconds, error));
    }
    if (work.left.first < work.left.end) {
        TRY(work_together(&work, threads, error));
    }
    timing->seconds = work.seconds / (double)count;
    return STATUS_OK;
}
