/* The fluxes of the homotopy's dissipation G, which come from the model's wave speed alone. */
#include "model/physics/builder.h"

Status homotopy_face_flux(Builder *builder, const Value *n, Value *flux)
{
    ExpressionGraph *graph = &builder->graph;
    const Term half = graph_constant(graph, 0.5);
    const Value *left = &builder->evaluator.left->u;
    const Value *right = &builder->evaluator.right->u;
    Value mean = *left;
    Value jump = *left;
    for (int i = 0; i < left->count; i++) {
        const Term sum = graph_add(graph, left->terms[i], right->terms[i]);
        mean.terms[i] = graph_multiply(graph, half, sum);
        jump.terms[i] = graph_subtract(graph, left->terms[i], right->terms[i]);
    }
    Term speed = ZERO;
    TRY(equations_wave_speed(&builder->equations, &mean, n, &speed));
    *flux = (Value){.count = left->count};
    add_scaled(graph, graph_multiply(graph, half, speed), &jump, flux);
    return graph->status;
}

Status build_homotopy_volume(Builder *builder)
{
    if (!builder->equations.wave_speed) {
        return STATUS_OK;
    }
    ExpressionGraph *graph = &builder->graph;
    Homotopy *homotopy = &builder->physics->homotopy;
    const int dim = builder->settings->dim;
    const int variables = builder->physics->variable_count;
    Draft draft = {.value_count = dim};
    Term speeds[MAX_DIRECTIONS];
    for (int d = 0; d < dim; d++) {
        const Value metric = input_value(graph, INPUT_METRICS, d * dim, dim);
        const Value slope = input_value(graph, INPUT_SLOPES, d * variables, variables);
        TRY(equations_wave_speed(&builder->equations, &builder->own.u, &metric, &speeds[d]));
        draft.values[d] = (Value){.count = variables};
        add_scaled(graph, graph_negate(graph, speeds[d]), &slope, &draft.values[d]);
    }
    TRY(build_plain(builder, speeds, dim, &homotopy->speeds));
    return build_forms(builder, &draft, &homotopy->volume_flux);
}
