/* solve: from a case to its steady state or its final time, with progress, files and a summary. */
#include <math.h>
#include <signal.h>

#include "client/cli/commands/commands.h"
#include "client/cli/commands/solve/display.h"
#include "client/cli/commands/solve/files.h"
#include "client/cli/commands/solve/history.h"
#include "client/cli/commands/solve/start.h"
#include "client/cli/session/terms.h"

typedef struct {
    Session *session;
    sbpjac_solver *solver;
    const sbpjac_progress *progress; /* the solver's */
    double *u;
    bool in_time;
    Status monitor_status; /* whose cause is the session's error */
    Measures measures;
    bool is_measured;  /* the measures are those of the result */
    double drawn_time; /* of the latest picture of a series, or NaN */
    Files files;
    bool has_missed_checkpoint;
    Error unwritten; /* the first file that is missing for good; STATUS_OK if there is none */
    Display display;
    Timing timing;
} Solve;

static double time_of(const Solve *solve)
{
    return solve->in_time ? solve->progress->t : solve->session->options->t;
}

/* Notes a file that could not be written, and passes on only a failure of the daemon. */
static Status go_on_without(Solve *solve, Status written)
{
    if (written != STATUS_BAD_REQUEST) {
        return written;
    }
    if (solve->unwritten.status == STATUS_OK) {
        solve->unwritten = solve->session->error;
    }
    return STATUS_OK;
}

/* The files may be writable again by the end, so a checkpoint that fails is only told of. */
static void save_checkpoint(Solve *solve)
{
    const bool has_solution =
        files_save_solution(&solve->files, time_of(solve), false) == STATUS_OK;
    const bool has_history = files_save_history(&solve->files, false) == STATUS_OK;
    if (!(has_solution && has_history) && !solve->has_missed_checkpoint) {
        display_note("%s; the solve goes on without checkpoints", solve->session->error.message);
    }
    solve->has_missed_checkpoint = !(has_solution && has_history);
}

/* The last step is left to `conclude`. */
static Status save_on_the_way(Solve *solve, const sbpjac_progress *step)
{
    const Options *options = solve->session->options;
    const int64_t planned = step->planned_step;
    const bool is_due =
        planned >= 0 && (options->save_every < 0 || planned % options->save_every == 0);
    if (!is_due || step->t == options->final_time) {
        return STATUS_OK;
    }
    if (options->save_every > 0 && planned > 0) {
        save_checkpoint(solve);
    }
    if (!solve->files.series.stream) {
        return STATUS_OK;
    }
    solve->drawn_time = step->t;
    return go_on_without(solve, files_draw(&solve->files, step->t, false));
}

static Status record(Solve *solve, const sbpjac_progress *progress)
{
    Display *display = &solve->display;
    FILE *rows = solve->files.rows.stream;
    if (solve->in_time) {
        display_step(display, progress);
    } else {
        display_iterate(display, progress);
    }
    if (rows) {
        TRY(measures_take(solve->session, progress->u, &solve->measures));
        (solve->in_time ? history_write_step : history_write_iterate)(
            rows, progress, &display->before, display_seconds(display), &solve->measures);
    }
    display->before = *progress;
    return solve->in_time ? save_on_the_way(solve, progress) : STATUS_OK;
}

static sbpjac_status monitor(void *context, const sbpjac_progress *progress)
{
    Solve *solve = context;
    solve->monitor_status = record(solve, progress);
    return (sbpjac_status)solve->monitor_status;
}

static Status run_solver(Solve *solve)
{
    Session *session = solve->session;
    const Options *options = session->options;
    const int64_t dofs = sbpjac_problem_dofs(session->problem);
    const sbpjac_status status =
        solve->in_time ? sbpjac_solver_advance(solve->solver, options->t, options->final_time,
                                               options->dt, solve->u, dofs)
                       : sbpjac_solver_steady(solve->solver, solve->u, dofs);
    TRY(solve->monitor_status);
    const Status adopted = adopt_from_solver(session, solve->solver, status);
    if (adopted == STATUS_BAD_STATE && !solve->progress->u) {
        error_locate(&session->error, "%s", options->u ? options->u : "the initial state");
    }
    return adopted;
}

/* Writes the files that need no daemon first. After an interruption, or a failure of anything but
 * the method, the daemon is busy or gone, and is asked for nothing more. */
static Status write_results(Solve *solve, Status outcome, bool *has_solution)
{
    Files *files = &solve->files;
    const bool finished = outcome == STATUS_OK;
    const double t = time_of(solve);
    const Status saved = files_save_solution(files, t, finished);
    *has_solution = files->solution.name && saved == STATUS_OK;
    TRY(go_on_without(solve, saved));
    TRY(go_on_without(solve, files_save_history(files, finished)));
    if (!finished && outcome != STATUS_NOT_CONVERGED && outcome != STATUS_SINGULAR) {
        return STATUS_OK;
    }
    if (solve->drawn_time != t) {
        TRY(go_on_without(solve, files_draw(files, t, finished)));
    }
    if (files->series.stream && !path_is_file(files->picture.name)) {
        files->picture.written = NULL;
    }
    TRY(measures_take(solve->session, solve->progress->u, &solve->measures));
    solve->is_measured = true;
    return STATUS_OK;
}

