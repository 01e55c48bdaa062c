/* The outputs of a model that exist only on a boundary. */
#include "model/physics/builder.h"

Status expand_boundary_output(Builder *builder, const Definition *output, const Value *flux,
                              Term area, Value *value)
{
    ExpressionGraph *graph = &builder->graph;
    Evaluator *evaluator = &builder->evaluator;
    const int count = output->arguments.count;
    if (count != 3 && count != 4) {
        return FAIL_TOKEN(output->name, builder->error, "'%s' must take (u, n, f) or (u, q, n, f)",
                          output->name->text);
    }
    Value unit_normal = {.count = builder->normal.count};
    Value unit_flux = {.count = flux->count};
    add_scaled(graph, graph_divide(graph, ONE, area), &builder->normal, &unit_normal);
    add_scaled(graph, graph_divide(graph, ONE, area), flux, &unit_flux);
    TRY(push_local(evaluator, NULL, &builder->own.u));
    if (count == 4) {
        TRY(push_local(evaluator, NULL, &builder->own.q));
    }
    TRY(push_local(evaluator, NULL, &unit_normal));
    TRY(push_local(evaluator, NULL, &unit_flux));
    return evaluate_body(evaluator, output, value);
}

/* Gives a value of the output's length, or else one of none: a model loses a boundary output that
 * it inherits if it has an output of that name, or has replaced what the formula relies on. */
static Status try_boundary_output(Builder *builder, const Definition *output, Value *value)
{
    const Definition *other = model_find(&builder->model, DEFINITION_FUNCTION, output->name->text);
    const bool is_inherited = output->name->source != builder->model.source;
    *value = (Value){0};
    if (other && other->is_output) {
        return is_inherited ? STATUS_OK
                            : FAIL_TOKEN(output->name, builder->error,
                                         "another output is also named '%s'", output->name->text);
    }
    /* Anything of the flux's length can stand in for it. */
    const Status status = expand_boundary_output(builder, output, &builder->other.u, ONE, value);
    if (status != STATUS_BAD_CASE || !is_inherited) {
        return status;
    }
    value->count = 0;
    abandon_calls(&builder->evaluator);
    return builder->graph.status;
}

Status list_boundary_outputs(Builder *builder)
{
    Physics *physics = builder->physics;
    Quantity *quantities = NULL;
    const Definition *output = NULL;
    while ((output = model_next(&builder->model, DEFINITION_BOUNDARY_OUTPUT, output))) {
        Value value;
        TRY(try_boundary_output(builder, output, &value));
        if (value.count == 0) {
            continue;
        }
        physics->reads_size |=
            graph_reads(&builder->graph, value.terms, value.count, INPUT_SIZE, 0, 1);
        TRY(GROW(builder->arena, quantities, physics->boundary_output_count + 1, builder->error));
        Quantity *quantity = &quantities[physics->boundary_output_count++];
        *quantity = (Quantity){.count = value.count, .needs_boundary = true};
        TRY(keep_text(builder, output->name->text, &quantity->name));
    }
    physics->boundary_outputs = quantities;
    return builder->graph.status;
}
