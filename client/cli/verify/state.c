/* The state at which to verify: how much each unknown can change, and a rough u. */
#include <math.h>

#include "client/cli/verify/verification.h"

enum {
    /* A variable's room to move is sought within this many powers of 2 of the largest value. */
    WIDEST_EXPONENT = 40,
    NARROWEST_EXPONENT = -88,
    MAX_HALVINGS = 40
};

/* Below this fraction of the largest value, a variable is taken for the round-off of a zero. */
static const double NEGLIGIBLE = 1e-12;

/* Knuth's 64-bit linear congruential sequence, of which the high bits are good. */
void draw_pattern(Verification *check, double *pattern)
{
    for (int64_t i = 0; i < check->dofs; i++) {
        check->random = check->random * 6364136223846793005U + 1442695040888963407U;
        const double uniform = (double)(check->random >> 11) * 0x1p-53 - 0.5;
        pattern[i] = uniform + copysign(0.5, uniform);
    }
}

Status try_residual(Verification *check, double step, const double *direction, double *residual,
                    bool *admissible)
{
    Session *session = check->session;
    for (int64_t i = 0; i < check->dofs; i++) {
        check->trial[i] = check->u[i] + step * direction[i];
    }
    const Timing start = timing_start(session);
    CALL(session, sbpjac_point_set_u(session->point, check->trial, check->dofs));
    const sbpjac_status status = sbpjac_point_residual(session->point, residual, check->dofs);
    *admissible = status == SBPJAC_OK;
    if (!*admissible) {
        return status == SBPJAC_BAD_STATE ? STATUS_OK : session_adopt(session, status);
    }
    timing_add(session, start, &check->residual_time);
    check->residuals++;
    for (int64_t i = 0; i < check->dofs; i++) {
        *admissible = *admissible && isfinite(residual[i]);
    }
    return STATUS_OK;
}

static double largest_value(const Verification *check, int64_t first, int64_t stride)
{
    double largest = 0;
    for (int64_t i = first; i < check->dofs; i += stride) {
        largest = fmax(largest, fabs(check->u[i]));
    }
    return largest;
}

/* How far one variable can be shaken before the model objects, to a factor of 2. That needs no
 * physics, and yet gives the momentum of a gas at rest the size of density times sound speed. A
 * variable that the model leaves free goes by its own size. */
static Status find_room(Verification *check, int64_t variable, double *residual, double *room)
{
    double *shake = check->direction;
    draw_pattern(check, shake);
    for (int64_t i = 0; i < check->dofs; i++) {
        shake[i] = i % check->variables == variable ? shake[i] : 0;
    }
    const double largest = largest_value(check, 0, 1);
    const double unit = largest > 0 ? largest : 1;
    int low = NARROWEST_EXPONENT;
    int high = WIDEST_EXPONENT;
    bool admissible = false;
    TRY(try_residual(check, ldexp(unit, high), shake, residual, &admissible));
    if (admissible) {
        const double own = largest_value(check, variable, check->variables);
        *room = own > NEGLIGIBLE * unit ? own : unit;
        return STATUS_OK;
    }
    while (high - low > 1) {
        const int middle = (low + high) / 2;
        TRY(try_residual(check, ldexp(unit, middle), shake, residual, &admissible));
        *(admissible ? &low : &high) = middle;
    }
    *room = ldexp(unit, low);
    return STATUS_OK;
}

Status find_scales(Verification *check)
{
    Session *session = check->session;
    double *residual = check->product;
    /* If u itself is bad, the daemon's own words say why. */
    CALL(session, sbpjac_point_residual(session->point, residual, check->dofs));
    for (int64_t variable = 0; variable < check->variables; variable++) {
        double room = 0;
        TRY(find_room(check, variable, residual, &room));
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
    double *shake = check->direction;
    draw_pattern(check, shake);
    for (int64_t i = 0; i < check->dofs; i++) {
        shake[i] *= check->scale[i];
    }
    for (int halvings = 0; halvings < MAX_HALVINGS; halvings++) {
        check->roughness = ldexp(roughness, -halvings);
        /* Twice as much must do too, to stay clear of the edge, where no difference is accurate. */
        bool admissible = false;
        TRY(try_residual(check, 2 * check->roughness, shake, check->product, &admissible));
        if (admissible) {
            for (int64_t i = 0; i < check->dofs; i++) {
                check->u[i] += check->roughness * shake[i];
            }
            return STATUS_OK;
        }
    }
    return FAIL(&check->session->error, STATUS_BAD_STATE,
                "u lies on the edge of what the model admits, so no difference can be taken");
}
