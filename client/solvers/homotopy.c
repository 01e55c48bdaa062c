/* Follows the root of H = (1 - homotopy) R + homotopy G from a homotopy near 1, where the
 * dissipation G makes it easy to find, down to 0: a tangent predictor, then Newton corrections.
 * This is Hicken and Zingg's dissipation-based continuation, with the convex homotopy and the
 * predictor-corrector method of Brown and Zingg. */
#include <math.h>

#include "client/solvers/solver.h"

static const double FIRST_HOMOTOPY = 0.8;
static const double NEGLIGIBLE_HOMOTOPY = 1e-12;

/* A stride multiplies the homotopy by a ratio, since each decade of it changes the root about as
 * much as the last. Below the least ratio it goes to 0, and above the most the path is folding. */
static const double FIRST_RATIO = 0.3;
static const double LEAST_RATIO = 0.05;
static const double MOST_RATIO = 0.95;

static const double CORRECTED = 0.1;         /* the fall in |H| from the predicted point */
static const double CORRECTED_AT_END = 0.01; /* where Newton's method must go on alone */
static const double LINEAR_TOLERANCE = 0.03;
static const double SHORTEST_CORRECTION = 0.25;

enum {
    FIRST_CORRECTIONS = 40,
    CORRECTIONS = 6,
    EASY_CORRECTIONS = 2
};

static Status set_homotopy(Solver *solver, double homotopy)
{
    return solver_adopt(solver, sbpjac_point_set_homotopy(solver->point, homotopy));
}

/* How a point of the path was sought. */
typedef struct {
    bool is_found;
    int steps;
    Step last;
} Correction;

/* Brings the current guess close to the path, by steps of which the last is a full one. */
static Status correct(Solver *solver, double homotopy, int most_steps, double shortest,
                      Correction *correction)
{
    *correction = (Correction){.last = {.length = 1, .contraction = 1}};
    TRY(set_homotopy(solver, homotopy));
    const Status status = guess_evaluate(solver, &solver->current);
    if (status != STATUS_OK) {
        correction->last.obstacle = solver->error;
        return status == STATUS_BAD_STATE ? STATUS_OK : status;
    }
    const double fall = homotopy > 0 ? CORRECTED : CORRECTED_AT_END;
    const double close = fmax(fall * solver->current.merit, solver->scales.merit_noise);
    while (solver->current.merit > close || correction->last.length < 1) {
        if (correction->steps++ == most_steps) {
            error_set(&correction->last.obstacle, STATUS_NOT_CONVERGED, NO_ELEMENT,
                      "the corrections do not settle");
            return STATUS_OK;
        }
        TRY(newton_step(solver, LINEAR_TOLERANCE, shortest, &correction->last));
        if (correction->last.length == 0) {
            return STATUS_OK;
        }
    }
    correction->is_found = true;
    return STATUS_OK;
}

/* du/dhomotopy = -J^-1 dF/dhomotopy at the last iterate. F is linear in the homotopy, and the
 * current guess holds it at 0. Without a tangent, the prediction is the iterate itself. */
static Status find_tangent(Solver *solver, double homotopy)
{
    Guess *on_path = &solver->trial;
    vector_copy(on_path->u, solver->current.u, solver->dofs);
    TRY(set_homotopy(solver, homotopy));
    TRY(guess_evaluate(solver, on_path));
    for (int64_t i = 0; i < solver->dofs; i++) {
        on_path->f[i] = (on_path->f[i] - solver->current.f[i]) / homotopy;
    }
    LinearSolve tangent = {on_path->f, solver->spare, .rtol = LINEAR_TOLERANCE};
    TRY(linear_solve(solver, &tangent));
    for (int64_t i = 0; i < solver->dofs && !(tangent.reached < 1); i++) {
        solver->spare[i] = 0;
    }
    return STATUS_OK;
}

static Status accept_path_point(Solver *solver, double homotopy, const Correction *correction)
{
    const IterateSource origin = {
        .method = METHOD_HOMOTOPY, .step_length = correction->last.length, .homotopy = homotopy};
    TRY(set_homotopy(solver, 0));
    TRY(progress_accept(solver, origin));
    /* Newton's method goes on from the last correction, and not from the stride. */
    progress_restart(solver, correction->last.contraction);
    return STATUS_OK;
}

static Status lose_path(Solver *solver, double homotopy, Correction *correction)
{
    error_locate(&correction->last.obstacle, "the path is lost at homotopy %.3g", homotopy);
    return progress_give_up(solver, "no_step", correction->last.obstacle.message);
}

/* Moves to the next point of the path, by a stride that it shortens until it finds one. */
static Status advance(Solver *solver, double *homotopy, double *ratio)
{
    TRY(find_tangent(solver, *homotopy));
    for (bool is_first_try = true;; is_first_try = false) {
        const double next = *ratio < LEAST_RATIO ? 0 : *ratio * *homotopy;
        for (int64_t i = 0; i < solver->dofs; i++) {
            solver->current.u[i] = solver->stage.values[i] + (next - *homotopy) * solver->spare[i];
        }
        Correction correction;
        TRY(correct(solver, next, CORRECTIONS, SHORTEST_CORRECTION, &correction));
        if (correction.is_found) {
            *homotopy = next;
            *ratio *= is_first_try && correction.steps <= EASY_CORRECTIONS ? *ratio : 1;
            /* Among the many roots of a closed domain, only short strides keep to the path's. */
            if (scales_show_conservation(solver) && next > NEGLIGIBLE_HOMOTOPY) {
                *ratio = fmax(*ratio, FIRST_RATIO);
            }
            return accept_path_point(solver, next, &correction);
        }
        *ratio = fmax(sqrt(*ratio), FIRST_RATIO);
        if (*ratio > MOST_RATIO) {
            return lose_path(solver, *homotopy, &correction);
        }
    }
}

Status homotopy_follow(Solver *solver)
{
    double homotopy = FIRST_HOMOTOPY;
    double ratio = FIRST_RATIO;
    Correction correction;
    TRY(correct(solver, homotopy, FIRST_CORRECTIONS, SHORTEST_STEP, &correction));
    if (!correction.is_found) {
        return lose_path(solver, homotopy, &correction);
    }
    TRY(accept_path_point(solver, homotopy, &correction));
    while (homotopy > 0 && !residual_is_small(solver)) {
        TRY(progress_check(solver, INT64_MAX)); /* R need not fall along the path */
        TRY(advance(solver, &homotopy, &ratio));
    }
    return STATUS_OK;
}
