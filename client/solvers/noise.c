/* The round-off in F, which is measured, since only the model knows its terms. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "client/solvers/solver.h"

/* A change that makes every sum round anew, and whose square is below round-off. */
static const double NUDGE = 1e-10;

static const double CLEAR_OF_NOISE = 100;

enum {
    MANY_NODES = 64 /* for which one sample will do */
};

static double nudge_of(const Solver *solver, int64_t i, int64_t seed)
{
    const double range = solver->scales.variables[i % solver->variables].range;
    const double size = fabs(solver->current.u[i]);
    return NUDGE * (size < range ? size : range) * scattered((2 * seed + 1) * solver->dofs + i);
}

/* Flips a last bit in the offsets of q and w, whose round-off stays when u has died away. Doing it
 * again restores them. */
static Status flip_field_bits(Solver *solver)
{
    double *offset = solver->stage.offset;
    const int64_t end = solver->field_starts[FIELD_COUNT];
    if (solver->iteration.shift == 0 || end == solver->dofs) {
        return STATUS_OK;
    }
    for (int64_t i = solver->dofs; i < end; i++) {
        uint64_t bits;
        memcpy(&bits, &offset[i], sizeof bits);
        bits ^= 2;
        memcpy(&offset[i], &bits, sizeof bits);
    }
    return snapshot_place(solver, &solver->stage);
}

/* The sample is F(u + rounding + nudge) - F(u) - J nudge. The nudge brings out the round-off of
 * constants in the model that are far larger than u, such as a reference pressure. */
Status noise_sample(Solver *solver, int64_t seed)
{
    const Guess *current = &solver->current;
    Guess *nearby = &solver->trial;
    const int64_t dofs = solver->dofs;
    for (int64_t i = 0; i < dofs; i++) {
        const double rounding = 2 * DBL_EPSILON * scattered(2 * seed * dofs + i) * current->u[i];
        nearby->u[i] = current->u[i] + (rounding + nudge_of(solver, i, seed));
    }
    TRY(flip_field_bits(solver));
    const Status status = guess_evaluate(solver, nearby);
    if (status != STATUS_OK && status != STATUS_BAD_STATE) {
        return status;
    }
    TRY(flip_field_bits(solver));
    double *change = nearby->u;
    for (int64_t i = 0; i < dofs; i++) {
        change[i] = nudge_of(solver, i, seed);
    }
    CALL(solver, sbpjac_point_set_u(solver->point, current->u, dofs));
    CALL(solver, sbpjac_point_apply(solver->point, 0, change, dofs, change, dofs));
    for (int64_t i = 0; i < dofs; i++) {
        nearby->f[i] = status == STATUS_OK ? nearby->f[i] - current->f[i] - change[i] : 0;
    }
    return STATUS_OK;
}

Status noise_measure(Solver *solver)
{
    const int64_t samples = solver->nodes < MANY_NODES ? 2 : 1;
    Scales *scales = &solver->scales;
    const double *noise = solver->trial.f;
    scales->noise = NEAR_UNDERFLOW;
    scales->merit_noise = 0;
    for (int64_t sample = 0; sample < samples; sample++) {
        TRY(noise_sample(solver, sample));
        scales->noise = fmax(scales->noise, vector_norm(noise, solver->dofs));
        scales->merit_noise = fmax(scales->merit_noise, merit_of(solver, noise));
        for (int64_t v = 0; v < solver->variables; v++) {
            Variable *variable = &scales->variables[v];
            variable->noise = fmax(sample > 0 ? variable->noise : NEAR_UNDERFLOW,
                                   variable_norm(solver, noise, v));
        }
    }
    for (int64_t v = 0; v < solver->variables; v++) {
        Variable *variable = &scales->variables[v];
        if (variable->residual > CLEAR_OF_NOISE * variable->noise) {
            variable->clear_residual = variable->residual;
        }
    }
    return STATUS_OK;
}
