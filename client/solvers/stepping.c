/* Implicit time stepping of M du/dt = R(u), together with any q and w that have a history.
 *
 * The planned steps end at start + k dt, and the last at the final time. A step that fails is
 * halved and tried again, and later steps grow back to the planned ones. */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "client/solvers/solver.h"

/* The daemon derives the starting q and w as those of a step this much shorter than the first. */
static const double INSTANT = 1e-9;

enum {
    MAX_STAGES = 3,
    TICKS = 1 << 30,      /* in a planned step; no step is shorter than one of them */
    MAX_REJECTED = 4096,  /* in a planned step */
    STAGE_ITERATIONS = 25 /* beyond these, a shorter step is the cheaper way on */
};

/* Each ends on its last stage, so that u, q and w there satisfy every constraint. */
typedef struct {
    int stages;
    double a[MAX_STAGES][MAX_STAGES];
    double c[MAX_STAGES];
} Tableau;

static const Tableau EULER = {1, {{1}}, {1}};

/* Alexander's L-stable, singly diagonally implicit Runge-Kutta scheme of three stages. GAMMA is the
 * root of 6 g^3 - 18 g^2 + 9 g - 1, the condition for third order, that is A-stable. */
#define GAMMA 0.43586652150845899942
static const Tableau DIRK = {
    3,
    {{GAMMA},
     {(1 - GAMMA) / 2, GAMMA},
     {(-6 * GAMMA * GAMMA + 16 * GAMMA - 1) / 4, (6 * GAMMA * GAMMA - 20 * GAMMA + 5) / 4, GAMMA}},
    {GAMMA, (1 + GAMMA) / 2, 1},
};

/* The solver's solution is the last accepted step, and the progress has its time. */
typedef struct {
    Solver *solver;
    int64_t size;   /* of y = (u, q, w) */
    double *before; /* y at the step before, once there is one */
    double *rates;  /* [stage][size]: dy/dt */
    int64_t ticks;  /* the length of the next attempt */
} Stepper;

/* Solves M (shift u + offset) = R(u) at time t, from the u that the stage holds. */
static Status solve_stage(Solver *solver, double t)
{
    Snapshot *stage = &solver->stage;
    sbpjac_point *point = solver->point;
    TRY(snapshot_place(solver, stage));
    CALL(solver, sbpjac_point_set_t(point, t));
    CALL(solver, sbpjac_point_set_shift(point, stage->shift));
    CALL(solver, sbpjac_point_set_offset(point, stage->offset, solver->dofs));
    progress_begin(solver, stage->shift, STAGE_ITERATIONS);
    TRY(progress_accept(solver, (IterateSource){.method = METHOD_NEWTON}));
    TRY(newton_converge(solver, SHORTEST_STEP));
    return snapshot_complete(solver, stage);
}

/* Y_i = y + dt sum_{j <= i} a_ij K_j, solved for the rate K_i = shift Y_i + offset. */
static Status attempt_stages(Stepper *stepper, const Tableau *tableau, double end)
{
    Solver *solver = stepper->solver;
    Snapshot *stage = &solver->stage;
    const int64_t size = stepper->size;
    const double dt = end - solver->progress.t;
    for (int i = 0; i < tableau->stages; i++) {
        stage->shift = 1 / (tableau->a[i][i] * dt);
        for (int64_t k = 0; k < size; k++) {
            double known = solver->solution.values[k];
            for (int j = 0; j < i; j++) {
                known += dt * tableau->a[i][j] * stepper->rates[j * size + k];
            }
            stage->offset[k] = -stage->shift * known;
        }
        TRY(solve_stage(solver, end - (1 - tableau->c[i]) * dt));
        for (int64_t k = 0; k < size; k++) {
            stepper->rates[i * size + k] = stage->shift * stage->values[k] + stage->offset[k];
        }
    }
    return STATUS_OK;
}

/* The slope of the parabola through three steps, whose lengths have the ratio r:
 *   dt dy/dt = (1 + 2r)/(1 + r) y - (1 + r) y_now + r^2/(1 + r) y_before
 * Steps at most double, which is within the 1 + sqrt(2) that keeps it stable (Grigorieff). */
static Status attempt_bdf2(Stepper *stepper, double end)
{
    Solver *solver = stepper->solver;
    const double *now = solver->solution.values;
    Snapshot *stage = &solver->stage;
    const double dt = end - solver->progress.t;
    const double r = dt / solver->progress.dt;
    stage->shift = (1 + 2 * r) / ((1 + r) * dt);
    for (int64_t k = 0; k < stepper->size; k++) {
        stage->offset[k] = (r * r / (1 + r) * stepper->before[k] - (1 + r) * now[k]) / dt;
    }
    return solve_stage(solver, end);
}

/* Leaves the solution at `end` in the stage. The DIRK takes the first step for BDF2. */
static Status attempt_step(Stepper *stepper, double end)
{
    Solver *solver = stepper->solver;
    snapshot_copy(solver, &solver->stage, &solver->solution);
    if (solver->scheme == SCHEME_BDF2 && solver->progress.steps > 0) {
        return attempt_bdf2(stepper, end);
    }
    return attempt_stages(stepper, solver->scheme == SCHEME_EULER ? &EULER : &DIRK, end);
}

