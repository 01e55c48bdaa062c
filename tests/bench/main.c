/* The benchmark: every time beside its baseline, from one run. docs/performance.md has the method.
 */
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "linear/dense/inverse.h"
#include "tests/bench/workload.h"

static const char USAGE[] =
    "Usage: sbpjac-bench [OPTION]...\n"
    "  --shape NAME     only this element shape\n"
    "  --degree P       only this degree (default: 1 to 4)\n"
    "  --only WORDS     only the rows that hold one of WORD,WORD..., and those timed with them\n"
    "  --kernels NAME   avx512, avx2 or portable (default: the fastest)\n"
    "  --megabytes MB   that the blocks fill at least (default: 256)\n"
    "  --seconds S      to spend on each comparison, and half at degrees other than 3 (default: "
    "1)\n"
    "  --dolfinx DIR    times DOLFINx too, and keeps its compiled forms there\n"
    "  --json FILE      writes the table there too\n";

static const Workload SHAPES[] = {
    {SHAPE_TRI, .memset_target = 2.5},
    {SHAPE_QUAD, .memset_target = 1.5},
    {SHAPE_TET, .memset_target = 3},
    {SHAPE_HEX, .memset_target = 1.5},
};

static const int DEGREES[] = {HEADLINE_DEGREE, 1, 2, 4};

typedef struct {
    const char *shape;
    double degree;
    const char *kernels;
    const char *json;
} Choices;

static bool read_number(const char *text, double *number)
{
    char *end = NULL;
    *number = strtod(text, &end);
    return end > text && *end == '\0' && *number >= 0 && *number <= 1e5;
}

static bool read_options(int argc, char **argv, Bench *bench, Choices *choices)
{
    static const struct option options[] = {
        {"shape", required_argument, NULL, 'e'},
        {"degree", required_argument, NULL, 'p'},
        {"only", required_argument, NULL, 'o'},
        {"kernels", required_argument, NULL, 'k'},
        {"megabytes", required_argument, NULL, 'm'},
        {"seconds", required_argument, NULL, 's'},
        {"json", required_argument, NULL, 'j'},
        {"dolfinx", required_argument, NULL, 'd'},
        {0},
    };
    bool is_valid = true;
    for (int option = 0; is_valid && (option = getopt_long(argc, argv, "", options, NULL)) >= 0;) {
        switch (option) {
        case 'e':
            choices->shape = optarg;
            break;
        case 'p':
            is_valid = read_number(optarg, &choices->degree);
            break;
        case 'o':
            bench->only = optarg;
            break;
        case 'k':
            choices->kernels = optarg;
            break;
        case 'm':
            is_valid = read_number(optarg, &bench->megabytes);
            break;
        case 's':
            is_valid = read_number(optarg, &bench->seconds);
            break;
        case 'd':
            bench->dolfinx_cache = optarg;
            break;
        case 'j':
            choices->json = optarg;
            break;
        default:
            is_valid = false;
        }
    }
    return is_valid && optind == argc;
}

static Status run_workload(Bench *bench, const Workload *workload, Error *error)
{
    TRY(compare_assembly(bench, workload, error));
    TRY(compare_dolfinx(bench, workload, error));
    TRY(compare_held_state(bench, workload, error));
    TRY(compare_inverses(bench, workload, error));
    TRY(compare_viscous(bench, workload, error));
    TRY(compare_sizes(bench, workload, error));
    TRY(compare_shared_memory(bench, workload, error));
    TRY(compare_paging(bench, workload, error));
    return compare_service(bench, workload, error);
}

static Status run_all(Bench *bench, const Choices *choices, Error *error)
{
    const double seconds = bench->seconds;
    for (int p = 0; p < COUNT_OF(DEGREES); p++) {
        for (int s = 0; s < COUNT_OF(SHAPES); s++) {
            Workload workload = SHAPES[s];
            const char *shape = shapes[workload.shape].name;
            if ((choices->degree > 0 && choices->degree != DEGREES[p]) ||
                (choices->shape && strcmp(choices->shape, shape) != 0)) {
                continue;
            }
            workload.degree = DEGREES[p];
            snprintf(workload.name, sizeof workload.name, "%s p%d", shape, workload.degree);
            bench->seconds = workload.degree == HEADLINE_DEGREE ? seconds : seconds / 2;
            if (run_workload(bench, &workload, error) != STATUS_OK) {
                error_locate(error, "%s", workload.name);
                return error->status;
            }
        }
    }
    bench->seconds = seconds;
    if (choices->degree == 0 && (!choices->shape || strcmp(choices->shape, "line") == 0)) {
        TRY(compare_newton_steps(bench, error));
    }
    return bench->rows > 0 ? STATUS_OK : FAIL(error, STATUS_NOT_FOUND, "no row has these options");
}

int main(int argc, char **argv)
{
    Bench bench = {.megabytes = FULL_MEGABYTES, .seconds = 1};
    Choices choices = {0};
    Error error;
    if (!read_options(argc, argv, &bench, &choices)) {
        fputs(USAGE, stderr);
        return 2;
    }
    bench.json = choices.json ? fopen(choices.json, "w") : NULL;
    if (choices.json && !bench.json) {
        perror(choices.json);
        return 2;
    }
    lapack_use_one_thread();
    Status status = isa_choose(choices.kernels, &bench.isa, &error);
    if (status == STATUS_OK) {
        report_begin(&bench);
        status = run_all(&bench, &choices, &error);
        report_end(&bench);
    }
    if (bench.json) {
        fclose(bench.json);
    }
    if (status != STATUS_OK) {
        fprintf(stderr, "sbpjac-bench: %s\n", error.message);
    }
    return status == STATUS_OK ? 0 : 1;
}
