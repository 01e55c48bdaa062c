/* solve: from a case to its steady state or its final time, with progress, files and a summary. */
#include <math.h>
#include <string.h>

#include "client/cli/commands.h"
#include "client/cli/solve/display.h"
#include "client/cli/solve/files.h"
#include "client/cli/solve/history.h"
#include "client/cli/solve/start.h"
#include "client/cli/terms.h"

typedef struct {
    Session *session;
    sbpjac_point *probe; /* for measures and pictures, while the solvers have the session's point */
    Snapshot now;        /* the last good solution */
    Snapshot iterate;    /* of a steady solve, until its q and w have come */
    bool has_begun;
    Measures measures;
    bool is_measured;  /* the measures are those of `now` */
    double drawn_time; /* of the latest picture of a series, or NaN */
    Files files;
    Display display;
    Timing timing;
    NonlinearOutcome outcome; /* in time, the sums over the steps */
    TimeStep step;
} Solve;

static Status measure(Solve *solve)
{
    if (!solve->is_measured) {
        TRY(measures_take(solve->session, &solve->now, solve->probe, &solve->measures));
    }
    solve->is_measured = true;
    return STATUS_OK;
}

static NonlinearSettings nonlinear_settings(const Options *options)
{
    NonlinearSettings settings = {
        .tolerance = isnan(options->tolerance) ? 0 : options->tolerance,
        .max_iterations = options->max_iterations > 0 ? options->max_iterations : 0,
    };
    for (NonlinearMethod method = 0; method < NONLINEAR_METHOD_COUNT; method++) {
        if (option_is(options->solver, nonlinear_method_name(method))) {
            settings.method = method;
        }
    }
    return settings;
}

static Scheme scheme_of(const Options *options)
{
    for (Scheme scheme = 0; scheme < SCHEME_COUNT; scheme++) {
        if (option_is(options->scheme, scheme_name(scheme))) {
            return scheme;
        }
    }
    return SCHEME_DIRK;
}

static Status observe_iterate(void *context, const Iterate *iterate)
{
    Solve *solve = context;
    FILE *rows = solve->files.rows.stream;
    display_iterate(&solve->display, iterate);
    memcpy(solve->iterate.values, iterate->u,
           (size_t)snapshot_count(&solve->now, PART_U) * sizeof *iterate->u);
    TRY(snapshot_complete(solve->session, &solve->iterate, solve->probe));
    snapshot_copy(&solve->now, &solve->iterate);
    solve->has_begun = true;
    solve->is_measured = false;
    if (rows) {
        TRY(measure(solve));
        history_write_iterate(rows, iterate, display_seconds(&solve->display), &solve->measures);
    }
    return STATUS_OK;
}

static Status find_steady_state(Solve *solve)
{
    Session *session = solve->session;
    const int64_t dofs = snapshot_count(&solve->now, PART_U);
    NonlinearSettings settings = nonlinear_settings(session->options);
    settings.observe = observe_iterate;
    settings.context = solve;
    Nonlinear *solver = NULL;
    double *u = NULL;
    TRY(nonlinear_create(session, &solver));
    TRY(snapshot_create(session, &solve->iterate));
    ALLOCATE(session, u, dofs);
    solve->iterate.t = solve->now.t;
    memcpy(u, solve->now.values, (size_t)dofs * sizeof *u);
    return nonlinear_solve_steady(solver, &settings, u, &solve->outcome);
}

/* The last step is left to `conclude`. */
static Status save_on_the_way(Solve *solve, int64_t planned)
{
    const Options *options = solve->session->options;
    const bool is_due =
        planned >= 0 && (options->save_every < 0 || planned % options->save_every == 0);
    if (!is_due || solve->now.t == options->final_time) {
        return STATUS_OK;
    }
    if (options->save_every > 0 && planned > 0) {
        TRY(files_save(&solve->files, &solve->now, false));
    }
    if (solve->files.series.stream) {
        TRY(files_draw(&solve->files, &solve->now, solve->probe, false));
        solve->drawn_time = solve->now.t;
    }
    return STATUS_OK;
}

static Status observe_step(void *context, const TimeStep *step)
{
    Solve *solve = context;
    FILE *rows = solve->files.rows.stream;
    solve->has_begun = true;
    solve->is_measured = false;
    solve->step = *step;
    solve->outcome.residual = step->residual;
    solve->outcome.iterations += step->iterations;
    solve->outcome.linear_iterations += step->linear_iterations;
    display_step(&solve->display, step, solve->now.t);
    if (rows) {
        TRY(measure(solve));
        history_write_step(rows, solve->now.t, step, display_seconds(&solve->display),
                           &solve->measures);
    }
    return save_on_the_way(solve, step->planned);
}

