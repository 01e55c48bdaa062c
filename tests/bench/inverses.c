/* Inverses of the diagonal blocks, beside LAPACKE and on two threads.
 *
 * LAPACKE's time is for the inversion alone, of blocks that are ready and in cache. Ours is taken
 * both from u to the inverses in memory, and like LAPACKE's on the same blocks. */
#include <lapacke.h>
#include <string.h>

#include "linear/dense/inverse.h"
#include "tests/bench/workload.h"
#include "tests/support/numbers.h"

enum {
    BASELINE_VALUES = 1 << 18,
    WORK_COLUMNS = 64, /* lets dgetri take its blocked path */
    CHECKED_BLOCKS = 5
};

typedef struct {
    int size;
    int count;
    double *blocks;
    double *inverses;
    double *work;
    lapack_int *pivots;
} Baseline;

/* Our inverses of the baseline's blocks, which are made in place as its own are. */
typedef struct {
    Isa isa;
    Baseline arrays;
} Alone;

static void restore_blocks(void *context)
{
    const Baseline *baseline = context;
    const size_t values = (size_t)baseline->count * baseline->size * baseline->size;
    memcpy(baseline->inverses, baseline->blocks, values * sizeof(double));
}

static Status run_lapacke(void *context, Error *error)
{
    const Baseline *baseline = context;
    const int n = baseline->size;
    for (int b = 0; b < baseline->count; b++) {
        double *block = baseline->inverses + (size_t)b * n * n;
        if (LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, block, n, baseline->pivots) != 0 ||
            LAPACKE_dgetri_work(LAPACK_COL_MAJOR, n, block, n, baseline->pivots, baseline->work,
                                n * WORK_COLUMNS) != 0) {
            return FAIL(error, STATUS_SINGULAR, "LAPACKE could not invert block %d", b);
        }
    }
    return STATUS_OK;
}

static void restore_our_blocks(void *context)
{
    restore_blocks(&((Alone *)context)->arrays);
}

static Status run_alone(void *context, Error *error)
{
    const Alone *alone = context;
    const Baseline *arrays = &alone->arrays;
    const int inverted =
        invert_blocks(alone->isa, arrays->size, arrays->count, arrays->inverses, arrays->work);
    if (inverted < arrays->count) {
        return FAIL(error, STATUS_SINGULAR, "we could not invert block %d", inverted);
    }
    return STATUS_OK;
}

static Status assemble_some(Job *job, int32_t first, int32_t count, double *blocks, Error *error)
{
    const BlockRequest request = {.first = first, .count = count};
    return assemble_blocks(job->sample.assembler, &job->team, &job->point, &request, blocks, error);
}

static Status prepare_baseline(Job *job, Baseline *baseline, Error *error)
{
    Arena *arena = &job->sample.arena;
    const int n =
        grid_operator(&job->sample.grid, 0)->node_count * job->sample.physics.variable_count;
    const int wanted = 1 + BASELINE_VALUES / (n * n);
    baseline->size = n;
    baseline->count = wanted < job->request.count ? wanted : job->request.count;
    TRY(ALLOCATE(arena, baseline->blocks, baseline->count * n * n, error));
    TRY(ALLOCATE(arena, baseline->inverses, baseline->count * n * n, error));
    TRY(ALLOCATE(arena, baseline->work, n * WORK_COLUMNS, error));
    TRY(ALLOCATE(arena, baseline->pivots, n, error));
    return assemble_some(job, 0, baseline->count, baseline->blocks, error);
}

static Status prepare_alone(Arena *arena, Alone *alone, Error *error)
{
    Baseline *arrays = &alone->arrays;
    TRY(ALLOCATE(arena, arrays->inverses, arrays->count * arrays->size * arrays->size, error));
    return ALLOCATE(arena, arrays->work, inverse_scratch_count(arrays->size), error);
}

/* X += X (I - A X), a column at a time, with the residual in extended precision. */
static void refine(int n, const double *block, double *inverse, double *residual)
{
    for (ptrdiff_t j = 0; j < n; j++) {
        for (int i = 0; i < n; i++) {
            long double entry = i == j;
            for (ptrdiff_t k = 0; k < n; k++) {
                entry -= (long double)block[k * n + i] * inverse[j * n + k];
            }
            residual[i] = (double)entry;
        }
        for (int i = 0; i < n; i++) {
            double change = 0;
            for (ptrdiff_t k = 0; k < n; k++) {
                change += inverse[k * n + i] * residual[k];
            }
            inverse[j * n + i] += change;
        }
    }
}

