/* The linear solves, which the daemon does. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "client/solvers/solver.h"

static const double SHORT_OF_STALL = 3;

static sbpjac_status solve_once(Solver *solver, int flags, const double *f, double rtol, double *x)
{
    const sbpjac_status status =
        sbpjac_point_solve(solver->point, flags, f, solver->dofs, rtol, x, solver->dofs);
    solver->progress.linear_iterations += sbpjac_point_iterations(solver->point);
    return status;
}

/* Factors in floats halve what each iteration reads. But they may overflow or be too coarse, and
 * making them takes more memory, so the first such failure goes over to doubles for good. */
static sbpjac_status solve_in_either_precision(Solver *solver, const double *f, double rtol,
                                               double *x)
{
    if (!solver->needs_doubles) {
        const sbpjac_status status = solve_once(solver, SBPJAC_FACTORS_F4, f, rtol, x);
        if (status != SBPJAC_NOT_CONVERGED && status != SBPJAC_BAD_REQUEST &&
            status != SBPJAC_TOO_LARGE) {
            return status;
        }
        solver->needs_doubles = true;
    }
    return solve_once(solver, 0, f, rtol, x);
}

/* The point copies the weights, so x can hold them for a moment. */
static Status set_weights(Solver *solver, const LinearSolve *solve)
{
    const Scales *scales = &solver->scales;
    for (int64_t v = 0; v < solver->variables && !solve->is_by_row; v++) {
        const double weight = scales_weight(solver, scales->variables[v].equation_scale);
        for (int64_t i = v; i < solver->dofs; i += solver->variables) {
            solve->x[i] = weight;
        }
    }
    const double *weights = solve->is_by_row ? scales->weights : solve->x;
    return solver_adopt(solver,
                        sbpjac_point_set_solve_weights(solver->point, weights, solver->dofs));
}

static Status solve_as_set(Solver *solver, LinearSolve *solve)
{
    double *x = solve->x;
    TRY(set_weights(solver, solve));
    CALL(solver, sbpjac_point_set_u(solver->point, solver->current.u, solver->dofs));
    const Status status =
        solver_adopt(solver, solve_in_either_precision(solver, solve->f, solve->rtol, x));
    if (status != STATUS_OK && status != STATUS_NOT_CONVERGED && status != STATUS_SINGULAR) {
        return status;
    }
    const double relative_residual = sbpjac_point_relative_residual(solver->point);
    const bool has_x = status != STATUS_SINGULAR && !isnan(relative_residual);
    solve->reached = has_x ? relative_residual : INFINITY;
    for (int64_t v = 0; v < solver->variables; v++) {
        /* Pivoting leaks round-off into a variable that nothing moves. */
        const Variable *variable = &solver->scales.variables[v];
        const bool moves = variable->equation_scale > 0 || variable_norm(solver, solve->f, v) > 0;
        for (int64_t i = v; i < solver->dofs; i += solver->variables) {
            x[i] = has_x && moves ? -x[i] : 0;
        }
    }
    return STATUS_OK;
}

/* A steady J is singular in a closed domain, or if a variable has no equation. It then gets the
 * shift of a time step so long that all else would settle in it. */
Status linear_solve(Solver *solver, LinearSolve *solve)
{
    const Iteration *iteration = &solver->iteration;
    const bool has_shift = iteration->shift > 0 || iteration->is_in_pseudo_time;
    if (has_shift || !scales_show_conservation(solver)) {
        TRY(solve_as_set(solver, solve));
        if (has_shift || isfinite(solve->reached)) {
            return STATUS_OK;
        }
    }
    solve->is_shifted = true;
    CALL(solver, sbpjac_point_set_shift(solver->point, scales_slow_rate(solver)));
    TRY(solve_as_set(solver, solve));
    return solver_adopt(solver, sbpjac_point_set_shift(solver->point, 0));
}

Status linear_solve_short(Solver *solver, LinearSolve *solve)
{
    if (SHORT_OF_STALL * solve->reached < USELESS_SOLVE) {
        solve->rtol = SHORT_OF_STALL * solve->reached;
        return linear_solve(solver, solve);
    }
    solve->reached = fmax(solve->reached, 1);
    memset(solve->x, 0, (size_t)solver->dofs * sizeof *solve->x);
    return STATUS_OK;
}
