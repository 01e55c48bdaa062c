/* J v against differences of the residual.
 *
 * No one step suits every element: round-off spoils a short one, and curvature or a kink of the
 * flux (abs, max, an entropy fix) a long one. So each variable of each element is judged by the
 * best of several central differences. Where a kink lies closer than even the shortest step, one of
 * the one-sided differences looks away from it. A wrong entry of J fails them all alike. */
#include <math.h>

#include "client/cli/commands/verify/verification.h"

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

/* Where F is far larger than its change, as under a strong source, its round-off is all that a
 * difference shows. So this share of F is added to the size that errors are measured by. */
static const double RESIDUAL_SHARE = 1e-3;

static Status estimate_product(Verification *check, const Stencil *stencil, double step,
                               bool *admissible)
{
    for (int64_t i = 0; i < check->dofs; i++) {
        check->estimate[i] = 0;
    }
    *admissible = true;
    for (int k = 0; k < stencil->points && *admissible; k++) {
        TRY(try_residual(check, stencil->positions[k] * step, admissible));
        for (int64_t i = 0; i < check->dofs; i++) {
            check->estimate[i] += stencil->weights[k] * check->trial_residual[i];
        }
    }
    for (int64_t i = 0; i < check->dofs; i++) {
        check->estimate[i] /= step;
    }
    return STATUS_OK;
}

static double error_of(const Verification *check, int64_t element, int64_t variable)
{
    const int64_t *starts = check->all.starts;
    const Response *response = &check->response;
    double error = 0;
    for (int64_t i = starts[element] + variable; i < starts[element + 1]; i += check->variables) {
        const double size = response->usual[i] + RESIDUAL_SHARE * fabs(response->residual[i]);
        error = fmax(error, relative_error(check->estimate[i] - response->product[i], size));
    }
    return error;
}

/* Counts the steps that the model admits. */
static Status try_stencil(Verification *check, const Stencil *stencil, int *admitted)
{
    for (size_t s = 0; s < sizeof STEPS / sizeof *STEPS; s++) {
        bool admissible = false;
        TRY(estimate_product(check, stencil, STEPS[s], &admissible));
        *admitted += admissible;
        for (int64_t k = 0; admissible && k < check->elements * check->variables; k++) {
            const int64_t element = k / check->variables;
            const int64_t variable = k % check->variables;
            check->best[k] = fmin(check->best[k], error_of(check, element, variable));
        }
    }
    return STATUS_OK;
}

static int64_t count_unconfirmed(const Verification *check)
{
    int64_t count = 0;
    for (int64_t element = 0; element < check->elements; element++) {
        double error = 0;
        for (int64_t variable = 0; variable < check->variables; variable++) {
            error = fmax(error, check->best[element * check->variables + variable]);
        }
        count += error > tolerance_of(CHECK_DIFFERENCES);
    }
    return count;
}

Status compare_with_differences(Verification *check)
{
    const int64_t rows = check->elements * check->variables;
    for (int64_t k = 0; k < rows; k++) {
        check->best[k] = INFINITY;
    }
    check->outcome->residuals = 0;
    check->outcome->residual_time = (Timing){0};

    int admitted = 0;
    TRY(try_stencil(check, &CENTRAL, &admitted));
    const int64_t unconfirmed = count_unconfirmed(check);
    if (unconfirmed > 0) {
        TRY(try_stencil(check, &FORWARD, &admitted));
        TRY(try_stencil(check, &BACKWARD, &admitted));
        check->outcome->one_sided = unconfirmed - count_unconfirmed(check);
    }
    if (admitted == 0) {
        return fail_on_edge(check);
    }
    for (int64_t k = 0; k < rows; k++) {
        note_error(check, CHECK_DIFFERENCES, check->best[k], k / check->variables,
                   k % check->variables);
    }
    return STATUS_OK;
}
