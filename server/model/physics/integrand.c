#include "model/physics/integrand.h"

#include <string.h>

#include "model/graph/derivative.h"
#include "model/physics/builder.h"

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
