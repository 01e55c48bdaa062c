/* Inexact Newton (Dembo, Eisenstat and Steihaug), with a line search by Armijo's backtracking. */
#include <float.h>
#include <math.h>

#include "client/solvers/solver.h"

static const double SUFFICIENT_DECREASE = 1e-4;

/* A step is taken only if this many times as much would be physical too. So a density or pressure
 * loses at most about a third, even in an element that is too small to count in |F|. */
static const double CLEARANCE = 3;

static const double NEAR_ROUND_OFF = 3; /* times its round-off, for the merit */
static const double BURST = 10;         /* the growth of one variable's residual in a step */
static const double DRIVEN = 0.5; /* the share of that which the variable itself may have caused */
static const double VANISHED = 1e-10; /* of a variable's peak */

enum {
    PATIENCE = 15
};

/* The merit suits conservation laws, in which a row's size is its effect. But once it is down to
 * round-off, only the weighted norm still sees the small elements. */
static bool is_merit_at_round_off(const Solver *solver)
{
    return solver->current.merit <= NEAR_ROUND_OFF * solver->scales.merit_noise;
}

static bool is_lower(const Solver *solver, double length)
{
    const Guess *current = &solver->current;
    const Guess *trial = &solver->trial;
    const double enough = 1 - SUFFICIENT_DECREASE * length;
    if (trial->merit <= solver->scales.merit_noise) {
        return trial->weighted_norm <= fmax(current->weighted_norm, sqrt((double)solver->dofs));
    }
    return trial->merit <= enough * current->merit ||
           (is_merit_at_round_off(solver) &&
            trial->weighted_norm <= enough * current->weighted_norm);
}

/* Heat may start a reaction, whose product had next to no residual and now has a large one. That
 * counts against the step only if the product's own change caused it. So the variables whose
 * residual has burst are put back, to see whether it is still there. This spoils the trial. */
static Status is_lower_without_driven_variables(Solver *solver, double length, bool *is_so)
{
    Guess *trial = &solver->trial;
    double before = 0;
    double after = 0;
    double burst = 0;
    for (int64_t v = 0; v < solver->variables; v++) {
        const double was = variable_merit(solver, solver->current.f, v);
        const double is = variable_merit(solver, trial->f, v);
        if (is <= BURST * was) {
            before = hypot(before, was);
            after = hypot(after, is);
            continue;
        }
        burst = hypot(burst, is);
        for (int64_t i = v; i < solver->dofs; i += solver->variables) {
            trial->u[i] = solver->current.u[i];
        }
    }
    *is_so = false;
    if (burst > 0 && after < (1 - SUFFICIENT_DECREASE * length) * before) {
        const Status status = guess_evaluate(solver, trial);
        *is_so = status == STATUS_OK && fabs(trial->merit - burst) < DRIVEN * burst;
        return status == STATUS_BAD_STATE ? STATUS_OK : status;
    }
    return STATUS_OK;
}

/* STATUS_BAD_STATE and STATUS_NOT_CONVERGED ask for a shorter step. */
static Status try_step(Solver *solver, double length)
{
    const Guess current = solver->current;
    TRY(evaluate_along(solver, CLEARANCE * length));
    TRY(evaluate_along(solver, length));
    /* A pseudo-time step can be so short that it changes nothing but last bits. */
    if (!is_lower(solver, length) && !update_is_small(solver, 1)) {
        bool is_driven;
        TRY(is_lower_without_driven_variables(solver, length, &is_driven));
        if (!is_driven) {
            return FAIL(&solver->error, STATUS_NOT_CONVERGED, "no step lowers the residual");
        }
        TRY(evaluate_along(solver, length));
    }
    solver->current = solver->trial;
    solver->trial = current;
    return STATUS_OK;
}

static Status search_line(Solver *solver, double reached, double shortest, Step *step)
{
    const double before = solver->current.merit;
    step->length = reached < USELESS_SOLVE ? 1 : 0;
    while (step->length >= shortest) {
        const Status status = try_step(solver, step->length);
        if (status != STATUS_BAD_STATE && status != STATUS_NOT_CONVERGED) {
            step->contraction = solver->current.merit / before;
            return status;
        }
        if (status == STATUS_BAD_STATE) {
            solver->iteration.bad_state = solver->error;
            solver->iteration.bad_state_iteration = solver->iteration.iterations;
        }
        step->length /= 2;
    }
    step->length = 0;
    step->contraction = 1;
    step->obstacle = solver->error;
    if (reached < USELESS_SOLVE) {
        error_locate(&step->obstacle, "the line search failed");
    }
    return STATUS_OK;
}