static Status step_in_time(Solve *solve)
{
    const Options *options = solve->session->options;
    const StepSettings settings = {
        .scheme = scheme_of(options),
        .dt = options->dt,
        .final_time = options->final_time,
        .newton = nonlinear_settings(options),
        .observe = observe_step,
        .context = solve,
    };
    return stepping_advance(solve->session, &settings, &solve->now);
}

/* Writes the files that need no daemon first. After an interruption, or a failure of anything but
 * the method, the daemon is busy or gone, and is asked for nothing more. */
static Status conclude(Solve *solve, Status outcome)
{
    const bool finished = outcome == STATUS_OK;
    TRY(files_save(&solve->files, &solve->now, finished));
    if (!finished && outcome != STATUS_NOT_CONVERGED && outcome != STATUS_SINGULAR) {
        return STATUS_OK;
    }
    if (solve->drawn_time != solve->now.t) {
        TRY(files_draw(&solve->files, &solve->now, solve->probe, finished));
    }
    return measure(solve);
}

static void tell_how_to_go_on(const Solve *solve)
{
    const Files *files = &solve->files;
    const Target *const targets[] = {&files->solution, &files->history, &files->picture, NULL};
    for (const Target *const *target = targets; *target; target++) {
        if ((*target)->written && !option_is((*target)->written, (*target)->name)) {
            display_note("%s is as it was before, and this run's is %s", (*target)->name,
                         (*target)->written);
        }
    }
    const char *solution = files->solution.written;
    const char *history = files->history.written;
    if (solution && options_step_in_time(solve->session->options)) {
        display_note("the last good solution is saved; go on from it with --u %s --t %s%s%s",
                     solution, digits_of(files->saved_time).text, history ? " --history " : "",
                     history ? history : "");
    } else if (solution) {
        display_note("the last good solution is saved; go on from it with --u %s", solution);
    }
}

static void print_file(Printer *printer, const char *key, const Target *target)
{
    if (printer->json || target->written) {
        print_text(printer, key, target->written);
    }
}

static void print_summary(const Solve *solve, bool ok)
{
    Session *session = solve->session;
    const Options *options = session->options;
    const NonlinearOutcome *outcome = &solve->outcome;
    Printer printer = print_begin(options->json, ok);
    if (!ok && options->json) {
        print_error(&printer, &session->error);
    }
    if (options_step_in_time(options)) {
        print_text(&printer, "scheme", scheme_name(scheme_of(options)));
        print_number(&printer, "t", solve->now.t);
        print_number(&printer, "steps", (double)solve->step.step);
        print_number(&printer, "rejected_steps", (double)solve->step.rejected);
    } else {
        print_text(&printer, "solver", nonlinear_method_name(outcome->method));
        print_number(&printer, "relative_residual", outcome->relative_residual);
    }
    print_number(&printer, "residual", outcome->residual);
    print_number(&printer, "iterations", (double)outcome->iterations);
    print_number(&printer, "linear_iterations", (double)outcome->linear_iterations);
    if (solve->is_measured) {
        measures_print(session, &solve->measures, &printer);
    }
    print_timing(&printer, solve->timing);
    print_file(&printer, "output", &solve->files.solution);
    print_file(&printer, "history", &solve->files.history);
    print_file(&printer, "vtu", &solve->files.picture);
    print_end(&printer);
    session->has_printed = true;
}

static Status prepare(Solve *solve)
{
    Session *session = solve->session;
    CALL(session, sbpjac_point_create(session->problem, &solve->probe));
    TRY(terms_apply_parameters(session, session->point));
    TRY(terms_apply_parameters(session, solve->probe));
    TRY(start_load(session, &solve->now));
    TRY(measures_create(session, &solve->measures));
    return files_open(session, &solve->now, &solve->measures, &solve->files);
}

static Status solve_and_report(Solve *solve)
{
    Session *session = solve->session;
    TRY(prepare(solve));
    solve->display = display_begin(session);
    const Timing started = timing_start(session);
    Status status =
        options_step_in_time(session->options) ? step_in_time(solve) : find_steady_state(solve);
    timing_add(session, started, &solve->timing);
    if (!solve->has_begun) {
        return status;
    }

    /* The solve's own failure is the one to report, and one in saving comes as a note. */
    const Error failure = session->error;
    const Status concluded = conclude(solve, status);
    if (status != STATUS_OK) {
        if (concluded != STATUS_OK) {
            display_note("%s", session->error.message);
        }
        tell_how_to_go_on(solve);
        session->error = failure;
    }
    status = status == STATUS_OK ? concluded : status;
    print_summary(solve, status == STATUS_OK);
    return status;
}

Status run_solve(Session *session)
{
    TRY(require_no_ghosts(session, "solve"));
    Solve solve = {.session = session, .drawn_time = NAN};
    const Status status = solve_and_report(&solve);
    files_close(&solve.files);
    sbpjac_point_destroy(solve.probe);
    return status;
}
