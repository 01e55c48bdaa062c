/* Whether each equation balances over the whole mesh. This tells a singular problem that is solved
 * from one that has no steady state, or whose error is hidden by the round-off of single rows. */
#include <math.h>

#include "client/solvers/solver.h"

static const double RUNAWAY_NOISE = 0.2; /* of the latest residual that stood clear of noise */

/* Over round-off. The operators themselves conserve and integrate by parts only to this. */
static const double OPERATOR_ERROR = 100;

static const double THIN = 0.01; /* as a domain's thickness */

enum {
    MAX_MOMENTS = 7,
    MOMENT_SAMPLES = 4
};

/* The sum of one variable's rows, and its first two moments along each axis. Fluxes cancel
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
        for (int64_t d = 0; d < dim && 2 * d + 2 < MAX_MOMENTS; d++) {
            const double position = solver->positions[node * dim + d];
            moments[2 * d + 1] += value * position;
            moments[2 * d + 2] += value * position * position;
        }
    }
}

/* A moment this small, for each node, stands for no error that matters. On a fine mesh, and more so
 * along a thin domain, a smooth error has a far smaller residual than a rough one of its size. */
static double harmless_moment(const Solver *solver, const Variable *variable, double fallen)
{
    const double dim = (double)sbpjac_problem_dim(solver->problem);
    const double fineness = fmin(OPERATOR_ERROR * pow((double)solver->elements, -2 / dim), 1);
    const double thinness = fmin(solver->thickness / THIN, 1);
    return fmax(variable->clear_residual > 0 ? fallen : 0, fineness * variable->noise) * thinness *
           thinness;
}

/* Round-off grows with u, so iterates that run away must not be excused by theirs: the residual has
 * to come down to it, and not it up to the residual. */
static Status is_variable_balanced(Solver *solver, int64_t v, bool is_total_checked,
                                   bool *is_balanced)
{
    const Variable *variable = &solver->scales.variables[v];
    const double fallen = solver->tolerance * variable->reference;
    const bool has_run_away =
        variable->clear_residual > 0 && variable->noise > RUNAWAY_NOISE * variable->clear_residual;
    *is_balanced =
        !has_run_away && variable->residual <= fmax(fallen, OPERATOR_ERROR * variable->noise);
    double noise[MAX_MOMENTS] = {0};
    double moments[MAX_MOMENTS];
    for (int sample = 0; sample < MOMENT_SAMPLES && *is_balanced; sample++) {
        TRY(noise_sample(solver, sample));
        variable_moments(solver, solver->trial.f, v, moments);
        for (int k = 0; k < MAX_MOMENTS; k++) {
            noise[k] = fmax(noise[k], OPERATOR_ERROR * fabs(moments[k]));
        }
    }
    /* At worst, the errors of all nodes have one sign. */
    const double coherence = sqrt((double)solver->nodes);
    /* No iteration can lower the imbalance of a conserved total, so no fall excuses it. */
    const bool is_fixed = !variable->total_responds && !is_total_checked;
    variable_moments(solver, solver->current.f, v, moments);
    for (int k = 0; k < MAX_MOMENTS; k++) {
        const double harmless = harmless_moment(solver, variable, k == 0 && is_fixed ? 0 : fallen);
        *is_balanced = *is_balanced && fabs(moments[k]) <= coherence * fmax(harmless, noise[k]);
    }
    return STATUS_OK;
}

Status balance_check(Solver *solver, bool is_total_checked, bool *is_balanced)
{
    *is_balanced = true;
    for (int64_t v = 0; v < solver->variables && *is_balanced; v++) {
        TRY(is_variable_balanced(solver, v, is_total_checked, is_balanced));
    }
    return STATUS_OK;
}