/* Whether the direction is so large that its own round-off is what stopped the linear solve. */
static bool is_direction_huge(const Solver *solver, const LinearSolve *solve)
{
    const Guess *current = &solver->current;
    const double left =
        solve->reached *
        (solve->is_by_row ? current->weighted_norm / sqrt((double)solver->dofs) : current->merit);
    for (int64_t v = 0; v < solver->variables; v++) {
        const double scale = solver->scales.variables[v].scale;
        const double rounding = DBL_EPSILON * variable_magnitude(solver, solver->direction, v);
        if (scale > 0 && 1000 * rounding > left * scale) {
            return true;
        }
    }
    return false;
}

Status newton_step(Solver *solver, double forcing, double shortest, Step *step)
{
    /* What is still to be gained then lies far beneath the round-off that fills the right side. */
    const bool is_at_round_off = is_merit_at_round_off(solver);
    LinearSolve solve = {solver->current.f, solver->direction,
                         is_at_round_off ? TIGHTEST_SOLVE : forcing, .is_by_row = is_at_round_off};
    TRY(linear_solve(solver, &solve));
    if (is_at_round_off && solve.reached >= USELESS_SOLVE) {
        solve.rtol = forcing;
        TRY(linear_solve(solver, &solve));
    }
    step->is_solved = solve.reached <= forcing;
    if (solve.reached > solve.rtol && is_direction_huge(solver, &solve)) {
        TRY(linear_solve_short(solver, &solve));
    }
    return search_line(solver, solve.reached, shortest, step);
}

/* A variable whose root is zero never gets an update that is small beside its own size. So once it
 * has all but vanished, this puts it to zero, if that is far nearer to a root. */
static Status try_zero(Solver *solver, int64_t v, bool *has_moved)
{
    const Variable *variable = &solver->scales.variables[v];
    Guess *zeroed = &solver->trial;
    if (variable->magnitude == 0 || variable->magnitude > VANISHED * variable->peak_magnitude) {
        return STATUS_OK;
    }
    for (int64_t i = 0; i < solver->dofs; i++) {
        zeroed->u[i] = i % solver->variables == v ? 0 : solver->current.u[i];
    }
    const Status status = guess_evaluate(solver, zeroed);
    if (status == STATUS_OK &&
        variable_norm(solver, zeroed->f, v) < VANISHED * variable->residual) {
        vector_copy(solver->current.u, zeroed->u, solver->dofs);
        *has_moved = true;
    }
    return status == STATUS_BAD_STATE ? STATUS_OK : status;
}

/* From an iterate whose residual is small, but whose update, which is in the direction, is not. */
static Status take_update(Solver *solver, double reached, double shortest, Step *step)
{
    bool has_moved = false;
    for (int64_t v = 0; v < solver->variables && solver->iteration.shift == 0; v++) {
        TRY(try_zero(solver, v, &has_moved));
    }
    step->length = 1;
    return has_moved ? STATUS_OK : search_line(solver, reached, shortest, step);
}

Status newton_converge(Solver *solver, double shortest)
{
    for (;;) {
        Step step;
        if (residual_is_small(solver)) {
            bool has_converged;
            double reached;
            TRY(convergence_judge(solver, &has_converged, &reached));
            if (has_converged) {
                return STATUS_OK;
            }
            TRY(progress_check(solver, PATIENCE));
            TRY(take_update(solver, reached, shortest, &step));
        } else {
            TRY(progress_check(solver, PATIENCE));
            TRY(newton_step(solver, forcing_term(solver), shortest, &step));
        }
        if (step.length == 0) {
            return progress_give_up(solver, "no_step", step.obstacle.message);
        }
        TRY(progress_accept(solver,
                            (IterateSource){.method = METHOD_NEWTON, .step_length = step.length}));
    }
}
