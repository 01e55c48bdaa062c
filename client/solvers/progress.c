/* The record of a nonlinear solve: its iterates, the best of them, and whether it still gains. */
#include <inttypes.h>
#include <math.h>

#include "client/solvers/solver.h"

const char *const METHOD_NAMES[METHOD_COUNT] = {"auto", "newton", "pseudo-time", "homotopy"};

static const double REAL_GAIN = 0.9;

void progress_begin(Solver *solver, double shift, int64_t default_iterations)
{
    solver->iteration = (Iteration){
        .shift = shift,
        .max_iterations = solver->max_iterations > 0 ? solver->max_iterations : default_iterations,
        .iterations = -1,
    };
    solver->progress.ended_by = "";
    for (int64_t v = 0; v < solver->variables; v++) {
        Variable *variable = &solver->scales.variables[v];
        *variable = (Variable){.peak_magnitude = variable->peak_magnitude};
    }
    vector_copy(solver->current.u, solver->stage.values, solver->dofs);
    vector_copy(solver->first_guess, solver->stage.values, solver->dofs);
}

/* A gain in either norm counts. The weights change, so the milestone is weighed anew. */
static void note_gain(Solver *solver)
{
    Iteration *iteration = &solver->iteration;
    const Guess *current = &solver->current;
    if (current->norm < REAL_GAIN * iteration->milestone) {
        iteration->milestone = current->norm;
        iteration->milestone_iteration = iteration->iterations;
    }
    if (current->weighted_norm < REAL_GAIN * weighted_norm(solver, solver->milestone_f)) {
        vector_copy(solver->milestone_f, current->f, solver->dofs);
        iteration->milestone_iteration = iteration->iterations;
    }
}

/* Of two iterates at round-off, the later is better in whatever the norm cannot see. */
static Status report_iterate(Solver *solver, IterateSource source)
{
    sbpjac_progress *progress = &solver->progress;
    progress->method = METHOD_NAMES[source.method];
    progress->step_length = source.step_length;
    progress->cfl = source.cfl;
    progress->homotopy = source.homotopy;
    TRY(snapshot_complete(solver, &solver->stage));
    const double noise = fmin(solver->best_noise, solver->scales.noise);
    const bool is_first = !progress->u;
    snapshot_show(solver, &solver->stage);
    if (is_first || progress->residual <= fmax(solver->best.residual, noise)) {
        snapshot_copy(solver, &solver->solution, &solver->stage);
        solver->best = *progress;
        solver->best_noise = solver->scales.noise;
    }
    return snapshot_report(solver, &solver->stage);
}

Status progress_accept(Solver *solver, IterateSource source)
{
    Iteration *iteration = &solver->iteration;
    const Guess *current = &solver->current;
    TRY(guess_evaluate(solver, &solver->current));
    const double contraction = current->merit / iteration->merit;
    TRY(scales_measure(solver));
    vector_copy(solver->stage.values, current->u, solver->dofs);
    iteration->merit = current->merit;
    iteration->residual = current->norm;
    if (++iteration->iterations == 0) {
        iteration->reference = fmax(iteration->reference, current->norm);
        progress_restart(solver, 1);
    } else {
        solver->progress.iterations++;
        iteration->contraction = contraction;
        note_gain(solver);
    }
    solver->progress.residual = current->norm;
    solver->progress.relative_residual =
        current->norm > 0 ? current->norm / iteration->reference : 0;
    return iteration->shift > 0 ? STATUS_OK : report_iterate(solver, source);
}

void progress_restart(Solver *solver, double contraction)
{
    Iteration *iteration = &solver->iteration;
    iteration->contraction = contraction;
    iteration->milestone = iteration->residual;
    iteration->milestone_iteration = iteration->iterations;
    vector_copy(solver->milestone_f, solver->current.f, solver->dofs);
}

Status progress_give_up(Solver *solver, const char *ended_by, const char *cause)
{
    const sbpjac_progress *progress = &solver->progress;
    solver->progress.ended_by = ended_by;
    return FAIL(&solver->error, STATUS_NOT_CONVERGED,
                "the residual reached %.3e, a relative %.3e, at iteration %" PRId64 ": %s",
                progress->residual, progress->relative_residual, solver->iteration.iterations,
                cause);
}

Status progress_check(Solver *solver, int64_t patience)
{
    const Iteration *iteration = &solver->iteration;
    if (iteration->iterations >= iteration->max_iterations) {
        return progress_give_up(solver, "iteration_limit", "that is the limit on iterations");
    }
    if (iteration->iterations - iteration->milestone_iteration >= patience) {
        return progress_give_up(solver, "stall", "it has stopped falling");
    }
    return STATUS_OK;
}
