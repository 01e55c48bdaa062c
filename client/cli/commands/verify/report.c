/* Prints the sizes, the times and the errors. A key is for JSON and a label for people. */
#include <inttypes.h>

#include "client/cli/commands/commands.h"
#include "client/cli/commands/verify/verification.h"

typedef struct {
    const char *key;
    const char *label;
} Title;

static const Title CHECKS[CHECK_COUNT] = {
    [CHECK_TANGENT] = {"tangent", "blocks against tangents"},
    [CHECK_DIFFERENCES] = {"differences", "J v against differences"},
    [CHECK_DIAGONAL] = {"diagonal", "diagonal against all blocks"},
    [CHECK_SCALING] = {"scaling", "scaling against its formula"},
    [CHECK_INVERSES] = {"inverses", "block times inverse against I"},
};

static const Title SWITCHES[SWITCH_COUNT] = {
    [SWITCH_PLAIN] = {"plain", "plain"},
    [SWITCH_FROZEN_VISCOSITY] = {"frozen_viscosity", "frozen viscosity"},
    [SWITCH_WAVE] = {"wave", "wave form of q"},
    [SWITCH_W_IN_TIME] = {"w_in_time", "w in time"},
    [SWITCH_STEADY] = {"steady", "steady"},
    [SWITCH_TIME_DEPENDENT] = {"time_dependent", "time-dependent"},
};

static const char *const PLACES[PLACE_COUNT] = {"boundary", "interior"};

enum {
    COST_COUNT = 4,
    VERDICT_COLUMN = 62
};

/* The base's costs, and the worst of each check over all switches. */
typedef struct {
    struct Cost {
        Title title;
        int64_t blocks;
        int64_t values;
        Timing timing;
    } costs[COST_COUNT];
    Finding findings[CHECK_COUNT][PLACE_COUNT];
    int64_t one_sided;
} Summary;

static Summary summarise(const Verification *check)
{
    const Outcome *base = check->base;
    const int64_t diagonal = check->diagonal.offsets[check->diagonal.blocks];
    const int64_t all = check->all.offsets[check->all.blocks];
    const Timing residual = {base->residual_time.daemon / (double)base->residuals,
                             base->residual_time.client / (double)base->residuals};
    Summary summary = {
        .costs = {
            {{"residual", "residual"}, 0, check->dofs, residual},
            {{"diagonal", "diagonal blocks"}, check->elements, diagonal, base->diagonal_time},
            {{"inverses", "inverses"}, check->elements, diagonal, base->inverse_time},
            {{"all", "all blocks"}, check->all.blocks, all, base->all_time},
        }};
    for (Switch which = 0; which < SWITCH_COUNT; which++) {
        const Outcome *outcome = &check->outcomes[which];
        for (Check kind = 0; kind < CHECK_COUNT; kind++) {
            for (Place place = 0; place < PLACE_COUNT; place++) {
                Finding *worst = &summary.findings[kind][place];
                *worst = worse_of(*worst, outcome->findings[kind][place]);
            }
        }
        if (outcome->one_sided > summary.one_sided) {
            summary.one_sided = outcome->one_sided;
        }
    }
    return summary;
}

static Finding worst_place(const Finding findings[PLACE_COUNT])
{
    return worse_of(findings[PLACE_BOUNDARY], findings[PLACE_INTERIOR]);
}

static const char *variable_of(const Verification *check, Finding finding)
{
    return sbpjac_problem_variable_name(check->session->problem, finding.variable);
}

static const sbpjac_report *from_hello(const Verification *check, const char *key)
{
    return sbpjac_report_find(check->session->daemon_report, key);
}

/* ---- JSON */

static void put_finding(Printer *printer, const Verification *check, Finding finding, Check kind)
{
    print_flag(printer, "ok", finding_passes(finding, kind));
    print_number(printer, "error", finding.error);
    print_number(printer, "element", (double)finding.element);
    print_text(printer, "variable", variable_of(check, finding));
}

/* What was not examined is left out. */
static void put_checks(Printer *printer, const Verification *check,
                       const Finding findings[CHECK_COUNT][PLACE_COUNT])
{
    print_open(printer, "checks", '{', true);
    for (Check kind = 0; kind < CHECK_COUNT; kind++) {
        if (!worst_place(findings[kind]).examined) {
            continue;
        }
        print_open(printer, CHECKS[kind].key, '{', true);
        put_finding(printer, check, worst_place(findings[kind]), kind);
        print_number(printer, "tolerance", tolerance_of(kind));
        for (Place place = 0; place < PLACE_COUNT; place++) {
            if (findings[kind][place].examined) {
                print_open(printer, PLACES[place], '{', true);
                put_finding(printer, check, findings[kind][place], kind);
                print_close(printer, '}');
            }
        }
        print_close(printer, '}');
    }
    print_close(printer, '}');
}

static void put_costs(Printer *printer, const Summary *summary)
{
    print_open(printer, "costs", '{', true);
    for (const struct Cost *cost = summary->costs; cost < summary->costs + COST_COUNT; cost++) {
        print_open(printer, cost->title.key, '{', true);
        print_number(printer, "blocks", (double)cost->blocks);
        print_number(printer, "bytes", (double)cost->values * sizeof(double));
        print_timing(printer, cost->timing);
        if (cost->blocks > 0) {
            print_number(printer, "seconds_per_block", cost->timing.daemon / (double)cost->blocks);
        }
        print_close(printer, '}');
    }
    print_close(printer, '}');
}

