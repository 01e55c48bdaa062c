/* The gradient of the local discontinuous Galerkin method (Cockburn and Shu). It is in strong form,
 * which is zero for a uniform state on any mesh:
 *
 *     M grad_c u = sum_d m_dc Q_d u - sum_faces I^T W n_c (I u - u-hat)
 *
 * The field is q = (grad u - q_offset) / q_shift. The trace u-hat is the model's. */
#include "assembly/stages/term.h"

static double over_shift(const Point *point)
{
    return point->q_shift == 0 ? 1 : 1 / point->q_shift;
}

static Rate rate_of_q(const Point *point)
{
    return (Rate){point->q_shift, point->q_offset};
}

/* sum_d m_dc Q_d u - M q_offset, where q is [c][variable] and its offset [variable][c] */
static Status volume_term(const Scheme *scheme, Builder *model, Draft *draft)
{
    ExpressionGraph *graph = &model->graph;
    const int dim = model->settings->dim;
    const int variables = scheme->physics->variable_count;
    const Term minus_mass = graph_negate(graph, graph_leaf(graph, OP_INPUT, INPUT_MASS, 0));
    draft->value_count = dim;
    for (int c = 0; c < dim; c++) {
        Value *sum = &draft->values[c];
        for (; sum->count < variables; sum->count++) {
            const Term offset = graph_leaf(graph, OP_INPUT, INPUT_OFFSET, sum->count * dim + c);
            sum->terms[sum->count] = graph_multiply(graph, minus_mass, offset);
        }
        for (int d = 0; d < dim; d++) {
            const Value along_d = input_value(graph, INPUT_U_OTHER, d * variables, variables);
            add_scaled(graph, graph_leaf(graph, OP_INPUT, INPUT_METRICS, d * dim + c), &along_d,
                       sum);
        }
    }
    return graph->status;
}

static Status add(Scheme *scheme, Builder *model)
{
    if (scheme->named[FIELD_GRADIENT].count == 0) {
        return STATUS_OK;
    }
    scheme->named[FIELD_GRADIENT].is_over_mass = true;
    const Stage at_nodes = {
        .output = FIELD_GRADIENT,
        .test = GATHER_NODES,
        .operands = {GATHER_NODES, GATHER_Q},
        .last_input = FIELD_STATE,
        .factor = over_shift,
        .rate = rate_of_q,
    };
    const Stage on_faces = {
        .output = FIELD_GRADIENT,
        .test = GATHER_OWN_TRACE,
        .operands = {GATHER_OWN_TRACE, GATHER_NEIGHBOUR_TRACE},
        .last_input = FIELD_STATE,
        .functions = scheme->physics->derived.jumps,
        .function_count = scheme->physics->face_flux_count,
        .factor = over_shift,
    };
    TRY(add_generated_stage(scheme, model, at_nodes, volume_term));
    return add_stage(scheme, model, on_faces);
}

const SchemeTerm gradient_term = {add};
