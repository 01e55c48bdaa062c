#include "model/language/boundary.h"

#include <string.h>

/* What a type returns. A result that it leaves out has no components. */
typedef struct {
    Value outer;
    Value trace;
    Value viscous_flux;
    Value flux;
} TypeResults;

static const Setting *find_argument(const BoundaryCondition *condition, const char *name)
{
    for (int i = 0; i < condition->argument_count; i++) {
        if (strcmp(condition->arguments[i].name, name) == 0) {
            return &condition->arguments[i];
        }
    }
    return NULL;
}

static Status check_argument_names(const BoundaryCondition *condition, const Bindings *known,
                                   Error *error)
{
    for (int i = 0; i < condition->argument_count; i++) {
        const Setting *argument = &condition->arguments[i];
        if (find_argument(condition, argument->name) != argument) {
            return FAIL(error, STATUS_BAD_CASE, "%s: '%s' is given twice", condition->place,
                        argument->name);
        }
        if (bindings_find(known, argument->name)) {
            continue;
        }
        NameHint hint = {.unknown = argument->name};
        bindings_hint(known, &hint);
        return FAIL(error, STATUS_BAD_CASE, "%s: the type '%s' has no argument '%.64s'; %s",
                    condition->place, condition->type, argument->name, name_hint_text(&hint));
    }
    return STATUS_OK;
}

static Status evaluate_argument(Evaluator *evaluator, const BoundaryCondition *condition,
                                const Binding *argument, Value *value)
{
    const Setting *setting = find_argument(condition, argument->name->text);
    if (setting) {
        return evaluate_setting(evaluator, setting, binding_size(argument, evaluator->dim), value);
    }
    if (!argument->value) {
        return FAIL(evaluator->error, STATUS_BAD_CASE, "%s: the type '%s' needs '%s'",
                    condition->place, condition->type, argument->name->text);
    }
    return evaluate_default(evaluator, argument, value);
}

/* The type that every model has. */
static Status given_state(Evaluator *evaluator, const BoundaryCondition *condition, Value *outer)
{
    const Token name = {.kind = TOKEN_NAME, .text = "state"};
    Binding argument = {.name = &name, .size = evaluator->variable_count};
    TRY(check_argument_names(condition, &(Bindings){1, &argument}, evaluator->error));
    return evaluate_argument(evaluator, condition, &argument, outer);
}

/* A default sees the arguments before it. With no condition, zeros stand in for the case's. */
static Status push_arguments(Evaluator *evaluator, const Definition *type,
                             const BoundaryCondition *condition, const Value *n)
{
    const Bindings *all = &type->arguments;
    const int fixed = type->fixed_argument_count;
    const Bindings from_case = {all->count - fixed, all->items + fixed};
    if (condition) {
        TRY(check_argument_names(condition, &from_case, evaluator->error));
    }
    for (int i = 0; i < fixed; i++) {
        const Value *field = i == 0 ? &evaluator->left->u : &evaluator->left->q;
        TRY(push_local(evaluator, all->items[i].name->text, i == fixed - 1 ? n : field));
    }
    bool all_are_known = true;
    for (int i = 0; i < from_case.count; i++) {
        const Binding *argument = &from_case.items[i];
        Value value = {.count = binding_size(argument, evaluator->dim)};
        all_are_known &= argument->value != NULL;
        if (condition) {
            TRY(evaluate_argument(evaluator, condition, argument, &value));
        } else if (all_are_known) {
            TRY(evaluate_default(evaluator, argument, &value));
        }
        TRY(push_local(evaluator, argument->name->text, &value));
    }
    return STATUS_OK;
}

static Status evaluate_result(Evaluator *evaluator, const Definition *type, const char *name,
                              Value *value)
{
    const Binding *result = bindings_find(&type->results, name);
    if (!result) {
        return STATUS_OK;
    }
    TRY(evaluate(evaluator, result->value, value));
    return check_length(evaluator, result->name, evaluator->variable_count, value);
}

