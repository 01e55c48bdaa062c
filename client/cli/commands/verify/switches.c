/* The terms of each switch, and the check that the scaling is applied as it is defined.
 *
 * A switch of a derived field gets the offset that leaves the field's values as they are, and
 * changes only how they depend on u. So a state that the model admits stays so. */
#include <math.h>

#include "client/cli/commands/verify/verification.h"

/* Neither is round, which keeps clear of a model's own rates, as in dw/dt = w. */
static const double Q_SHIFT = 1.7;
static const double W_SHIFT = 2.3;

Status send_terms(Verification *check, const Terms *terms)
{
    Session *session = check->session;
    sbpjac_point *point = session->point;
    const int64_t nodes = check->dofs / check->variables;
    const int64_t q_count = nodes * check->fields.q;
    const int64_t w_count = nodes * check->fields.w;
    CALL(session, sbpjac_point_set_u(point, check->u, check->dofs));
    CALL(session, sbpjac_point_set_alpha(point, terms->alpha));
    CALL(session, sbpjac_point_set_shift(point, terms->shift));
    CALL(session, sbpjac_point_set_offset(point, terms->offset, terms->offset ? check->dofs : 0));
    CALL(session,
         sbpjac_point_set_viscosity(point, terms->viscosity, terms->viscosity ? nodes : 0));
    if (q_count > 0) {
        CALL(session, sbpjac_point_set_q_shift(point, terms->q_shift));
    }
    CALL(session, sbpjac_point_set_q_offset(point, terms->q_offset, terms->q_offset ? q_count : 0));
    if (w_count > 0) {
        CALL(session, sbpjac_point_set_w_shift(point, terms->w_shift));
    }
    CALL(session, sbpjac_point_set_w_offset(point, terms->w_offset, terms->w_offset ? w_count : 0));
    return STATUS_OK;
}

Status choose_plain_terms(Verification *check)
{
    Session *session = check->session;
    Terms *terms = &check->outcomes[SWITCH_PLAIN].terms;
    *terms = (Terms){.alpha = 1, .q_shift = 1};
    const Status status = session_adopt(
        session, sbpjac_point_residual(session->point, check->trial_residual, check->dofs));
    if (status != STATUS_BAD_STATE || check->fields.w == 0) {
        return status;
    }
    /* A constraint such as dw/dt = u has no solution without its time term. */
    bool admissible = false;
    terms->w_shift = W_SHIFT;
    TRY(send_terms(check, terms));
    TRY(try_residual(check, 0, &admissible));
    return admissible ? STATUS_OK : status;
}

bool has_switch(const Verification *check, Switch which)
{
    switch (which) {
    case SWITCH_FROZEN_VISCOSITY:
        return check->fields.viscosity > 0;
    case SWITCH_WAVE:
        return check->fields.q > 0;
    case SWITCH_W_IN_TIME:
        return check->fields.w > 0;
    default:
        return true;
    }
}

/* A multiple of one of the fields that the terms give, which has `count` values at each node. */
static Status scale_field(Verification *check, const Terms *terms, const char *name, int64_t count,
                          double factor, const double **scaled)
{
    Session *session = check->session;
    const int64_t size = check->dofs / check->variables * count;
    double *values = NULL;
    sbpjac_report *fields = NULL;
    ALLOCATE(session, values, size);
    TRY(send_terms(check, terms));
    CALL(session, sbpjac_point_fields(session->point, &fields));
    const sbpjac_status status = sbpjac_report_read(fields, name, values, size);
    sbpjac_report_destroy(fields);
    for (int64_t i = 0; i < size; i++) {
        values[i] *= factor;
    }
    *scaled = values;
    return session_adopt(session, status);
}

/* An implicit Euler step from a nearby state, F = -dt R + M (u - previous). Its length is that of a
 * typical element, so that neither term hides the other. */
static Status choose_time_step(Verification *check, Terms *terms)
{
    const double *rates = check->base_response.rates;
    double logarithms = 0;
    int64_t count = 0;
    for (int64_t element = 0; element < check->elements; element++) {
        logarithms += rates[element] > 0 ? log(rates[element]) : 0;
        count += rates[element] > 0;
    }
    double *offset = NULL;
    ALLOCATE(check->session, offset, check->dofs);
    for (int64_t i = 0; i < check->dofs; i++) {
        offset[i] = check->direction[i] - check->u[i];
    }
    terms->alpha = -STEP_LENGTH * (count > 0 ? exp(-logarithms / (double)count) : 1);
    terms->shift = 1;
    terms->offset = offset;
    return STATUS_OK;
}

Status choose_terms(Verification *check, Switch which, Terms *terms)
{
    const Terms *base = &(check->base ? check->base : &check->outcomes[SWITCH_PLAIN])->terms;
    *terms = *base;
    switch (which) {
    case SWITCH_FROZEN_VISCOSITY:
        return scale_field(check, base, "viscosity", 1, 1, &terms->viscosity);
    case SWITCH_WAVE:
        terms->q_shift = Q_SHIFT;
        return scale_field(check, base, "q", check->fields.q, 1 - Q_SHIFT, &terms->q_offset);
    case SWITCH_W_IN_TIME:
        terms->w_shift += W_SHIFT;
        return scale_field(check, base, "w", check->fields.w, -W_SHIFT, &terms->w_offset);
    case SWITCH_STEADY:
        terms->alpha = -1;
        return STATUS_OK;
    case SWITCH_TIME_DEPENDENT:
        return choose_time_step(check, terms);
    default:
        return STATUS_OK;
    }
}

/* F = alpha R + M (shift u + offset), and J v = alpha (dR/du) v + shift M v. */
static double scaling_error(const Verification *check, int64_t i)
{
    const Terms *terms = &check->outcome->terms;
    const Response *base = &check->base_response;
    const double mass = check->mass[i / check->variables];
    const double offset = terms->offset ? terms->offset[i] : 0;
    const double residual =
        terms->alpha * base->residual[i] + mass * (terms->shift * check->u[i] + offset);
    const double product =
        terms->alpha * base->product[i] + mass * terms->shift * check->direction[i];
    const double size = fabs(terms->alpha) * base->usual[i] + mass * terms->shift * check->scale[i];
    return fmax(relative_error(check->response.residual[i] - residual, size + fabs(residual)),
                relative_error(check->response.product[i] - product, size));
}

void check_scaling(Verification *check)
{
    const int64_t *starts = check->all.starts;
    for (int64_t element = 0; element < check->elements; element++) {
        for (int64_t i = starts[element]; i < starts[element + 1]; i++) {
            note_error(check, CHECK_SCALING, scaling_error(check, i), element,
                       i % check->variables);
        }
    }
}
