#include "tests/bench/measure.h"

#include <cblas.h>
#include <math.h>
#include <omp.h>
#include <string.h>

enum {
    MIN_ROUNDS = 3
};

Status time_trial(Trial *trial, Error *error)
{
    if (trial->reset) {
        trial->reset(trial->context);
    }
    const double start = omp_get_wtime();
    TRY(trial->run(trial->context, error));
    const double seconds = (omp_get_wtime() - start) / trial->units;
    trial->seconds = trial->seconds > 0 ? fmin(trial->seconds, seconds) : seconds;
    return STATUS_OK;
}

Status time_trials(Trial *trials, int count, double seconds, Error *error)
{
    const double deadline = omp_get_wtime() + seconds;
    for (int round = 0; round < MIN_ROUNDS || omp_get_wtime() < deadline; round++) {
        for (int i = 0; i < count; i++) {
            TRY(time_trial(&trials[i], error));
        }
    }
    return STATUS_OK;
}

bool bench_wants(const Bench *bench, const char *what)
{
    return !bench->only || strstr(what, bench->only);
}

Status check_answer(const char *what, double difference, double tolerance, Error *error)
{
    if (!(difference <= tolerance)) {
        return FAIL(error, STATUS_INTERNAL, "wrong %s: the error is %g", what, difference);
    }
    return STATUS_OK;
}

void report_begin(Bench *bench)
{
    const char *kernels = isa_name(bench->isa);
    const char *core = openblas_get_corename();
    printf("kernels %s, OpenBLAS core %s, at least %g MB of blocks, microseconds for each\n\n",
           kernels, core, bench->megabytes);
    printf("%-8s %-27s %9s   %-12s %10s  %-15s %s\n", "workload", "what", "ours", "baseline",
           "its time", "ratio", "target");
    if (bench->json) {
        fprintf(bench->json,
                "{\"kernels\": \"%s\", \"openblas_core\": \"%s\", \"megabytes\": %g, \"rows\": [",
                kernels, core, bench->megabytes);
    }
}

void report_row(Bench *bench, const Comparison *comparison, double ours, double baseline)
{
    const bool at_most = comparison->bound != AT_LEAST;
    const bool is_memory = comparison->bound == AT_MOST_BYTES;
    const double scale = is_memory ? 1 : 1e6;
    const char *unit = is_memory ? "bytes" : "seconds";
    const double ratio = at_most ? ours / baseline : baseline / ours;
    const double target = comparison->target;
    const bool is_met = at_most ? ratio <= target : ratio >= target;
    printf("%-8s %-27s %9.3f   %-12s %10.3f %6.2fx %-8s", comparison->workload, comparison->what,
           scale * ours, comparison->baseline, scale * baseline, ratio,
           at_most ? "as much" : "faster");
    if (target > 0) {
        printf(" %s %g: %s", at_most ? "<=" : ">=", target, is_met ? "met" : "MISSED");
    }
    printf("\n");
    fflush(stdout);
    bench->rows++;
    if (!bench->json) {
        return;
    }
    fprintf(bench->json,
            "%s\n  {\"workload\": \"%s\", \"what\": \"%s\", \"%s\": %.4g, "
            "\"baseline\": \"%s\", \"baseline_%s\": %.4g, \"%s\": %.4g",
            bench->rows > 1 ? "," : "", comparison->workload, comparison->what, unit, ours,
            comparison->baseline, unit, baseline, at_most ? "ratio" : "speedup", ratio);
    if (target > 0) {
        fprintf(bench->json, ", \"target\": %g, \"met\": %s", target, is_met ? "true" : "false");
    }
    fprintf(bench->json, "}");
}

void report_end(Bench *bench)
{
    if (bench->json) {
        fprintf(bench->json, "\n]}\n");
    }
}