static Status call_type(const Equations *equations, const Definition *type,
                        const BoundaryCondition *condition, const Value *n, TypeResults *results)
{
    Evaluator *evaluator = equations->evaluator;
    int frame = 0;
    TRY(push_arguments(evaluator, type, condition, n));
    TRY(enter_body(evaluator, type, &frame));
    TRY(evaluate_result(evaluator, type, "outer", &results->outer));
    TRY(evaluate_result(evaluator, type, "trace", &results->trace));
    TRY(evaluate_result(evaluator, type, "viscous_flux", &results->viscous_flux));
    TRY(evaluate_result(evaluator, type, "flux", &results->flux));
    leave_body(evaluator, type, frame);
    const Value *trace = results->trace.count > 0 ? &results->trace : &results->outer;
    /* A type from another model may not suit this one's w, which matters only if a case uses it. */
    const bool matters = condition || type->name->source == evaluator->model->source;
    return equations->has_gradient && matters ? check_trace(evaluator, type->name, trace)
                                              : STATUS_OK;
}

static Status find_results(const Equations *equations, const BoundaryCondition *condition,
                           const Value *n, TypeResults *results)
{
    Evaluator *evaluator = equations->evaluator;
    const Definition *type = model_find(evaluator->model, DEFINITION_BOUNDARY, condition->type);
    if (type) {
        return call_type(equations, type, condition, n, results);
    }
    if (strcmp(condition->type, "state") == 0) {
        return given_state(evaluator, condition, &results->outer);
    }
    NameHint hint = {.unknown = condition->type};
    name_hint_add(&hint, "state");
    model_hint(evaluator->model, DEFINITION_BOUNDARY, &hint);
    return FAIL(evaluator->error, STATUS_BAD_CASE, "%s: unknown boundary type '%.64s'; %s",
                condition->place, condition->type, name_hint_text(&hint));
}

/* f*(u, outer, n) + viscous_flux(trace, q, n) + tau |n| (u - trace) */
Status equations_boundary(const Equations *equations, const BoundaryCondition *condition,
                          const Value *n, BoundaryValues *values)
{
    const Value *u = &equations->evaluator->left->u;
    const Value *q = &equations->evaluator->left->q;
    TypeResults results = {0};
    TRY(find_results(equations, condition, n, &results));
    values->trace = results.trace.count > 0   ? results.trace
                    : results.outer.count > 0 ? results.outer
                                              : *u;
    values->outer = results.outer.count > 0 ? results.outer : values->trace;
    values->outer.is_outer = true;
    values->flux = results.flux;
    if (results.flux.count > 0) {
        return STATUS_OK;
    }
    TRY(equations_numerical_flux(equations, u, &values->outer, n, &values->flux));
    if (results.viscous_flux.count > 0) {
        add_scaled(equations->evaluator->graph, ONE, &results.viscous_flux, &values->flux);
    } else {
        TRY(add_viscous_flux(equations, 1, &values->trace, q, n, &values->flux));
    }
    return add_penalty(equations, (Value[]){*u, values->trace}, (Value[]){*q, *q}, n,
                       &values->flux);
}

Status equations_try(const Equations *equations, const Value *n)
{
    Evaluator *evaluator = equations->evaluator;
    const Fields *left = evaluator->left;
    Value value;
    TRY(equations_flux(equations, left, n, &value));
    if (equations->wave_speed) {
        TRY(equations_wave_speed(equations, &left->u, n, value.terms));
    }
    if (equations->diffusivity) {
        TRY(equations_diffusivity(equations, &left->u, &left->q, &value));
    }
    for (int i = 0; i < evaluator->model->definition_count; i++) {
        const Definition *definition = &evaluator->model->definitions[i];
        if (definition->kind == DEFINITION_NUMERICAL_FLUX) {
            Equations with_this_flux = *equations;
            with_this_flux.numerical_flux = definition;
            TRY(equations_numerical_flux(&with_this_flux, &left->u, &evaluator->right->u, n,
                                         &value));
        } else if (definition->kind == DEFINITION_BOUNDARY) {
            /* It is expanded with no case's arguments, only to find its mistakes. */
            const int term_count = evaluator->graph->count;
            TRY(call_type(equations, definition, NULL, n, &(TypeResults){0}));
            graph_truncate(evaluator->graph, term_count);
        }
    }
    return STATUS_OK;
}
