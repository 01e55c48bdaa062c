/* The dissipation homotopy: the residual becomes (1 - homotopy) R + homotopy G. G is a first-order
 * dissipation that comes from the model's wave speed alone, and has no term on a boundary:
 *
 *     G = -sum_d Q_d^T diag(speed(u, m_d)) D_d u - sum_faces I^T W speed(mean, n) (left - right) /
 * 2
 */
#include "assembly/stages/term.h"

static double share_of_dissipation(const Point *point)
{
    return point->homotopy;
}

static double share_of_the_rest(const Point *point)
{
    return 1 - point->homotopy;
}

/* D_d u is Q_d u over the node's cubature weight. */
static Status volume_flux(const Scheme *scheme, Builder *model, Draft *draft)
{
    ExpressionGraph *graph = &model->graph;
    const int dim = model->settings->dim;
    const int variables = scheme->physics->variable_count;
    const Term weight = graph_leaf(graph, OP_INPUT, INPUT_WEIGHT, 0);
    for (int d = 0; d < dim && scheme->physics->has_wave_speed; d++) {
        const Value metric = input_value(graph, INPUT_METRICS, d * dim, dim);
        const Value along_d = input_value(graph, INPUT_U_OTHER, d * variables, variables);
        Value *flux = &draft->values[draft->value_count++];
        Term speed = ZERO;
        TRY(equations_wave_speed(&model->equations, &model->own.u, &metric, &speed));
        flux->count = variables;
        add_scaled(graph, graph_negate(graph, graph_divide(graph, speed, weight)), &along_d, flux);
    }
    return graph->status;
}

static Status face_flux(const Scheme *scheme, Builder *model, Draft *draft)
{
    if (!scheme->physics->has_wave_speed) {
        return STATUS_OK;
    }
    ExpressionGraph *graph = &model->graph;
    const Term half = graph_constant(graph, 0.5);
    const Value out_of_left = seen_from_own_side(model, model->normal);
    const Value *left = &model->evaluator.left->u;
    const Value *right = &model->evaluator.right->u;
    Value mean = *left;
    Value jump = *left;
    for (int i = 0; i < left->count; i++) {
        const Term sum = graph_add(graph, left->terms[i], right->terms[i]);
        mean.terms[i] = graph_multiply(graph, half, sum);
        jump.terms[i] = graph_subtract(graph, model->own.u.terms[i], model->other.u.terms[i]);
    }
    Term speed = ZERO;
    TRY(equations_wave_speed(&model->equations, &mean, &out_of_left, &speed));
    draft->value_count = 1;
    draft->values->count = left->count;
    add_scaled(graph, graph_multiply(graph, half, speed), &jump, draft->values);
    return graph->status;
}

/* With no wave speed the stages have no programs, but still count in the pattern. */
static Status add(Scheme *scheme, Builder *model)
{
    for (int s = 0; s < scheme->stage_count; s++) {
        if (scheme->stages[s].output == FIELD_RESIDUAL) {
            scheme->stages[s].share = share_of_the_rest;
        }
    }
    const Stage at_nodes = {
        .name = "the flux at its nodes",
        .output = FIELD_RESIDUAL,
        .test = GATHER_Q,
        .operands = {GATHER_NODES, GATHER_Q},
        .last_input = FIELD_VISCOSITY,
        .is_along_lines = true,
        .is_optional = true,
        .assumed = bit(FIELD_STATE),
        .factor = share_of_dissipation,
    };
    const Stage on_faces = {
        .output = FIELD_RESIDUAL,
        .test = GATHER_OWN_TRACE,
        .operands = {GATHER_OWN_TRACE, GATHER_NEIGHBOUR_TRACE},
        .last_input = FIELD_VISCOSITY,
        .is_conservative = true,
        .is_optional = true,
        .factor = share_of_dissipation,
    };
    TRY(add_generated_stage(scheme, model, at_nodes, volume_flux));
    return add_generated_stage(scheme, model, on_faces, face_flux);
}

const SchemeTerm homotopy_term = {add};
