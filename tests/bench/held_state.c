/* What an iteration of a Krylov solver asks of a held state: J v, and block Jacobi. */
#include "assembly/jacobian/system.h"
#include "linear/preconditioners/kinds.h"
#include "tests/bench/workload.h"
#include "tests/support/numbers.h"

#if defined(__x86_64__)
#define WIDEST_VECTORS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDEST_VECTORS
#endif

enum {
    STREAMS = 4
};

typedef struct {
    Job job;
    JacobianSystem jacobian;
    Preconditioner jacobi;
    double *inverses; /* its storage */
    double *v;
    double *result;
    double sums[2]; /* of the inverses, by each way to read them */
} Held;

static Status run_product(void *context, Error *error)
{
    Held *held = context;
    Job *job = &held->job;
    return assemble_tangent(job->sample.assembler, &job->team, &job->point, held->v, held->result,
                            error);
}

/* Against the assembled blocks of the last sixteenth of the rows. */
static Status check_product(Held *held, Error *error)
{
    Job *job = &held->job;
    const int32_t elements = job->request.count;
    const int32_t count = 1 + elements / 16;
    const BlockRequest request = {.part = PART_ALL, .first = elements - count, .count = count};
    BlockList rows;
    TRY(sample_list_blocks(&job->sample, &request, &rows, error));
    TRY(assemble_blocks(job->sample.assembler, &job->team, &job->point, &request, rows.values,
                        error));
    multiply_blocks(&job->sample.plain, &rows, held->v, job->residual);
    const int64_t first = job->sample.dofs / elements * request.first;
    const double difference =
        relative_difference(held->result + first, job->residual + first, job->sample.dofs - first);
    return check_answer("J v", difference, 1e-12, error);
}

static Status compare_product(Bench *bench, const Workload *workload, Held *held, Error *error)
{
    Trial trials[] = {{run_product, held, .units = held->job.request.count},
                      residual_trial(&held->job)};
    TRY(time_trials(trials, COUNT_OF(trials), bench->seconds / 2, error));
    TRY(check_product(held, error));
    const Comparison row = {workload->name, "J v", "residual", AT_MOST,
                            headline_target(workload, 2)};
    report_row(bench, &row, trials[0].seconds, trials[1].seconds);
    return STATUS_OK;
}

static Status run_jacobi(void *context, Error *error)
{
    Held *held = context;
    return jacobian_precondition(&held->jacobian, held->v, held->result, error);
}

/* Each step adds STREAMS cache lines: adjacent ones, or one from each of as many parts. Which is
 * faster depends on the processor. */
WIDEST_VECTORS static double sum_values(const double *values, size_t count, bool far_apart)
{
    const size_t steps = count / STREAMS / MAX_LANES;
    const size_t stream_stride = far_apart ? steps * MAX_LANES : MAX_LANES;
    const size_t step_stride = far_apart ? MAX_LANES : STREAMS * MAX_LANES;
    double sums[STREAMS][MAX_LANES] = {0};
    for (size_t step = 0; step < steps; step++) {
#pragma GCC unroll 4
        for (int s = 0; s < STREAMS; s++) {
#pragma omp simd simdlen(MAX_LANES)
            for (int lane = 0; lane < MAX_LANES; lane++) {
                sums[s][lane] += values[step * step_stride + s * stream_stride + lane];
            }
        }
    }
    double sum = 0;
    for (int i = 0; i < STREAMS * MAX_LANES; i++) {
        sum += sums[i / MAX_LANES][i % MAX_LANES];
    }
    for (size_t i = steps * STREAMS * MAX_LANES; i < count; i++) {
        sum += values[i];
    }
    return sum;
}

static Status read_in_order(void *context, Error *error)
{
    (void)error;
    Held *held = context;
    held->sums[0] = sum_values(held->inverses, job_values(&held->job), false);
    return STATUS_OK;
}

static Status read_far_apart(void *context, Error *error)
{
    (void)error;
    Held *held = context;
    held->sums[1] = sum_values(held->inverses, job_values(&held->job), true);
    return STATUS_OK;
}

static Status make_inverses(Held *held, Error *error)
{
    Job *job = &held->job;
    held->jacobian = (JacobianSystem){job->sample.assembler, &job->team, &job->point,
                                      .preconditioner = &held->jacobi};
    const MatrixSource source = jacobian_matrix_source(&held->jacobian);
    const PreconditionerOptions options = {.kind = &jacobi_kind};
    const PreconditionerBytes bytes = jacobi_kind.bytes(&source, options);
    TRY(ALLOCATE(&job->sample.arena, held->inverses, bytes.storage / sizeof(double), error));
    const PreconditionerSetup setup = {&source, options, &job->sample.arena,
                                       .storage = held->inverses};
    return jacobi_kind.set_up(&setup, &held->jacobi, error);
}

/* The result must be the plain product with the stored inverses. The diagonal blocks must take it
 * back to v, as nearly as the worst-conditioned of them allows. */
static Status check_jacobi(Held *held, Error *error)
{
    Job *job = &held->job;
    BlockList inverses = job->blocks;
    inverses.values = held->inverses;
    multiply_blocks(&job->sample.plain, &inverses, held->v, job->residual);
    TRY(check_answer("block Jacobi",
                     relative_difference(held->result, job->residual, job->sample.dofs), 1e-12,
                     error));

    Trial blocks = blocks_trial(job);
    TRY(time_trial(&blocks, error));
    multiply_blocks(&job->sample.plain, &job->blocks, held->result, job->residual);
    TRY(check_answer("stored inverses",
                     relative_difference(job->residual, held->v, job->sample.dofs), 1e-7, error));
    return check_answer("sum of the inverses",
                        relative_difference(&held->sums[0], &held->sums[1], 1), 1e-9, error);
}

static Status compare_jacobi(Bench *bench, const Workload *workload, Held *held, Error *error)
{
    const double elements = held->job.request.count;
    TRY(make_inverses(held, error));
    Trial trials[] = {{run_jacobi, held, .units = elements},
                      {read_in_order, held, .units = elements},
                      {read_far_apart, held, .units = elements}};
    TRY(time_trials(trials, COUNT_OF(trials), bench->seconds / 2, error));
    TRY(check_jacobi(held, error));
    const Comparison row = {workload->name, "block Jacobi", "reading", AT_MOST,
                            headline_target(workload, 1.3)};
    report_row(bench, &row, trials[0].seconds, fmin(trials[1].seconds, trials[2].seconds));
    return STATUS_OK;
}

static Status compare(Bench *bench, const Workload *workload, Held *held, Error *error)
{
    TRY(job_open(bench, workload, PART_DIAGONAL, false, &held->job, error));
    TRY(job_random_vector(&held->job, &held->v, error));
    TRY(ALLOCATE(&held->job.sample.arena, held->result, held->job.sample.dofs, error));
    TRY(compare_product(bench, workload, held, error));
    return compare_jacobi(bench, workload, held, error);
}

Status compare_held_state(Bench *bench, const Workload *workload, Error *error)
{
    if (!bench_wants(bench, "J v and block Jacobi")) {
        return STATUS_OK;
    }
    Held held = {0};
    const Status status = compare(bench, workload, &held, error);
    job_close(&held.job);
    return status;
}
