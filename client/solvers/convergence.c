/* When a nonlinear solve has converged.
 *
 * First the residual must be small: as a whole, and in each element and variable. That is not
 * enough, since on a stretched mesh the residual of a large, smooth error is below round-off. So
 * the Newton update must be small too, in each variable. Where J is singular, or GMRES cannot
 * finish, the update proves less, and each equation must also balance over the whole mesh. */
#include <float.h>
#include <math.h>
#include <stdio.h>

#include "client/solvers/solver.h"

static const double LOOSEST_FORCING = 0.01;

/* The most that J^-1 can magnify a weighted residual, and doubles still give an update. */
static const double WORST_CONDITION = 1e13;

/* A stage applies its last update, so that may be this many times what is otherwise allowed. */
static const double KEPT_UPDATE = 1000;

static const double DRIFT = 0.1;       /* the share of the residual that the shift takes up */
static const double NOISE_MARGIN = 4;  /* over a sample of round-off */
static const double MOST_NOISE = 1e-6; /* of the magnitudes in a variable's equation */

double residual_target(const Solver *solver)
{
    return fmax(solver->tolerance * solver->iteration.reference, solver->scales.noise);
}

bool residual_has_fallen(const Solver *solver)
{
    return solver->iteration.residual <= solver->tolerance * solver->iteration.reference;
}

bool residual_is_small(const Solver *solver)
{
    return solver->iteration.residual <= residual_target(solver) &&
           solver->scales.worst <= update_tolerance(solver);
}

/* The square of the last contraction keeps Newton's order (Eisenstat and Walker's second choice).
 * Going far below the targets would be wasted. */
double forcing_term(const Solver *solver)
{
    const Iteration *iteration = &solver->iteration;
    const double useful = 0.1 * fmin(residual_target(solver) / iteration->residual,
                                     update_tolerance(solver) / solver->scales.worst);
    return fmin(fmax(iteration->contraction * iteration->contraction, useful), LOOSEST_FORCING);
}

/* A bound on a stage's update, as a multiple of what is allowed. It takes J for shift M alone,
 * since the rest of J damps, or grows more slowly than the time step resolves. */
static double bound_update(const Solver *solver)
{
    double largest = 0;
    for (int64_t node = 0; node < solver->nodes; node++) {
        const double stiffness = solver->iteration.shift * solver->mass[node];
        for (int64_t v = 0; v < solver->variables; v++) {
            const double update = fabs(solver->current.f[node * solver->variables + v]) / stiffness;
            const double share = update / solver->scales.variables[v].allowed;
            largest = share > largest ? share : largest;
        }
    }
    return largest;
}

bool update_is_small(const Solver *solver, double slack)
{
    for (int64_t v = 0; v < solver->variables; v++) {
        if (variable_magnitude(solver, solver->direction, v) >
            slack * solver->scales.variables[v].allowed) {
            return false;
        }
    }
    return true;
}

/* Whether round-off in F would make an update as large as the direction. It fails if that leaves
 * too few digits of a variable. */
static Status is_update_noise(Solver *solver, double rtol, bool *is_noise)
{
    double *noise = solver->trial.u;
    LinearSolve solve = {solver->trial.f, noise, rtol, .is_by_row = true};
    TRY(noise_sample(solver, 0));
    TRY(linear_solve(solver, &solve));
    if (solve.reached > rtol) {
        TRY(linear_solve_short(solver, &solve));
    }
    int64_t lost = -1;
    *is_noise = true;
    for (int64_t v = 0; v < solver->variables; v++) {
        const double allowed = solver->scales.variables[v].allowed;
        const double excess = variable_magnitude(solver, solver->direction, v) - allowed;
        *is_noise = *is_noise && excess <= NOISE_MARGIN * variable_magnitude(solver, noise, v);
        lost = excess > MOST_NOISE * solver->scales.variables[v].coupled_magnitude ? v : lost;
    }
    if (!*is_noise || lost < 0) {
        return STATUS_OK;
    }
    char cause[ERROR_MESSAGE_SIZE / 2];
    snprintf(cause, sizeof cause, "round-off alone moves %s by %.1e, since J is nearly singular",
             sbpjac_problem_variable_name(solver->problem, lost),
             variable_magnitude(solver, solver->direction, lost));
    return progress_give_up(solver, "noise", cause);
}

