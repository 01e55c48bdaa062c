#include "model/physics/integrand.h"

#include <string.h>

#include "model/graph/derivative.h"
#include "model/physics/builder.h"

/* The output's own arguments are the unit normal and the flux through a unit of area. */
static Status expand_boundary_output(Builder *builder, const Definition *output, const Value *flux,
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
    for (int i = 0; i < builder->model.definition_count; i++) {
        const Definition *output = &builder->model.definitions[i];
        if (output->kind != DEFINITION_BOUNDARY_OUTPUT) {
            continue;
        }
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

Status physics_find_output(const Physics *physics, const char *name, const Quantity **output,
                           Error *error)
{
    NameHint hint = {.unknown = name};
    for (int i = 0; (*output = physics_output(physics, i)); i++) {
        if (strcmp((*output)->name, name) == 0) {
            return STATUS_OK;
        }
        name_hint_add(&hint, (*output)->name);
    }
    return FAIL(error, STATUS_BAD_REQUEST, "unknown output '%.64s'; %s", name,
                name_hint_text(&hint));
}

static Status expand_output(Builder *builder, const Quantity *output, Value *value)
{
    const Definition *definition = model_find(&builder->model, DEFINITION_FUNCTION, output->name);
    return equations_call(&builder->equations, definition, &builder->own.u, &builder->own.q,
                          ANY_LENGTH, value);
}

static Status expand_on_boundary(Builder *builder, const Quantity *output,
                                 const BoundaryCondition *condition, Value *integrand)
{
    Value area;
    Value value;
    TRY(value_norm(&builder->evaluator, NULL, &builder->normal, &area));
    if (output->needs_boundary) {
        const Definition *definition =
            model_find(&builder->model, DEFINITION_BOUNDARY_OUTPUT, output->name);
        BoundaryValues boundary;
        TRY(equations_boundary(&builder->equations, condition, &builder->normal, &boundary));
        TRY(expand_boundary_output(builder, definition, &boundary.flux, area.terms[0], &value));
    } else {
        TRY(expand_output(builder, output, &value));
    }
    *integrand = (Value){.count = value.count};
    add_scaled(&builder->graph, area.terms[0], &value, integrand);
    return builder->graph.status;
}

static Status build_gradient(Builder *builder, const Value *value, Integrand *integrand)
{
    const int fields = builder->physics->field_count;
    const int term_count = builder->graph.count;
    TRY(ALLOCATE(builder->arena, integrand->by_fields, value->count, builder->error));
    for (int i = 0; i < value->count; i++) {
        Term by_fields[MAX_FIELDS];
        TRY(graph_differentiate(&builder->graph, &value->terms[i], 1, builder->own.all, fields,
                                by_fields));
        TRY(build_plain(builder, by_fields, fields, &integrand->by_fields[i]));
        graph_truncate(&builder->graph, term_count);
    }
    return STATUS_OK;
}

/* `condition` is NULL for the volume. */
static Status build_integrand(Builder *builder, const IntegrandRequest *request,
                              const BoundaryCondition *condition, Integrand *integrand)
{
    const int term_count = builder->graph.count;
    Value value;
    TRY(condition ? expand_on_boundary(builder, request->output, condition, &value)
                  : expand_output(builder, request->output, &value));
    TRY(build_plain(builder, value.terms, value.count, &integrand->value));
    if (request->with_gradient) {
        TRY(build_gradient(builder, &value, integrand));
    }
    if (request->variation) {
        TRY(take_tangent(builder, (int[2]){builder->physics->field_count}, value.terms,
                         value.count));
        TRY(build_plain(builder, value.terms, value.count, &integrand->change));
    }
    graph_truncate(&builder->graph, term_count);
    return STATUS_OK;
}

static Status build_integrands(Builder *builder, const IntegrandRequest *request,
                               Integrand *integrands)
{
    const PhysicsSettings *settings = builder->settings;
    if (!request->conditions) {
        return build_integrand(builder, request, NULL, integrands);
    }
    for (int c = 0; c < settings->condition_count; c++) {
        if (request->conditions[c]) {
            TRY(build_integrand(builder, request, &settings->conditions[c], &integrands[c]));
        }
    }
    return STATUS_OK;
}

Status integrands_build(Arena *arena, const Physics *physics, const IntegrandRequest *request,
                        const Integrand **integrands, Error *error)
{
    Integrand *built = NULL;
    TRY(ALLOCATE(arena, built, request->conditions ? physics->settings.condition_count : 1, error));
    *integrands = built;
    Physics layout;
    Builder builder;
    Status status = builder_reopen(arena, physics, request->variation, &layout, &builder, error);
    if (status == STATUS_OK) {
        status = build_integrands(&builder, request, built);
    }
    arena_release(&builder.scratch);
    TRY(status);
    return request->variation ? check_same_layout(physics, &layout, request->variation, error)
                              : STATUS_OK;
}
