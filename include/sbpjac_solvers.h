/* libsbpjac-solvers: steady states and implicit time steps, over libsbpjac. C99, and C++ may
 * include it.
 *
 *     sbpjac_solver *solver = NULL;
 *     sbpjac_solver_create(point, &solver);
 *     if (sbpjac_solver_steady(solver, u, dofs) != SBPJAC_OK) {
 *         puts(sbpjac_solver_message(solver));
 *     }
 *     sbpjac_solver_destroy(solver);
 *
 * A solver works on one point, whose parameters, preconditioner and frozen viscosity apply. It
 * takes over the point's other terms, and its limits and weights for linear solves. After a solve
 * the point is at the solution that was left in u, and its time, with alpha = 1 and no shift or
 * offset but those that give its q and w. So its outputs and adjoints are those of that solution.
 *
 * The conventions of sbpjac.h hold, but sbpjac_solver_message tells the cause of a failure.
 * sbpjac_client_interrupt ends a solve with SBPJAC_CANCELLED. */
#ifndef SBPJAC_SOLVERS_H
#define SBPJAC_SOLVERS_H

#include "sbpjac.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sbpjac_solver sbpjac_solver;

/* Where a solve stands. It belongs to the solver, and later versions may add members at the end. */
typedef struct sbpjac_progress {
    const double *u; /* dofs values, a physical state; NULL if the start was not one */
    const double *q; /* [node][variable][dim], of a model in wave form; otherwise NULL */
    const double *w; /* [node][w], of a model with a constraint; otherwise NULL */

    int64_t iterations;        /* nonlinear ones so far, those of rejected time steps included */
    int64_t linear_iterations; /* GMRES iterations so far */
    double residual;           /* the Euclidean norm of F; in time, that of the last stage */
    double relative_residual;  /* the same, over the residual that the tolerance applies to */

    /* The test that ended the solve, or in time its latest stage; "" while there is none.
     * Success: "tolerance", "round_off" or "residual_alone".
     * Failure: "iteration_limit", "stall", "no_step" or "noise". */
    const char *ended_by;

    /* Of a steady solve: how this iterate was made. */
    const char *method; /* "newton", "pseudo-time" or "homotopy" */
    double step_length; /* the share of the Newton step that was taken; 0 at a start */
    double cfl;         /* of the pseudo-time step; 0 if there was none */
    double homotopy;    /* 0 if there was none */

    /* Of time stepping; all 0 in a steady solve. */
    double t;
    double dt; /* the step that led here; 0 at the start */
    int64_t steps;
    int64_t rejected_steps;
    int64_t planned_step; /* k where t is the k-th multiple of dt, or the end; otherwise -1 */
} sbpjac_progress;

/* Called at the start, and after each iteration of a steady solve or each accepted time step. The
 * point is then at progress->u: a monitor may ask it for outputs and fields, but must not change
 * it, nor call the solver. Any status but SBPJAC_OK ends the solve with that status. */
typedef sbpjac_status (*sbpjac_monitor)(void *context, const sbpjac_progress *progress);

/* Sets `*solver` to a new solver for `point`, which must outlive it. Its work space, of about 15
 * vectors, comes with the first solve, so this fails only for a NULL or with SBPJAC_NO_MEMORY. */
SBPJAC_API sbpjac_status sbpjac_solver_create(sbpjac_point *point, sbpjac_solver **solver);

/* Releases `solver` and its work space. Its point stays. */
SBPJAC_API void sbpjac_solver_destroy(sbpjac_solver *solver);

/* Returns the cause of the solver's latest failure, with what to try. A solve that succeeds empties
 * it. */
SBPJAC_API const char *sbpjac_solver_message(const sbpjac_solver *solver);

/* Returns the element at fault in the solver's latest failure, or -1 if none was. */
SBPJAC_API int64_t sbpjac_solver_element(const sbpjac_solver *solver);

/* Sets the `method` for steady states: "auto" (the default), "newton", "pseudo-time" or
 * "homotopy". */
SBPJAC_API sbpjac_status sbpjac_solver_set_method(sbpjac_solver *solver, const char *method);

/* Sets the `scheme` for time steps: "dirk" (the default, of third order), "bdf2" or "euler". */
SBPJAC_API sbpjac_status sbpjac_solver_set_scheme(sbpjac_solver *solver, const char *scheme);

/* Sets `tolerance`, the factor by which the residual must fall: above 0 and below 1, and 1e-10 at
 * first. */
SBPJAC_API sbpjac_status sbpjac_solver_set_tolerance(sbpjac_solver *solver, double tolerance);

/* Allows `count` iterations in a steady solve, or in one stage of a time step. 0 stands for the
 * defaults, which are 300 and 25. */
SBPJAC_API sbpjac_status sbpjac_solver_set_max_iterations(sbpjac_solver *solver, int64_t count);

/* Has the solver call `monitor`, or with NULL nothing, and pass it `context` as it is. */
SBPJAC_API sbpjac_status sbpjac_solver_set_monitor(sbpjac_solver *solver, sbpjac_monitor monitor,
                                                   void *context);

/* Solves R(u) = 0 at the point's t, from the first guess in u, which has `count` = dofs values.
 * Whatever it returns, it leaves there the best iterate: the solution, or else the one with the
 * least residual. It gives SBPJAC_NOT_CONVERGED unless both the residual and the next update are
 * small, or at round-off, in every variable and element. Where J is singular, the residual alone
 * may have to do, and `ended_by` says so. A problem with ghosts is refused. */
SBPJAC_API sbpjac_status sbpjac_solver_steady(sbpjac_solver *solver, double *u, int64_t count);

/* Takes M du/dt = R(u) from `t` to `final_time` in steps of `dt`, from the start in u, which has
 * `count` = dofs values. A step that fails is halved. Whatever it returns, it leaves in u the last
 * accepted step, whose time is in the progress. */
SBPJAC_API sbpjac_status sbpjac_solver_advance(sbpjac_solver *solver, double t, double final_time,
                                               double dt, double *u, int64_t count);

/* Returns how many values the field `name`, "u", "q" or "w", has; 0 if the model advances none in
 * time. */
SBPJAC_API int64_t sbpjac_solver_field_count(const sbpjac_solver *solver, const char *name);

/* Gives the field `name`, "q" or "w", the `values` from which it starts in the next
 * sbpjac_solver_advance. `count` is that of sbpjac_solver_field_count. Without this call it goes on
 * from the solver's last solve. In the first, q starts from zero, and w from the value at which
 * dw/dt = 0, or from zero if there is none. */
SBPJAC_API sbpjac_status sbpjac_solver_set_field(sbpjac_solver *solver, const char *name,
                                                 const double *values, int64_t count);

/* Returns the progress of the solution that the latest solve left in u, with the counts of the
 * whole solve. It belongs to the solver. */
SBPJAC_API const sbpjac_progress *sbpjac_solver_progress(const sbpjac_solver *solver);

#ifdef __cplusplus
}
#endif

#endif