static void put_switch(Printer *printer, const Verification *check, Switch which)
{
    const Outcome *outcome = &check->outcomes[which];
    const int method = outcome->used_tangent ? SBPJAC_METHOD_TANGENT : SBPJAC_METHOD_ANALYTIC;
    print_open(printer, SWITCHES[which].key, '{', true);
    print_flag(printer, "ok", first_mismatch(outcome) == CHECK_COUNT);
    print_text(printer, "method", sbpjac_method_name(method));
    put_terms(printer, check, which);
    put_checks(printer, check, outcome->findings);
    print_close(printer, '}');
}

static void print_json(const Verification *check, const Summary *summary)
{
    Printer printer = print_begin(true, !check->session->mismatch);
    print_report(&printer, "kernels", from_hello(check, "kernels"));
    print_report(&printer, "threads", from_hello(check, "threads"));
    print_number(&printer, "elements", (double)check->elements);
    print_number(&printer, "dofs", (double)check->dofs);
    print_number(&printer, "seed", (double)check->session->options->seed);
    print_number(&printer, "roughness", check->roughness);
    print_number(&printer, "one_sided_elements", (double)summary->one_sided);
    print_number(&printer, "tangent_elements", (double)check->sample_elements);
    put_costs(&printer, summary);
    put_checks(&printer, check, summary->findings);
    print_open(&printer, "switches", '{', true);
    for (Switch which = 0; which < SWITCH_COUNT; which++) {
        if (check->outcomes[which].checked) {
            put_switch(&printer, check, which);
        }
    }
    print_close(&printer, '}');
    print_end(&printer);
}

/* ---- For people */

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

static void print_costs(const Summary *summary)
{
    printf("\n%-16s %7s %7s %9s %9s %9s\n", "", "blocks", "MB", "daemon ms", "client ms",
           "us/block");
    for (const struct Cost *cost = summary->costs; cost < summary->costs + COST_COUNT; cost++) {
        /* With a precision of 0, a count of 0 prints as nothing. */
        printf("%-16s %7.0" PRId64 " %7.1f %9.2f %9.2f", cost->title.label, cost->blocks,
               1e-6 * (double)cost->values * sizeof(double), 1e3 * cost->timing.daemon,
               1e3 * cost->timing.client);
        if (cost->blocks > 0) {
            printf(" %9.2f", 1e6 * cost->timing.daemon / (double)cost->blocks);
        }
        putchar('\n');
    }
}

static void print_verdict(const Verification *check, Finding finding, Check kind)
{
    if (finding_passes(finding, kind)) {
        puts(finding.examined ? "  ok" : "  not checked");
        return;
    }
    printf("  MISMATCH in element %" PRId64 ", variable ", finding.element);
    print_plainly(variable_of(check, finding));
    putchar('\n');
}

static void print_checks(const Verification *check, const Summary *summary)
{
    printf("\n%-32s %9s %9s %9s\n", "largest error", PLACES[PLACE_BOUNDARY], PLACES[PLACE_INTERIOR],
           "limit");
    for (Check kind = 0; kind < CHECK_COUNT; kind++) {
        printf("%-32s", CHECKS[kind].label);
        for (Place place = 0; place < PLACE_COUNT; place++) {
            const Finding finding = summary->findings[kind][place];
            finding.examined ? printf(" %9.1e", finding.error) : printf(" %9s", "-");
        }
        printf(" %9.0e", tolerance_of(kind));
        print_verdict(check, worst_place(summary->findings[kind]), kind);
    }
}

static void print_switches(const Verification *check)
{
    putchar('\n');
    for (Switch which = 0; which < SWITCH_COUNT; which++) {
        const Outcome *outcome = &check->outcomes[which];
        if (outcome->checked) {
            const Check failed = first_mismatch(outcome);
            const Check kind = failed == CHECK_COUNT ? CHECK_DIFFERENCES : failed;
            int width = printf("%-18s", SWITCHES[which].label);
            width += print_terms(check, which);
            printf("%*s", width < VERDICT_COLUMN ? VERDICT_COLUMN - width : 0, "");
            print_verdict(check, worst_place(outcome->findings[kind]), kind);
        }
    }
}

static void print_notes(const Verification *check, const Summary *summary)
{
    const Outcome *plain = &check->outcomes[SWITCH_PLAIN];
    putchar('\n');
    if (check->sample_elements < check->elements) {
        printf("Tangents were taken in %" PRId64 " elements; the other checks cover all.\n",
               check->sample_elements);
    }
    for (Switch which = 0; which < SWITCH_COUNT; which++) {
        if (check->outcomes[which].used_tangent) {
            printf("The tangent method stood in for '%s', so differences are its only independent "
                   "check.\n",
                   SWITCHES[which].label);
        }
    }
    if (check->base != plain) {
        puts("The costs, the inverses and the other switches have the viscosity frozen.");
    }
    print_plain_note(check);
    if (summary->one_sided > 0) {
        printf("Elements next to a kink, confirmed by one-sided differences: %" PRId64 ".\n",
               summary->one_sided);
    }
    const Finding differences = worst_place(summary->findings[CHECK_DIFFERENCES]);
    if (!finding_passes(differences, CHECK_DIFFERENCES) && check->roughness == 0) {
        puts("If u lies exactly on kinks of the flux, --roughness 0.01 moves it off them.");
    }
    puts(check->session->mismatch ? "NOT verified." : "Verified.");
}

void print_verification(const Verification *check)
{
    const Summary summary = summarise(check);
    if (check->session->options->json) {
        print_json(check, &summary);
        return;
    }
    print_setting(check);
    print_costs(&summary);
    print_checks(check, &summary);
    print_switches(check);
    print_notes(check, &summary);
}
