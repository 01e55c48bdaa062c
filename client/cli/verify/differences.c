/* J v against differences of the residual.
 *
 * No one step suits every element: round-off spoils a short one, and curvature or a kink of the
 * flux (abs, max, an entropy fix) a long one. So each variable of each element is judged by the
 * best of several central differences. Where a kink lies closer than even the shortest step, one of
 * the one-sided differences looks away from it. A wrong entry of J fails them all alike. */
#include <math.h>

#include "client/cli/verify/verification.h"

static const double STEPS[] = {1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8};

/* J v = sum_k weights[k] F(u + positions[k] h v) / h + O(h^2) */
typedef struct {
    int points;
    double positions[3];
    double weights[3];
} Stencil;

static const Stencil CENTRAL = {2, {-1, 1}, {-0.5, 0.5}};
static const Stencil FORWARD = {3, {0, 1, 2}, {-1.5, 2, -0.5}};
static const Stencil BACKWARD = {3, {0, -1, -2}, {1.5, -2, 0.5}};

typedef struct {
    double *residual;
    double *estimate;
    double *best; /* [elements][variables]: the least error so far */
} Work;

static Status estimate_product(Verification *check, const Stencil *stencil, double step, Work *work,
                               bool *admissible)
{
    for (int64_t i = 0; i < check->dofs; i++) {
        work->estimate[i] = 0;
    }
    *admissible = true;
    for (int k = 0; k < stencil->points && *admissible; k++) {
        TRY(try_residual(check, stencil->positions[k] * step, check->direction, work->residual,
                         admissible));
        for (int64_t i = 0; i < check->dofs; i++) {
            work->estimate[i] += stencil->weights[k] * work->residual[i];
        }
    }
    for (int64_t i = 0; i < check->dofs; i++) {
        work->estimate[i] /= step;
    }
    return STATUS_OK;
}

static double error_of(const Verification *check, const double *estimate, int64_t element,
                       int64_t variable)
{
    const int64_t *starts = check->all.starts;
    double error = 0;
    for (int64_t i = starts[element] + variable; i < starts[element + 1]; i += check->variables) {
        error = fmax(error, relative_error(estimate[i] - check->product[i], check->usual[i]));
    }
    return error;
}

static Status try_stencil(Verification *check, const Stencil *stencil, Work *work)
{
    for (size_t s = 0; s < sizeof STEPS / sizeof *STEPS; s++) {
        bool admissible = false;
        TRY(estimate_product(check, stencil, STEPS[s], work, &admissible));
        for (int64_t k = 0; admissible && k < check->elements * check->variables; k++) {
            const int64_t element = k / check->variables;
            const int64_t variable = k % check->variables;
            work->best[k] = fmin(work->best[k], error_of(check, work->estimate, element, variable));
        }
    }
    return STATUS_OK;
}

static int64_t count_unconfirmed(const Verification *check, const double *best)
{
    int64_t count = 0;
    for (int64_t element = 0; element < check->elements; element++) {
        double error = 0;
        for (int64_t variable = 0; variable < check->variables; variable++) {
            error = fmax(error, best[element * check->variables + variable]);
        }
        count += error > check->differences.tolerance;
    }
    return count;
}

Status compare_with_differences(Verification *check)
{
    const int64_t rows = check->elements * check->variables;
    Work work;
    ALLOCATE(check->session, work.residual, check->dofs);
    ALLOCATE(check->session, work.estimate, check->dofs);
    ALLOCATE(check->session, work.best, rows);
    for (int64_t k = 0; k < rows; k++) {
        work.best[k] = INFINITY;
    }
    check->residuals = 0;
    check->residual_time = (Timing){0};

    TRY(try_stencil(check, &CENTRAL, &work));
    const int64_t unconfirmed = count_unconfirmed(check, work.best);
    if (unconfirmed > 0) {
        TRY(try_stencil(check, &FORWARD, &work));
        TRY(try_stencil(check, &BACKWARD, &work));
        check->one_sided = unconfirmed - count_unconfirmed(check, work.best);
    }
    for (int64_t k = 0; k < rows; k++) {
        finding_note(&check->differences, work.best[k], k / check->variables, k % check->variables);
    }
    return STATUS_OK;
}
