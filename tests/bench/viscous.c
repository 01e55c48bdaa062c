/* Navier-Stokes diagonal blocks, beside the coloured tangent and the interpreter. */
#include "tests/bench/workload.h"
#include "tests/support/numbers.h"

enum {
    ANALYTIC,
    INTERPRETED,
    TANGENT,
    JOB_COUNT
};

static const char WHAT[] = "viscous diagonal blocks";

static Status compare(Bench *bench, const Workload *workload, Job *jobs, Error *error)
{
    Trial trials[JOB_COUNT];
    for (int i = 0; i < JOB_COUNT; i++) {
        TRY(job_open(bench, workload, PART_DIAGONAL, i == INTERPRETED, &jobs[i], error));
        trials[i] = blocks_trial(&jobs[i]);
    }
    jobs[TANGENT].request.method = METHOD_TANGENT;
    TRY(time_trials(trials, TANGENT, bench->seconds, error));
    TRY(time_trial(&trials[TANGENT], error));
    for (int i = 0; i < TANGENT; i++) {
        const double difference = relative_difference(
            jobs[i].blocks.values, jobs[TANGENT].blocks.values, job_values(&jobs[i]));
        TRY(check_answer(WHAT, difference, 1e-12, error));
    }
    const bool is_plane = shapes[workload->shape].dim == 2;
    const Comparison tangent = {workload->name, WHAT, "tangent", AT_LEAST, is_plane ? 10 : 0};
    report_row(bench, &tangent, trials[ANALYTIC].seconds, trials[TANGENT].seconds);
    const Comparison interpreter = {workload->name, "interpreted viscous blocks", "built in",
                                    AT_MOST, 2};
    report_row(bench, &interpreter, trials[INTERPRETED].seconds, trials[ANALYTIC].seconds);
    return STATUS_OK;
}

Status compare_viscous(Bench *bench, const Workload *workload, Error *error)
{
    if (workload->degree != HEADLINE_DEGREE || !bench_wants(bench, "viscous")) {
        return STATUS_OK;
    }
    Workload viscous = *workload;
    viscous.model = "navier_stokes";
    Job jobs[JOB_COUNT] = {0};
    const Status status = compare(bench, &viscous, jobs, error);
    for (int i = 0; i < JOB_COUNT; i++) {
        job_close(&jobs[i]);
    }
    return status;
}