/* What a linear solve leaves undone could hide an update, so this one must leave very little. */
static double checking_tolerance(const Solver *solver, double bound)
{
    const double needed = update_tolerance(solver) / (WORST_CONDITION * solver->scales.worst);
    return fmin(fmax(fmax(needed, 0.1 / bound), TIGHTEST_SOLVE), LOOSEST_FORCING);
}

/* Over many time steps, updates that are each too small to matter add up to a drift. */
static Status keep_last_update(Solver *solver)
{
    const Status status = evaluate_along(solver, 1);
    if (status == STATUS_OK) {
        vector_copy(solver->stage.values, solver->trial.u, solver->dofs);
    }
    return status == STATUS_BAD_STATE ? STATUS_OK : status;
}

/* Whether the shift, and not J, is what holds the update back. It is then a drift through a family
 * of solutions, such as the weak vortices of an inviscid gas in a box. */
static bool is_update_drift(Solver *solver)
{
    const double shift = scales_slow_rate(solver);
    for (int64_t i = 0; i < solver->dofs; i++) {
        solver->trial.f[i] = shift * solver->mass[i / solver->variables] * solver->direction[i];
    }
    return merit_of(solver, solver->trial.f) > DRIFT * solver->current.merit;
}

/* Sets `ended_by` if the update is too small to matter, or means nothing. */
static Status judge_update(Solver *solver, LinearSolve *update, const char **ended_by)
{
    TRY(linear_solve(solver, update));
    const bool is_solved = update->reached <= update->rtol;
    if (!is_solved && !update_is_small(solver, 1)) {
        TRY(linear_solve_short(solver, update));
    }
    const bool is_exact = solver->iteration.residual == 0;
    const bool is_absent = update->reached >= USELESS_SOLVE || (is_exact && update->is_shifted);
    const bool is_small =
        update_is_small(solver, solver->iteration.shift > 0 && is_solved ? KEPT_UPDATE : 1);
    bool passes = true;
    if (is_small) {
        *ended_by = is_absent                     ? "residual_alone"
                    : residual_has_fallen(solver) ? "tolerance"
                                                  : "round_off";
    } else if (update->is_shifted && scales_show_conservation(solver) &&
               residual_has_fallen(solver) && is_update_drift(solver)) {
        *ended_by = "residual_alone";
    } else {
        *ended_by = "round_off";
        TRY(is_update_noise(solver, update->rtol, &passes));
    }
    if (passes && (!is_solved || update->is_shifted || is_exact)) {
        TRY(balance_check(solver, is_solved && is_small, &passes));
    }
    *ended_by = passes ? *ended_by : "";
    return passes && solver->iteration.shift > 0 ? keep_last_update(solver) : STATUS_OK;
}

Status convergence_judge(Solver *solver, bool *has_converged, double *reached)
{
    const Iteration *iteration = &solver->iteration;
    const double bound = iteration->shift > 0 ? bound_update(solver) : INFINITY;
    const char *ended_by = residual_has_fallen(solver) ? "tolerance" : "round_off";
    if (bound > (iteration->iterations > 0 ? 1 : 0)) {
        LinearSolve update = {solver->current.f, solver->direction,
                              checking_tolerance(solver, bound), .is_by_row = true};
        TRY(judge_update(solver, &update, &ended_by));
        *reached = update.reached;
    }
    solver->progress.ended_by = ended_by;
    *has_converged = *ended_by != '\0';
    return STATUS_OK;
}
