/* The threads that serve one request at a time, their kernels, and their scratch memory. */
#ifndef ASSEMBLY_ENGINE_TEAM_H
#define ASSEMBLY_ENGINE_TEAM_H

#include "base/memory.h"
#include "kernels/isa.h"

typedef enum {
    BUFFER_SCRATCH,
    BUFFER_FIELDS,
    BUFFER_FIELD_CHANGES,
    BUFFER_VERTEX_MEAN,
    BUFFER_WEIGHTS,
    BUFFER_COUNT
} BufferId;

/* One thread's scratch. It holds nothing from one range to the next. */
typedef struct {
    double *memory; /* NULL while a task's need is being measured */
    size_t used;
} Scratch;

/* The next `count` doubles, aligned to a cache line. */
double *scratch_take(Scratch *scratch, size_t count);

/* Works on the elements first <= e < end. It is first called with an empty range and no memory, and
 * must then take as much scratch as it ever will, and touch none of it. */
typedef Status (*RangeTask)(const void *context, Scratch *scratch, int32_t first, int32_t end,
                            Error *error);

/* How long a task last took for one element, on one thread. */
typedef struct {
    RangeTask task;
    double seconds;
} TaskTiming;

enum {
    MAX_TIMINGS = 32 /* more than there are tasks */
};

/* About twice what it costs to wake sleeping threads and to wait for them. */
#define TEAM_BRIEF_SECONDS 200e-6

/* Start from {.threads = ..., .isa = ...}. Buffers grow to the largest need and are then reused. */
typedef struct {
    int threads;
    Isa isa;
    double brief_seconds; /* shorter work wakes no thread; with 0, all work is shared */
    TaskTiming timings[MAX_TIMINGS];
    Arena arena;
    double *buffers[BUFFER_COUNT];
    size_t counts[BUFFER_COUNT];
} Team;

/* Gives room for `count` doubles, which may hold anything. It lasts until this id is next asked
 * for. */
Status team_buffer(Team *team, BufferId id, size_t count, double **buffer, Error *error);

void team_release(Team *team);

/* The elements from `first` up to `end`; or, if there is a list, those at these places in it. */
typedef struct {
    int32_t first;
    int32_t end;
    const int32_t *list; /* ascending */
} Elements;

/* Some rows, and the elements whose fields they need. */
typedef struct {
    Elements rows;
    Elements needed; /* the rows too */
} Region;

/* Shares the elements out in ranges that are multiples of `grain` long. If several ranges fail, the
 * failure is that of the lowest. The ranges are the same whether or not threads are woken. Before
 * each, it checks the calling thread's Stop. */
Status team_share(Team *team, RangeTask task, const void *context, Elements elements, int grain,
                  Error *error);

#endif