static Status accept_step(Stepper *stepper, double end, int64_t planned)
{
    Solver *solver = stepper->solver;
    sbpjac_progress *progress = &solver->progress;
    progress->steps++;
    progress->planned_step = planned;
    progress->dt = end - progress->t;
    progress->t = end;
    solver->best = *progress;
    vector_copy(stepper->before, solver->solution.values, stepper->size);
    snapshot_copy(solver, &solver->solution, &solver->stage);
    return snapshot_report(solver, &solver->solution);
}

static Status give_up(Stepper *stepper, Status status, double end)
{
    Error *error = &stepper->solver->error;
    const double t = stepper->solver->progress.t;
    const Error *obstacle = &stepper->solver->iteration.bad_state;
    const bool was_cut = status != STATUS_BAD_STATE && obstacle->status != STATUS_OK;
    const Error cause = was_cut ? *obstacle : *error;
    const bool is_unphysical = cause.status == STATUS_BAD_STATE;
    return FAIL_AT(error, STATUS_NOT_CONVERGED, cause.element,
                   "the step from t = %.9g did not converge, even when cut to %.3g: %s. %s", t,
                   end - t, cause.message,
                   is_unphysical
                       ? "The solution itself leaves the physical states, so no shorter step "
                         "helps. At a jump or a shock, smooth the start over a few elements, add "
                         "viscosity, or lower the degree"
                       : "Try a shorter dt, or check whether the solution blows up at that time");
}

/* Halves the step if that can help, and otherwise passes the failure on. */
static Status reject_step(Stepper *stepper, Status status, double end, int64_t rejected)
{
    Solver *solver = stepper->solver;
    if (status != STATUS_NOT_CONVERGED && status != STATUS_BAD_STATE && status != STATUS_SINGULAR) {
        return status;
    }
    const double t = solver->progress.t;
    solver->progress.rejected_steps++;
    stepper->ticks /= 2;
    const bool can_cut = stepper->ticks > 0 && end - t > 8 * DBL_EPSILON * fabs(t);
    return can_cut && rejected < MAX_REJECTED ? STATUS_OK : give_up(stepper, status, end);
}

static Status take_planned_step(Stepper *stepper, int64_t planned, double end)
{
    const double length = end - stepper->solver->progress.t;
    int64_t rejected = 0;
    for (int64_t left = TICKS; left > 0;) {
        const int64_t after = left - stepper->ticks;
        const double t = end - length * (double)after / TICKS;
        const Status status = attempt_step(stepper, t);
        if (status != STATUS_OK) {
            TRY(reject_step(stepper, status, t, ++rejected));
            continue;
        }
        TRY(accept_step(stepper, t, after == 0 ? planned : -1));
        left = after;
        if (stepper->ticks < TICKS && left % (2 * stepper->ticks) == 0) {
            stepper->ticks *= 2;
        }
    }
    return STATUS_OK;
}

/* Gives q and w the rates that keep them where they are. */
static Status hold_fields(Solver *solver, double dt)
{
    Snapshot *start = &solver->solution;
    start->shift = 1 / (INSTANT * dt);
    for (int64_t i = solver->dofs; i < solver->field_starts[FIELD_COUNT]; i++) {
        start->offset[i] = -start->shift * start->values[i];
    }
    return snapshot_place(solver, start);
}

/* Fails unless the start is physical. */
static Status begin_at(Solver *solver, double t, double dt)
{
    solver->progress.t = t;
    TRY(set_plain_terms(solver, -1));
    CALL(solver, sbpjac_point_set_t(solver->point, t));
    TRY(hold_fields(solver, dt));
    if (!solver->has_w && field_count(solver, FIELD_W) > 0) {
        TRY(snapshot_bring_w_to_rest(solver, &solver->solution));
        TRY(hold_fields(solver, dt));
    }
    CALL(solver, sbpjac_point_linearize(solver->point));
    return snapshot_report(solver, &solver->solution);
}

static Status take_planned_steps(Stepper *stepper, double start, double final_time, double dt)
{
    TRY(begin_at(stepper->solver, start, dt));
    /* The last step takes in a sliver that rounding would leave after it. */
    const double sliver = 1e-3 * dt;
    for (int64_t planned = 1; stepper->solver->progress.t < final_time; planned++) {
        const double end = start + (double)planned * dt;
        TRY(take_planned_step(stepper, planned, end > final_time - sliver ? final_time : end));
    }
    return STATUS_OK;
}

Status stepping_advance(Solver *solver, double t, double final_time, double dt)
{
    const int64_t size = solver->field_starts[FIELD_COUNT];
    double *history = calloc((size_t)size * (MAX_STAGES + 1), sizeof *history);
    if (!history) {
        return FAIL(&solver->error, (Status)SBPJAC_NO_MEMORY, "the solver is out of memory");
    }
    Stepper stepper = {solver, size, .before = history, .rates = history + size, .ticks = TICKS};
    solver->best = solver->progress;
    const Status status = take_planned_steps(&stepper, t, final_time, dt);
    free(history);
    /* A rejected attempt has left its own residual and time. */
    solver->progress.residual = solver->best.residual;
    solver->progress.relative_residual = solver->best.relative_residual;
    CALL(solver, sbpjac_point_set_t(solver->point, solver->progress.t));
    return status;
}
