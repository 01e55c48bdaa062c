/* sbpjac verify: runs the steps, and prints the sizes, the times and the errors. */
#include <inttypes.h>
#include <math.h>

#include "client/cli/commands.h"
#include "client/cli/terms.h"
#include "client/cli/verify/verification.h"

static const double DEFAULT_ROUGHNESS = 0.05;
static const double DIFFERENCE_TOLERANCE = 1e-7;
static const double DIAGONAL_TOLERANCE = 1e-12;
static const double INVERSE_TOLERANCE = 1e-10;

enum {
    COST_COUNT = 4,
    CHECK_COUNT = 3
};

/* The two tables that are printed. A key is for JSON and a label for people. */
typedef struct {
    struct Cost {
        const char *key;
        const char *label;
        int64_t blocks;
        int64_t values;
        Timing timing;
    } costs[COST_COUNT];
    struct Check {
        const char *key;
        const char *label;
        Finding finding;
    } checks[CHECK_COUNT];
} Results;

static Results collect_results(const Verification *check)
{
    const int64_t diagonal = check->diagonal.offsets[check->diagonal.blocks];
    const int64_t all = check->all.offsets[check->all.blocks];
    const Timing residual = {check->residual_time.daemon / (double)check->residuals,
                             check->residual_time.client / (double)check->residuals};
    return (Results){
        .costs =
            {
                {"residual", "residual", 0, check->dofs, residual},
                {"diagonal", "diagonal blocks", check->elements, diagonal, check->diagonal_time},
                {"inverses", "inverses", check->elements, diagonal, check->inverse_time},
                {"all", "all blocks", check->all.blocks, all, check->all_time},
            },
        .checks =
            {
                {"differences", "J v against differences", check->differences},
                {"diagonal", "diagonal against all blocks", check->diagonals},
                {"inverses", "block times inverse against I", check->inverses},
            },
    };
}

static bool passed(Finding finding)
{
    return finding.error <= finding.tolerance;
}

static const char *variable_of(const Verification *check, Finding finding)
{
    return sbpjac_problem_variable_name(check->session->problem, finding.variable);
}

static const sbpjac_report *from_hello(const Verification *check, const char *key)
{
    return sbpjac_report_find(check->session->daemon_report, key);
}

static void print_json(const Verification *check, const Results *results)
{
    Printer printer = print_begin(true, !check->session->mismatch);
    print_report(&printer, "kernels", from_hello(check, "kernels"));
    print_report(&printer, "threads", from_hello(check, "threads"));
    print_number(&printer, "elements", (double)check->elements);
    print_number(&printer, "dofs", (double)check->dofs);
    print_number(&printer, "seed", (double)check->session->options->seed);
    print_number(&printer, "roughness", check->roughness);
    print_number(&printer, "one_sided_elements", (double)check->one_sided);
    print_open(&printer, "costs", '{', true);
    for (const struct Cost *cost = results->costs; cost < results->costs + COST_COUNT; cost++) {
        print_open(&printer, cost->key, '{', true);
        print_number(&printer, "blocks", (double)cost->blocks);
        print_number(&printer, "bytes", (double)cost->values * sizeof(double));
        print_timing(&printer, cost->timing);
        print_close(&printer, '}');
    }
    print_close(&printer, '}');
    print_open(&printer, "checks", '{', true);
    for (const struct Check *row = results->checks; row < results->checks + CHECK_COUNT; row++) {
        print_open(&printer, row->key, '{', true);
        print_flag(&printer, "ok", passed(row->finding));
        print_number(&printer, "error", row->finding.error);
        print_number(&printer, "tolerance", row->finding.tolerance);
        print_number(&printer, "element", (double)row->finding.element);
        print_text(&printer, "variable", variable_of(check, row->finding));
        print_close(&printer, '}');
    }
    print_close(&printer, '}');
    print_end(&printer);
}

