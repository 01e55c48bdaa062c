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
    CALL(session, sbpjac_point_set_u(point, check->u, check->dofs));
    for (PointInputId id = 0; id < POINT_INPUT_COUNT; id++) {
        const PointInput *input = &POINT_INPUT_TABLE[id];
        if (!point_input_is_term(input)) {
            continue;
        }
        InputExtent extent = {0};
        if (terms->arrays[id]) {
            TRY(input_extent(session, id, &extent));
        }
        CALL(session,
             terms->arrays[id] || !point_input_takes_number(input)
                 ? sbpjac_point_set_array(point, input->name, terms->arrays[id], extent.count)
                 : sbpjac_point_set_number(point, input->name, terms->numbers[id]));
    }
    return STATUS_OK;
}

Status choose_plain_terms(Verification *check)
{
    Session *session = check->session;
    Terms *terms = &check->outcomes[SWITCH_PLAIN].terms;
    for (PointInputId id = 0; id < POINT_INPUT_COUNT; id++) {
        terms->numbers[id] = POINT_INPUT_TABLE[id].initial;
    }
    if (check->fields.q > 0) {
        terms->numbers[POINT_INPUT_Q_SHIFT] = 1;
    }
    const Status status = session_adopt(
        session, sbpjac_point_residual(session->point, check->trial_residual, check->dofs));
    if (status != STATUS_BAD_STATE || check->fields.w == 0) {
        return status;
    }
    /* A constraint such as dw/dt = u has no solution without its time term. */
    bool admissible = false;
    terms->numbers[POINT_INPUT_W_SHIFT] = W_SHIFT;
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
    terms->numbers[POINT_INPUT_ALPHA] =
        -STEP_LENGTH * (count > 0 ? exp(-logarithms / (double)count) : 1);
    terms->numbers[POINT_INPUT_SHIFT] = 1;
    terms->arrays[POINT_INPUT_OFFSET] = offset;
    return STATUS_OK;
}

Status choose_terms(Verification *check, Switch which, Terms *terms)
{
    const Terms *base = &(check->base ? check->base : &check->outcomes[SWITCH_PLAIN])->terms;
    *terms = *base;
    switch (which) {
    case SWITCH_FROZEN_VISCOSITY:
        return scale_field(check, base, "viscosity", 1, 1, &terms->arrays[POINT_INPUT_VISCOSITY]);
    case SWITCH_WAVE:
        terms->numbers[POINT_INPUT_Q_SHIFT] = Q_SHIFT;
        return scale_field(check, base, "q", check->fields.q, 1 - Q_SHIFT,
                           &terms->arrays[POINT_INPUT_Q_OFFSET]);
    case SWITCH_W_IN_TIME:
        terms->numbers[POINT_INPUT_W_SHIFT] += W_SHIFT;
        return scale_field(check, base, "w", check->fields.w, -W_SHIFT,
                           &terms->arrays[POINT_INPUT_W_OFFSET]);
    case SWITCH_STEADY:
        terms->numbers[POINT_INPUT_ALPHA] = -1;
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
    const double alpha = terms->numbers[POINT_INPUT_ALPHA];
    const double shift = terms->numbers[POINT_INPUT_SHIFT];
    const double *offset = terms->arrays[POINT_INPUT_OFFSET];
    const double residual =
        alpha * base->residual[i] + mass * (shift * check->u[i] + (offset ? offset[i] : 0));
    const double product = alpha * base->product[i] + mass * shift * check->direction[i];
    const double size = fabs(alpha) * base->usual[i] + mass * shift * check->scale[i];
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

void put_terms(Printer *printer, const Verification *check, Switch which)
{
    const Terms *terms = &check->outcomes[which].terms;
    print_number(printer, "alpha", terms->numbers[POINT_INPUT_ALPHA]);
    print_number(printer, "shift", terms->numbers[POINT_INPUT_SHIFT]);
    if (check->fields.q > 0) {
        print_number(printer, "q_shift", terms->numbers[POINT_INPUT_Q_SHIFT]);
    }
    if (check->fields.w > 0) {
        print_number(printer, "w_shift", terms->numbers[POINT_INPUT_W_SHIFT]);
    }
    if (check->fields.viscosity > 0) {
        print_flag(printer, "frozen", terms->arrays[POINT_INPUT_VISCOSITY] != NULL);
    }
}

int print_terms(const Verification *check, Switch which)
{
    const Terms *terms = &check->outcomes[which].terms;
    switch (which) {
    case SWITCH_PLAIN:
        return printf("alpha 1%s%s",
                      check->fields.w > 0 && terms->numbers[POINT_INPUT_W_SHIFT] == 0 ? ", dw/dt 0"
                                                                                      : "",
                      check->fields.viscosity > 0 ? ", viscosity differentiated" : "");
    case SWITCH_FROZEN_VISCOSITY:
        return printf("at the model's own values");
    case SWITCH_WAVE:
        return printf("q_shift %g, q_offset", terms->numbers[POINT_INPUT_Q_SHIFT]);
    case SWITCH_W_IN_TIME:
        return printf("w_shift %g, w_offset", terms->numbers[POINT_INPUT_W_SHIFT]);
    default:
        return printf("alpha %.2g%s", terms->numbers[POINT_INPUT_ALPHA],
                      terms->arrays[POINT_INPUT_OFFSET] ? ", shift 1, offset" : "");
    }
}

void print_plain_note(const Verification *check)
{
    const Terms *terms = &check->outcomes[SWITCH_PLAIN].terms;
    if (terms->numbers[POINT_INPUT_W_SHIFT] != 0) {
        printf("There is no w without its time term, so 'plain' has w_shift %g.\n",
               terms->numbers[POINT_INPUT_W_SHIFT]);
    }
}