/* If a file is missing, the solution from which it can be made again must be somewhere. */
static Status conclude(Solve *solve, Status outcome)
{
    Error *error = &solve->session->error;
    bool has_solution;
    signal(SIGPIPE, SIG_IGN); /* a pipe that has lost its reader is one more missing file */
    const Status status = write_results(solve, outcome, &has_solution);
    const Error failure = solve->unwritten.status != STATUS_OK ? solve->unwritten : *error;
    if (status == STATUS_OK && solve->unwritten.status == STATUS_OK) {
        return STATUS_OK;
    }
    if (!has_solution && files_rescue(&solve->files, time_of(solve)) != STATUS_OK) {
        error_locate(error, "%s", failure.message);
        return error->status;
    }
    return FAIL_AT(error, failure.status, failure.element, "%s; the solution is in %s",
                   failure.message, solve->files.solution.written);
}

static void tell_how_to_go_on(const Solve *solve)
{
    const Files *files = &solve->files;
    const Target *const targets[] = {&files->solution, &files->history, &files->picture, NULL};
    for (const Target *const *target = targets; *target; target++) {
        if ((*target)->written == (*target)->unfinished.text &&
            !option_is((*target)->written, (*target)->name)) {
            display_note("%s is as it was before, and this run's is %s", (*target)->name,
                         (*target)->written);
        }
    }
    const char *solution = files->solution.written;
    const char *history = files->history.written;
    if (solution && solve->in_time) {
        display_note("the last good solution is saved; go on from it with --u %s --t %s%s%s",
                     solution, digits_of(files->saved_time).text, history ? " --history " : "",
                     history ? history : "");
    } else if (solution) {
        display_note("the best iterate is saved; go on from it with --u %s", solution);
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
    const sbpjac_progress *progress = solve->progress;
    Printer printer = print_begin(options->json, ok);
    if (!ok && options->json) {
        print_error(&printer, &session->error);
    }
    if (solve->in_time) {
        print_text(&printer, "scheme", options->scheme ? options->scheme : "dirk");
        print_number(&printer, "t", progress->t);
        print_number(&printer, "steps", (double)progress->steps);
        print_number(&printer, "rejected_steps", (double)progress->rejected_steps);
    } else {
        print_text(&printer, "solver", progress->method);
        print_number(&printer, "relative_residual", progress->relative_residual);
    }
    if (options->json || *progress->ended_by) {
        print_text(&printer, "ended_by", *progress->ended_by ? progress->ended_by : NULL);
    }
    print_number(&printer, "residual", progress->residual);
    print_number(&printer, "iterations", (double)progress->iterations);
    print_number(&printer, "linear_iterations", (double)progress->linear_iterations);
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

static sbpjac_status configure(Solve *solve)
{
    const Options *options = solve->session->options;
    sbpjac_solver *solver = solve->solver;
    sbpjac_status status = sbpjac_solver_set_monitor(solver, monitor, solve);
    if (status == SBPJAC_OK && options->solver) {
        status = sbpjac_solver_set_method(solver, options->solver);
    }
    if (status == SBPJAC_OK && options->scheme) {
        status = sbpjac_solver_set_scheme(solver, options->scheme);
    }
    if (status == SBPJAC_OK && !isnan(options->tolerance)) {
        status = sbpjac_solver_set_tolerance(solver, options->tolerance);
    }
    if (status == SBPJAC_OK && options->max_iterations > 0) {
        status = sbpjac_solver_set_max_iterations(solver, options->max_iterations);
    }
    return status;
}

static Status prepare(Solve *solve)
{
    Session *session = solve->session;
    if (sbpjac_solver_create(session->point, &solve->solver) != SBPJAC_OK) {
        return FAIL(&session->error, (Status)SBPJAC_NO_MEMORY, "there is no memory for a solver");
    }
    solve->progress = sbpjac_solver_progress(solve->solver);
    TRY(adopt_from_solver(session, solve->solver, configure(solve)));
    TRY(terms_apply_parameters(session, session->point));
    ALLOCATE(session, solve->u, sbpjac_problem_dofs(session->problem));
    TRY(start_load(session, solve->solver, solve->u));
    TRY(measures_create(session, &solve->measures));
    return files_open(session, solve->solver, &solve->measures, &solve->files);
}

static Status solve_and_report(Solve *solve)
{
    Session *session = solve->session;
    TRY(prepare(solve));
    solve->display = display_begin(session);
    const Timing started = timing_start(session);
    Status status = run_solver(solve);
    timing_add(session, started, &solve->timing);
    if (!solve->progress->u) {
        return status;
    }

    if (!solve->in_time && !session->options->quiet &&
        option_is(solve->progress->ended_by, "residual_alone")) {
        display_note("only the residual could be checked: the Jacobian is singular or nearly so");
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
    Solve solve = {
        .session = session, .in_time = options_step_in_time(session->options), .drawn_time = NAN};
    const Status status = solve_and_report(&solve);
    files_close(&solve.files);
    sbpjac_solver_destroy(solve.solver);
    return status;
}