static void print_setting(const Verification *check)
{
    const Options *options = check->session->options;
    const char *kernels = sbpjac_report_text(from_hello(check, "kernels"));
    const double threads = sbpjac_report_number(from_hello(check, "threads"));
    fputs("case     ", stdout);
    print_plainly(options->case_path ? options->case_path : options->problem);
    printf("\nsize     %" PRId64 " elements, %" PRId64 " unknowns\nkernels  ", check->elements,
           check->dofs);
    print_plainly(kernels ? kernels : "unknown");
    printf(", %g thread%s\nstate    ", threads, threads == 1 ? "" : "s");
    print_plainly(options->u ? options->u : "initial");
    if (check->roughness > 0) {
        printf(", perturbed by up to %.2g%% at every node", 100 * check->roughness);
    }
    printf(" (seed %" PRId64 ")\n", options->seed);
}

static void print_costs(const Results *results)
{
    printf("\n%-16s %9s %9s %11s %11s\n", "", "blocks", "MB", "daemon ms", "client ms");
    for (const struct Cost *cost = results->costs; cost < results->costs + COST_COUNT; cost++) {
        /* With a precision of 0, a count of 0 prints as nothing. */
        printf("%-16s %9.0" PRId64 " %9.1f %11.2f %11.2f\n", cost->label, cost->blocks,
               1e-6 * (double)cost->values * sizeof(double), 1e3 * cost->timing.daemon,
               1e3 * cost->timing.client);
    }
}

static void print_checks(const Verification *check, const Results *results)
{
    printf("\n%-36s %11s %11s\n", "", "error", "limit");
    for (const struct Check *row = results->checks; row < results->checks + CHECK_COUNT; row++) {
        const Finding finding = row->finding;
        printf("%-36s %11.1e %11.0e  ", row->label, finding.error, finding.tolerance);
        if (passed(finding)) {
            puts("ok");
        } else {
            printf("MISMATCH in element %" PRId64 ", variable ", finding.element);
            print_plainly(variable_of(check, finding));
            putchar('\n');
        }
    }
    printf("\nThe inverses are those of M/dt - J, at %d times each element's own time scale.\n",
           STEP_LENGTH);
    if (check->one_sided > 0) {
        printf("Elements next to a kink, confirmed by one-sided differences: %" PRId64 ".\n",
               check->one_sided);
    }
    if (!passed(check->differences) && check->roughness == 0) {
        puts("If u lies exactly on kinks of the flux, --roughness 0.01 moves it off them.");
    }
    puts(check->session->mismatch ? "NOT verified." : "Verified.");
}

static Status prepare(Session *session, Verification *check)
{
    *check = (Verification){
        .session = session,
        .elements = sbpjac_problem_elements(session->problem),
        .variables = sbpjac_problem_variables(session->problem),
        .dofs = sbpjac_problem_dofs(session->problem),
        .random = (uint64_t)session->options->seed,
        .differences.tolerance = DIFFERENCE_TOLERANCE,
        .diagonals.tolerance = DIAGONAL_TOLERANCE,
        .inverses.tolerance = INVERSE_TOLERANCE,
    };
    CALL(session, sbpjac_client_hello(session->client, &session->daemon_report));
    TRY(terms_apply(session, &check->u));
    TRY(layout_fetch(session, SBPJAC_BLOCKS_ALL, 0, check->elements, &check->all));
    TRY(layout_fetch(session, SBPJAC_BLOCKS_DIAGONAL, 0, check->elements, &check->diagonal));
    ALLOCATE(session, check->scale, check->dofs);
    ALLOCATE(session, check->trial, check->dofs);
    ALLOCATE(session, check->direction, check->dofs);
    ALLOCATE(session, check->product, check->dofs);
    ALLOCATE(session, check->usual, check->dofs);
    ALLOCATE(session, check->rates, check->elements);
    return STATUS_OK;
}

Status run_verify(Session *session)
{
    const Options *options = session->options;
    const double usual_roughness = options->u ? 0 : DEFAULT_ROUGHNESS;
    Verification check;
    TRY(prepare(session, &check));
    TRY(find_scales(&check));
    TRY(roughen(&check, isnan(options->roughness) ? usual_roughness : options->roughness));
    TRY(multiply_blocks(&check));
    TRY(compare_with_differences(&check));
    TRY(check_inverses(&check));

    session->mismatch =
        !passed(check.differences) || !passed(check.diagonals) || !passed(check.inverses);
    const Results results = collect_results(&check);
    if (options->json) {
        print_json(&check, &results);
    } else {
        print_setting(&check);
        print_costs(&results);
        print_checks(&check, &results);
    }
    return STATUS_OK;
}
