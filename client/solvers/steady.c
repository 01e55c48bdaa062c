/* A steady solve: the choice among the methods, and what to say when none succeeds. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "client/solvers/solver.h"

/* A Newton step that must be cut below this shows that the guess is too far from the root. */
static const double TRUSTED_STEP = 0.5;

/* A relative residual that is too good to give up for a fresh start. */
static const double NEARLY_THERE = 1e-4;

/* The share of a variable's |F| that is left in the sum of its F, if there is no steady state. */
static const double ONE_SIDED = 0.5;

static const double TOO_THIN = 3e-6; /* a domain's thickness that doubles cannot resolve */

enum {
    MAX_ITERATIONS = 300,
    RECENT_ITERATIONS = 10
};

/* A restart is judged as the first solve was: from the case's initial state, if that is physical.
 */
static Status find_reference(Solver *solver)
{
    const sbpjac_report *description = sbpjac_problem_description(solver->problem);
    if (sbpjac_report_number(sbpjac_report_find(description, "has_initial")) != 1) {
        return STATUS_OK;
    }
    Guess *initial = &solver->current;
    Status status =
        solver_adopt(solver, sbpjac_point_initial(solver->point, initial->u, solver->dofs));
    if (status == STATUS_OK) {
        status = guess_evaluate(solver, initial);
    }
    if (status == STATUS_OK) {
        solver->iteration.reference = initial->norm;
        status = scales_measure(solver);
    }
    vector_copy(solver->current.u, solver->first_guess, solver->dofs);
    return status == STATUS_BAD_STATE || status == STATUS_BAD_CASE ? STATUS_OK : status;
}

static Status converge_by_homotopy(Solver *solver, double shortest)
{
    TRY(homotopy_follow(solver));
    return newton_converge(solver, shortest);
}

static Status converge_by_pseudo_time(Solver *solver)
{
    TRY(pseudo_time_approach(solver));
    return newton_converge(solver, SHORTEST_STEP);
}

/* Asks for F at the first guess again, with the homotopy as the only change, so that a refusal can
 * have no other cause. */
static Status find_wave_speed(Solver *solver, bool *is_there)
{
    vector_copy(solver->trial.u, solver->first_guess, solver->dofs);
    CALL(solver, sbpjac_point_set_homotopy(solver->point, 1));
    const Status status = guess_evaluate(solver, &solver->trial);
    *is_there = status == STATUS_OK;
    if (status != STATUS_OK && status != STATUS_BAD_REQUEST && status != STATUS_BAD_STATE) {
        return status;
    }
    return solver_adopt(solver, sbpjac_point_set_homotopy(solver->point, 0));
}

static bool may_go_on(const Solver *solver, Status status)
{
    return status == STATUS_NOT_CONVERGED &&
           solver->iteration.iterations < solver->iteration.max_iterations &&
           strcmp(solver->progress.ended_by, "noise") != 0;
}

/* Newton's method may have led anywhere, so the next method starts from the first guess again. */
static Status start_over(Solver *solver)
{
    if (solver->iteration.iterations == 0) {
        return STATUS_OK;
    }
    vector_copy(solver->current.u, solver->first_guess, solver->dofs);
    TRY(progress_accept(solver, (IterateSource){.method = METHOD_NEWTON}));
    progress_restart(solver, 1);
    return STATUS_OK;
}

/* From the fastest method to the most patient. */
static Status converge_by_any_means(Solver *solver)
{
    Status status = newton_converge(solver, TRUSTED_STEP);
    if (!may_go_on(solver, status)) {
        return status;
    }
    solver->progress.ended_by = "";
    if (solver->progress.relative_residual > NEARLY_THERE || solver->scales.worst > NEARLY_THERE) {
        bool has_wave_speed;
        TRY(start_over(solver));
        TRY(find_wave_speed(solver, &has_wave_speed));
        if (has_wave_speed) {
            status = converge_by_homotopy(solver, TRUSTED_STEP);
            if (!may_go_on(solver, status)) {
                return status;
            }
            solver->progress.ended_by = "";
        }
    }
    TRY(set_plain_terms(solver, -1));
    vector_copy(solver->current.u, solver->stage.values, solver->dofs);
    TRY(guess_evaluate(solver, &solver->current));
    progress_restart(solver, 1);
    return converge_by_pseudo_time(solver);
}

static Status converge(Solver *solver)
{
    switch (solver->method) {
    case METHOD_NEWTON:
        return newton_converge(solver, SHORTEST_STEP);
    case METHOD_PSEUDO_TIME:
        return converge_by_pseudo_time(solver);
    case METHOD_HOMOTOPY:
        return converge_by_homotopy(solver, SHORTEST_STEP);
    default:
        return converge_by_any_means(solver);
    }
}

