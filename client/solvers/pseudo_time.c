/* Pseudo-time, or pseudo-transient, continuation (Kelley and Keyes): one damped Newton step for
 * each step of implicit Euler, with a time step of each element's own. The steps grow until the
 * method is Newton's. */
#include <math.h>

#include "client/solvers/solver.h"

static const double FIRST_CFL = 10;
static const double LEAST_CFL = 1e-6;
static const double MOST_CFL = 1e20;
static const double SHORTEST_DAMPED_STEP = 0.1; /* as a share of Newton's */

/* With diffusion on a graded mesh, the smallest elements set the mean speed. No element's step is
 * this much shorter than its own speed asks for. */
static const double OWN_SPEED_MARGIN = 10;

enum {
    PATIENCE = 80
};

/* How fast signals cross the elements at the latest iterate, on average. */
static double mean_speed(const Solver *solver)
{
    double speed = 0;
    for (int64_t e = 0; e < solver->elements; e++) {
        speed += element_size(solver, e) * scales_rate(solver, e) / (double)solver->elements;
    }
    return isnormal(speed) ? speed : 1;
}

/* Adds M (u - current u) / dt to F, with dt = cfl size / speed. The current guess keeps its F. */
static Status add_time_term(Solver *solver, double speed, double cfl)
{
    const int64_t *starts = solver->element_starts;
    double *shifts = solver->spare;
    double *offset = solver->trial.f;
    for (int64_t e = 0; e < solver->elements; e++) {
        const double own = OWN_SPEED_MARGIN * scales_rate(solver, e);
        const double common = speed / element_size(solver, e);
        shifts[e] = (own > 0 ? fmin(own, common) : common) / cfl;
        for (int64_t i = starts[e] * solver->variables; i < starts[e + 1] * solver->variables;
             i++) {
            offset[i] = -shifts[e] * solver->current.u[i];
        }
    }
    CALL(solver, sbpjac_point_set_element_shifts(solver->point, shifts, solver->elements));
    return solver_adopt(solver, sbpjac_point_set_offset(solver->point, offset, solver->dofs));
}

static Status take_time_step(Solver *solver, double speed, double cfl, Step *step)
{
    TRY(add_time_term(solver, speed, cfl));
    solver->iteration.is_in_pseudo_time = true;
    TRY(newton_step(solver, forcing_term(solver), SHORTEST_DAMPED_STEP, step));
    solver->iteration.is_in_pseudo_time = false;
    return set_plain_terms(solver, -1);
}

/* A full step doubles the CFL number. If it was also nearly linear and lowered the steady residual,
 * the number grows as fast as that falls, or faster, which makes the finish quadratic. That is
 * Mulder and van Leer's switched evolution relaxation. */
static double cfl_factor(const Step *step, double steady_contraction)
{
    if (step->length < 1) {
        return fmax(sqrt(step->length), 0.2);
    }
    if (!step->is_solved) {
        return 0.7;
    }
    return fmax(2, fmin(0.5 / step->contraction, 2 / (steady_contraction * steady_contraction)));
}

Status pseudo_time_approach(Solver *solver)
{
    const double speed = mean_speed(solver);
    double cfl = FIRST_CFL;
    while (!residual_is_small(solver)) {
        TRY(progress_check(solver, PATIENCE));
        Step step;
        TRY(take_time_step(solver, speed, cfl, &step));
        if (step.length > 0) {
            TRY(progress_accept(solver,
                                (IterateSource){METHOD_PSEUDO_TIME, step.length, .cfl = cfl}));
        } else if (cfl < LEAST_CFL) {
            return progress_give_up(solver, "no_step", step.obstacle.message);
        }
        cfl = fmin(cfl * cfl_factor(&step, solver->iteration.contraction), MOST_CFL);
    }
    return STATUS_OK;
}