/* Against LAPACKE's inverses, and by multiplying a few from all over the mesh with their blocks. */
static Status check_inverses(Job *job, const Baseline *baseline, const Alone *alone, Error *error)
{
    const int n = baseline->size;
    const size_t values = (size_t)baseline->count * n * n;
    /* On tetrahedra of degree 4, LAPACKE's own error can be much of the tolerance. */
    if (relative_difference(job->blocks.values, baseline->inverses, values) > 1e-10) {
        for (size_t first = 0; first < values; first += (size_t)n * n) {
            refine(n, baseline->blocks + first, baseline->inverses + first, baseline->work);
        }
    }
    TRY(check_answer("inverses, ours or LAPACKE's",
                     relative_difference(job->blocks.values, baseline->inverses, values), 1e-10,
                     error));
    TRY(check_answer("inverses of ready blocks",
                     relative_difference(alone->arrays.inverses, baseline->inverses, values), 1e-10,
                     error));
    for (int64_t i = 1; i <= CHECKED_BLOCKS; i++) {
        const int32_t e = (int32_t)(i * (job->request.count - 1) / CHECKED_BLOCKS);
        const double *inverse = job->blocks.values + job->blocks.offsets[e];
        TRY(assemble_some(job, e, 1, baseline->blocks, error));
        TRY(check_answer("inverse", distance_from_identity(n, baseline->blocks, inverse), 1e-10,
                         error));
    }
    return STATUS_OK;
}

static Status compare(Bench *bench, const Workload *workload, Job jobs[2], Error *error)
{
    for (int i = 0; i < 2; i++) {
        TRY(job_open(bench, workload, PART_DIAGONAL, false, &jobs[i], error));
        jobs[i].request.inverse = true;
        jobs[i].team.threads = 1 + i;
    }
    Baseline baseline;
    TRY(prepare_baseline(&jobs[0], &baseline, error));
    Alone alone = {bench->isa, baseline};
    TRY(prepare_alone(&jobs[0].sample.arena, &alone, error));
    Trial trials[] = {
        blocks_trial(&jobs[1]),
        blocks_trial(&jobs[0]),
        {.run = run_lapacke,
         .context = &baseline,
         .units = baseline.count,
         .reset = restore_blocks},
        {.run = run_alone, .context = &alone, .units = baseline.count, .reset = restore_our_blocks},
    };
    TRY(time_trials(trials, COUNT_OF(trials), bench->seconds, error));
    TRY(check_inverses(&jobs[0], &baseline, &alone, error));
    const double *const values[] = {jobs[0].blocks.values, jobs[1].blocks.values};
    TRY(check_answer("inverses on two threads",
                     relative_difference(values[1], values[0], job_values(&jobs[0])), 0, error));

    const double target = baseline.size <= 135 ? 3.5 : baseline.size == 320 ? 2 : 0;
    const Comparison lapacke = {workload->name, "inverses", "LAPACKE", AT_LEAST, target};
    report_row(bench, &lapacke, trials[1].seconds, trials[2].seconds);
    const Comparison ready = {workload->name, "inverses of ready blocks", "LAPACKE", AT_LEAST,
                              target};
    report_row(bench, &ready, trials[3].seconds, trials[2].seconds);
    const Comparison threads = {workload->name, "inverses on two threads", "one thread", AT_LEAST,
                                headline_target(workload, 1.8)};
    report_row(bench, &threads, trials[0].seconds, trials[1].seconds);
    return STATUS_OK;
}

Status compare_inverses(Bench *bench, const Workload *workload, Error *error)
{
    if (!bench_wants(bench, "inverses on two threads") &&
        !bench_wants(bench, "inverses of ready blocks")) {
        return STATUS_OK;
    }
    Job jobs[2] = {0};
    const Status status = compare(bench, workload, jobs, error);
    job_close(&jobs[0]);
    job_close(&jobs[1]);
    return status;
}