/* Whether the worst variable is gained or lost nearly everywhere, at the last real gain. */
static bool is_one_sided(const Solver *solver)
{
    double sum = 0;
    double size = 0;
    for (int64_t i = solver->scales.worst_variable; i < solver->dofs; i += solver->variables) {
        sum += solver->milestone_f[i];
        size += fabs(solver->milestone_f[i]);
    }
    return fabs(sum) > ONE_SIDED * size;
}

/* Whether an unphysical state has cut one of the last steps short. */
static bool is_held_back(const Solver *solver)
{
    const Iteration *iteration = &solver->iteration;
    return iteration->bad_state.status != STATUS_OK &&
           iteration->iterations - iteration->bad_state_iteration < RECENT_ITERATIONS;
}

static const char *remedy(const Solver *solver)
{
    const char *ended_by = solver->progress.ended_by;
    if (strcmp(ended_by, "noise") == 0) {
        return "Give it a boundary value or a source that holds it in place";
    }
    if (strcmp(ended_by, "iteration_limit") == 0) {
        return "Allow more iterations, or go on from the best iterate";
    }
    if (solver->thickness < TOO_THIN) {
        return "The domain may be too thin for doubles to resolve anything along it: solve "
               "it in one dimension less";
    }
    if (residual_is_small(solver) && (residual_has_fallen(solver) || !is_one_sided(solver))) {
        return "The residual is small but Newton's update is not, so J is nearly singular: there "
               "may be no steady state, or a multiple root, or a family. Step in time to see";
    }
    if (solver->method == METHOD_NEWTON || solver->method == METHOD_HOMOTOPY) {
        return "Try the solver 'auto' or 'pseudo-time', or a better first guess";
    }
    if (is_held_back(solver)) {
        return "The solution may be under-resolved there: raise the degree, refine the mesh, or "
               "start from a milder case";
    }
    if (is_one_sided(solver)) {
        return "That residual has one sign nearly everywhere, so there may be no steady "
               "state: check that the sources balance the fluxes through the boundaries";
    }
    return "Try a better first guess, or step in time to see if the solution settles";
}

static void explain_failure(Solver *solver)
{
    const Error failure = solver->error;
    const Error *bad_state = &solver->iteration.bad_state;
    const Scales *scales = &solver->scales;
    char cut[ERROR_MESSAGE_SIZE / 2] = "";
    if (is_held_back(solver) && !strstr(failure.message, bad_state->message)) {
        snprintf(cut, sizeof cut, " Longer steps fail: %.400s.", bad_state->message);
    }
    error_set(
        &solver->error, failure.status, scales->worst_element,
        "%s.%s The equation of %s in element %" PRId64 " is furthest from balance. %s. "
        "The least residual was %.3e, at iteration %" PRId64,
        failure.message, cut, sbpjac_problem_variable_name(solver->problem, scales->worst_variable),
        scales->worst_element, remedy(solver), solver->best.residual, solver->best.iterations);
}

/* With alpha = -1, a positive shift is a step forward in time. */
static Status start_and_converge(Solver *solver)
{
    const Method method = solver->method == METHOD_AUTO ? METHOD_NEWTON : solver->method;
    Snapshot *stage = &solver->stage;
    vector_copy(stage->values, solver->solution.values, solver->dofs);
    memset(stage->offset, 0, (size_t)solver->field_starts[FIELD_COUNT] * sizeof *stage->offset);
    stage->shift = 0;
    TRY(snapshot_place(solver, stage));
    TRY(set_plain_terms(solver, -1));
    progress_begin(solver, 0, MAX_ITERATIONS);
    TRY(find_reference(solver));
    TRY(progress_accept(solver, (IterateSource){.method = method}));
    return residual_is_small(solver) && solver->method != METHOD_AUTO
               ? newton_converge(solver, SHORTEST_STEP)
               : converge(solver);
}

Status steady_solve(Solver *solver)
{
    const Status status = start_and_converge(solver);
    sbpjac_progress *progress = &solver->progress;
    if (status == STATUS_OK) {
        snapshot_copy(solver, &solver->solution, &solver->stage);
    } else if (progress->u) {
        if (status == STATUS_NOT_CONVERGED && *progress->ended_by) {
            explain_failure(solver);
        }
        const sbpjac_progress last = *progress;
        *progress = solver->best;
        progress->iterations = last.iterations;
        progress->linear_iterations = last.linear_iterations;
        progress->ended_by = last.ended_by;
    }
    return status;
}
