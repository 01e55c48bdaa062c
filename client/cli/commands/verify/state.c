/* The state at which to verify: how much each unknown can change, and a rough u. */
#include <math.h>
#include <string.h>

#include "client/cli/commands/verify/verification.h"

enum {
    /* A variable's room to move is sought within this many powers of 2 of the largest value. What
     * fails only further out, such as an exponential or Newton's method for w, sets no scale. */
    WIDEST_EXPONENT = 3,
    NARROWEST_EXPONENT = -88,
    MAX_HALVINGS = 40
};

/* Below this fraction of the largest value, a variable is taken for the round-off of a zero. */
static const double NEGLIGIBLE = 1e-12;

/* Knuth's 64-bit linear congruential sequence, of which the high bits are good. */
double draw_uniform(Verification *check)
{
    check->random = check->random * 6364136223846793005U + 1442695040888963407U;
    return (double)(check->random >> 11) * 0x1p-53;
}

static double draw_perturbation(Verification *check)
{
    const double centred = draw_uniform(check) - 0.5;
    return centred + copysign(0.5, centred);
}

void draw_direction(Verification *check)
{
    for (int64_t i = 0; i < check->dofs; i++) {
        check->direction[i] = draw_perturbation(check) * check->scale[i];
    }
}

Status try_residual(Verification *check, double step, bool *admissible)
{
    Session *session = check->session;
    double *residual = check->trial_residual;
    for (int64_t i = 0; i < check->dofs; i++) {
        check->trial[i] = check->u[i] + step * check->direction[i];
    }
    const Timing start = timing_start(session);
    CALL(session, sbpjac_point_set_u(session->point, check->trial, check->dofs));
    const sbpjac_status status = sbpjac_point_residual(session->point, residual, check->dofs);
    *admissible = status == SBPJAC_OK;
    if (!*admissible) {
        return status == SBPJAC_BAD_STATE ? STATUS_OK : session_adopt(session, status);
    }
    timing_add(session, start, &check->outcome->residual_time);
    check->outcome->residuals++;
    for (int64_t i = 0; i < check->dofs; i++) {
        *admissible = *admissible && isfinite(residual[i]);
    }
    return STATUS_OK;
}

Status fail_on_edge(Verification *check)
{
    return FAIL(&check->session->error, STATUS_BAD_STATE,
                "u lies on the edge of what the model admits, so no difference can be taken");
}

static double largest_value(const Verification *check, int64_t first, int64_t stride)
{
    double largest = 0;
    for (int64_t i = first; i < check->dofs; i += stride) {
        largest = fmax(largest, fabs(check->u[i]));
    }
    return largest;
}

/* How far one variable can be perturbed before the model objects, to a factor of 2. That needs no
 * physics, and yet gives the momentum of a gas at rest the size of density times sound speed. A
 * variable that the model leaves free goes by its own size. */
static Status find_admissible_change(Verification *check, int64_t variable, double *room)
{
    for (int64_t i = 0; i < check->dofs; i++) {
        check->direction[i] = i % check->variables == variable ? draw_perturbation(check) : 0;
    }
    const double largest = largest_value(check, 0, 1);
    const double unit = largest > 0 ? largest : 1;
    int low = NARROWEST_EXPONENT;
    int high = WIDEST_EXPONENT;
    bool admissible = false;
    TRY(try_residual(check, ldexp(unit, high), &admissible));
    if (admissible) {
        const double own = largest_value(check, variable, check->variables);
        *room = own > NEGLIGIBLE * unit ? own : unit;
        return STATUS_OK;
    }
    while (high - low > 1) {
        const int middle = (low + high) / 2;
        TRY(try_residual(check, ldexp(unit, middle), &admissible));
        *(admissible ? &low : &high) = middle;
    }
    *room = ldexp(unit, low);
    return STATUS_OK;
}

Status find_scales(Verification *check)
{
    for (int64_t variable = 0; variable < check->variables; variable++) {
        double room = 0;
        TRY(find_admissible_change(check, variable, &room));
        for (int64_t i = variable; i < check->dofs; i += check->variables) {
            check->scale[i] = fmax(room, fabs(check->u[i]));
        }
    }
    return STATUS_OK;
}

Status roughen(Verification *check, double roughness)
{
    if (roughness == 0) {
        return STATUS_OK;
    }
    draw_direction(check);
    for (int halvings = 0; halvings < MAX_HALVINGS; halvings++) {
        check->roughness = ldexp(roughness, -halvings);
        /* Twice as much must do too, to stay clear of the edge, where no difference is accurate. */
        bool admissible = false;
        TRY(try_residual(check, 2 * check->roughness, &admissible));
        if (admissible) {
            TRY(try_residual(check, check->roughness, &admissible));
        }
        if (admissible) {
            memcpy(check->u, check->trial, (size_t)check->dofs * sizeof *check->u);
            return STATUS_OK;
        }
    }
    return fail_on_edge(check);
}
