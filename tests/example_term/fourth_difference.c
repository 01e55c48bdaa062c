/* A dissipation by fourth differences across faces, after Jameson, Schmidt and Turkel:
 *
 *     M d = -sum_faces I^T W |n| (u - u_other)
 *     R  += -sum_faces I^T W |n| (h / 64) (d_other - d)
 */
#include "assembly/stages/term.h"

/* f = scale |n| (x - x_other), for the field x that starts at this column */
static Status scaled_jump(Builder *model, int column, Term scale, Draft *draft)
{
    ExpressionGraph *graph = &model->graph;
    const int count = model->physics->variable_count;
    const Value own = input_value(graph, INPUT_U, column, count);
    const Value other = input_value(graph, INPUT_U_OTHER, column, count);
    Value area;
    TRY(value_norm(&model->evaluator, NULL, &model->normal, &area));
    scale = graph_multiply(graph, scale, area.terms[0]);
    draft->value_count = 1;
    draft->values[0].count = count;
    add_scaled(graph, scale, &own, &draft->values[0]);
    add_scaled(graph, graph_negate(graph, scale), &other, &draft->values[0]);
    return graph->status;
}

static Status jump_of_u(const Scheme *scheme, Builder *model, Draft *draft)
{
    return scaled_jump(model, scheme->named[FIELD_STATE].first, ONE, draft);
}

static Status jump_of_d(const Scheme *scheme, Builder *model, Draft *draft)
{
    ExpressionGraph *graph = &model->graph;
    const NamedField *d = &scheme->named[scheme->named_count - 1];
    const Term h = graph_leaf(graph, OP_INPUT, INPUT_SIZE, 0);
    const Term scale = graph_multiply(graph, graph_constant(graph, -1.0 / 64), h);
    return scaled_jump(model, d->first, scale, draft);
}

static Status add(Scheme *scheme, Builder *model)
{
    const NamedField field = {.count = scheme->physics->variable_count, .is_over_mass = true};
    FieldId d = 0;
    TRY(add_field(scheme, model, field, &d));
    Stage stage = {
        .output = d,
        .test = GATHER_OWN_TRACE,
        .operands = {GATHER_OWN_TRACE, GATHER_NEIGHBOUR_TRACE},
        .last_input = FIELD_STATE,
        .is_conservative = true,
    };
    TRY(add_generated_stage(scheme, model, stage, jump_of_u));
    stage.output = FIELD_RESIDUAL;
    stage.last_input = d;
    return add_generated_stage(scheme, model, stage, jump_of_d);
}

const SchemeTerm fourth_difference_term = {add};
