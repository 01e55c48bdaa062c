/* Whether each equation balances over the whole mesh. This tells a singular problem that is solved
 * from one that has no steady state, or whose error is hidden by the round-off of single rows. */
#include <math.h>

#include "client/solvers/solver.h"

static const double RUNAWAY_NOISE = 0.2; /* of the latest residual that stood clear of noise */

enum {
    MAX_MOMENTS = 4,
    MOMENT_SAMPLES = 4
};

/* The sum of one variable's rows, and its sums with a smooth weight along each axis. Fluxes cancel
 * in them, and so does their round-off. */
static void variable_moments(const Solver *solver, const double *f, int64_t variable,
                             double *moments)
{
    const int64_t dim = sbpjac_problem_dim(solver->problem);
    for (int k = 0; k < MAX_MOMENTS; k++) {
        moments[k] = 0;
    }
    for (int64_t node = 0; node < solver->nodes; node++) {
        const double value = f[node * solver->variables + variable];
        moments[0] += value;
        for (int64_t d = 0; d < dim && d + 1 < MAX_MOMENTS; d++) {
            moments[d + 1] += value / (1 + solver->positions[node * dim + d]);
        }
    }
}

/* Round-off grows with u, so iterates that run away must not be excused by theirs: the residual has
 * to come down to it, and not it up to the residual. */
static Status is_variable_balanced(Solver *solver, int64_t v, bool *is_balanced)
{
    const Variable *variable = &solver->scales.variables[v];
    const double fallen = solver->tolerance * variable->reference;
    const bool has_run_away =
        variable->clear_residual > 0 && variable->noise > RUNAWAY_NOISE * variable->clear_residual;
    *is_balanced = !has_run_away && variable->residual <= fmax(fallen, variable->noise);
    double noise[MAX_MOMENTS] = {0};
    double moments[MAX_MOMENTS];
    for (int sample = 0; sample < MOMENT_SAMPLES && *is_balanced; sample++) {
        TRY(noise_sample(solver, sample));
        variable_moments(solver, solver->trial.f, v, moments);
        for (int k = 0; k < MAX_MOMENTS; k++) {
            noise[k] = fmax(noise[k], NOISE_MARGIN * fabs(moments[k]));
        }
    }
    /* At worst, the errors of all nodes have one sign. */
    const double coherence = sqrt((double)solver->nodes);
    /* Across a thin domain, the start may have had a residual that dwarfs any along it. */
    const double smooth =
        variable->clear_residual > 0 ? fallen * solver->thickness * solver->thickness : 0;
    variable_moments(solver, solver->current.f, v, moments);
    for (int k = 0; k < MAX_MOMENTS; k++) {
        *is_balanced = *is_balanced && fabs(moments[k]) <= coherence * fmax(smooth, noise[k]);
    }
    return STATUS_OK;
}

Status balance_check(Solver *solver, bool *is_balanced)
{
    *is_balanced = true;
    for (int64_t v = 0; v < solver->variables && *is_balanced; v++) {
        TRY(is_variable_balanced(solver, v, is_balanced));
    }
    return STATUS_OK;
}
