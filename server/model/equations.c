#include "model/equations.h"

#include <string.h>

static const char rusanov[] = "rusanov";

/* Calls a definition that must take `count` arguments and give `length` components. */
static Status call(Evaluator *evaluator, const Definition *definition, const Value *arguments,
                   int count, int length, Value *value)
{
    const Token *name = definition->name;
    if (definition->arguments.count != count) {
        return FAIL_TOKEN(name, evaluator->error, "'%s' must take %d argument%s", name->text, count,
                          count == 1 ? "" : "s");
    }
    for (int i = 0; arguments && i < count; i++) {
        TRY(push_local(evaluator, NULL, &arguments[i]));
    }
    TRY(evaluate_body(evaluator, definition, value));
    if (value->count != length) {
        return FAIL_TOKEN(name, evaluator->error,
                          "'%s' must give a value of length %d in %dD, not of length %d",
                          name->text, length, evaluator->dim, value->count);
    }
    return STATUS_OK;
}

Status equations_flux(const Equations *equations, const Value *u, const Value *n, Value *flux)
{
    return call(equations->evaluator, equations->flux, (Value[]){*u, *n}, 2, u->count, flux);
}

Status equations_source(const Equations *equations, const Value *u, Value *source)
{
    *source = (Value){.count = u->count};
    return equations->source ? call(equations->evaluator, equations->source, u, 1, u->count, source)
                             : STATUS_OK;
}

/* (f(left) + f(right) + max(speed(left), speed(right)) (left - right)) / 2 */
static Status rusanov_flux(const Equations *equations, const Value *left, const Value *right,
                           const Value *n, Value *flux)
{
    Graph *graph = equations->evaluator->graph;
    Value fluxes[2];
    Value speeds[2];
    for (int side = 0; side < 2; side++) {
        const Value arguments[] = {side == 0 ? *left : *right, *n};
        TRY(equations_flux(equations, &arguments[0], n, &fluxes[side]));
        TRY(call(equations->evaluator, equations->wave_speed, arguments, 2, 1, &speeds[side]));
    }
    const Term speed = graph_max(graph, speeds[0].terms[0], speeds[1].terms[0]);
    flux->count = left->count;
    for (int i = 0; i < flux->count; i++) {
        const Term jump = graph_subtract(graph, left->terms[i], right->terms[i]);
        const Term central = graph_add(graph, fluxes[0].terms[i], fluxes[1].terms[i]);
        const Term twice = graph_add(graph, central, graph_multiply(graph, speed, jump));
        flux->terms[i] = graph_multiply(graph, graph_constant(graph, 0.5), twice);
    }
    return graph->status;
}

Status equations_numerical_flux(const Equations *equations, const Value *left, const Value *right,
                                const Value *n, Value *flux)
{
    if (!equations->numerical_flux) {
        return rusanov_flux(equations, left, right, n, flux);
    }
    return call(equations->evaluator, equations->numerical_flux, (Value[]){*left, *right, *n}, 3,
                left->count, flux);
}

const char *numerical_flux_name(const Model *model, int index)
{
    for (int i = 0; i < model->definition_count; i++) {
        if (model->definitions[i].kind == DEFINITION_NUMERICAL_FLUX && index-- == 0) {
            return model->definitions[i].name->text;
        }
    }
    const bool implied = model_find(model, DEFINITION_FUNCTION, "wave_speed") &&
                         !model_find(model, DEFINITION_NUMERICAL_FLUX, rusanov);
    return implied && index == 0 ? rusanov : NULL;
}

static Status choose_numerical_flux(Equations *equations, const char *wanted)
{
    Evaluator *evaluator = equations->evaluator;
    const Model *model = evaluator->model;
    if (!numerical_flux_name(model, 0)) {
        return FAIL(evaluator->error, STATUS_BAD_CASE,
                    "%s: the model needs a numerical_flux, or a function wave_speed(u, n)",
                    model->source->name);
    }
    NameHint hint = {.unknown = wanted};
    const char *name = NULL;
    for (int i = 0; (name = numerical_flux_name(model, i)); i++) {
        if (!wanted || strcmp(name, wanted) == 0) {
            equations->numerical_flux = model_find(model, DEFINITION_NUMERICAL_FLUX, name);
            return STATUS_OK;
        }
        name_hint_add(&hint, name);
    }
    return FAIL(evaluator->error, STATUS_BAD_CASE, "model.flux: unknown flux '%.64s'; %s", wanted,
                name_hint_text(&hint));
}

/* Finds the mistakes in what this case does not use, but another would. */
static Status try_definitions(const Equations *equations)
{
    Evaluator *evaluator = equations->evaluator;
    const int variables = evaluator->variable_count;
    const Value u = input_value(evaluator->graph, INPUT_U, 0, variables);
    const Value other = input_value(evaluator->graph, INPUT_U_OTHER, 0, variables);
    const Value n = input_value(evaluator->graph, INPUT_NORMAL, 0, evaluator->dim);
    Value value;
    TRY(equations_flux(equations, &u, &n, &value));
    if (equations->wave_speed) {
        TRY(call(evaluator, equations->wave_speed, (Value[]){u, n}, 2, 1, &value));
    }
    for (int i = 0; i < evaluator->model->definition_count; i++) {
        const Definition *definition = &evaluator->model->definitions[i];
        if (definition->kind == DEFINITION_NUMERICAL_FLUX) {
            TRY(call(evaluator, definition, (Value[]){u, other, n}, 3, variables, &value));
        }
    }
    return STATUS_OK;
}

Status equations_find(Evaluator *evaluator, const char *flux_name, Equations *equations)
{
    const Model *model = evaluator->model;
    *equations = (Equations){
        .evaluator = evaluator,
        .flux = model_find(model, DEFINITION_FUNCTION, "flux"),
        .wave_speed = model_find(model, DEFINITION_FUNCTION, "wave_speed"),
        .source = model_find(model, DEFINITION_FUNCTION, "source"),
    };
    if (!equations->flux) {
        NameHint hint = {.unknown = "flux"};
        model_hint(model, DEFINITION_FUNCTION, &hint);
        return FAIL(evaluator->error, STATUS_BAD_CASE,
                    "%s: the model has no function flux(u, n); %s", model->source->name,
                    name_hint_text(&hint));
    }
    TRY(try_definitions(equations));
    return choose_numerical_flux(equations, flux_name);
}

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
        for (int k = 0; k < known->count; k++) {
            name_hint_add(&hint, known->items[k].name->text);
        }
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

/* A default sees the arguments before it. */
static Status call_boundary_type(Evaluator *evaluator, const Definition *type,
                                 const BoundaryCondition *condition, const Value *u, const Value *n,
                                 Value *result)
{
    const Bindings *all = &type->arguments;
    const Bindings from_case = {all->count - BOUNDARY_FIXED_ARGUMENTS,
                                all->items + BOUNDARY_FIXED_ARGUMENTS};
    TRY(check_argument_names(condition, &from_case, evaluator->error));
    TRY(push_local(evaluator, all->items[0].name->text, u));
    TRY(push_local(evaluator, all->items[1].name->text, n));
    for (int i = 0; i < from_case.count; i++) {
        Value value;
        TRY(evaluate_argument(evaluator, condition, &from_case.items[i], &value));
        TRY(push_local(evaluator, from_case.items[i].name->text, &value));
    }
    return call(evaluator, type, NULL, all->count, u->count, result);
}

Status equations_boundary_flux(const Equations *equations, const BoundaryCondition *condition,
                               const Value *u, const Value *n, Value *outer, Value *flux)
{
    Evaluator *evaluator = equations->evaluator;
    const Definition *type = model_find(evaluator->model, DEFINITION_BOUNDARY, condition->type);
    outer->count = 0;
    if (type) {
        Value *result = type->gives_outer_state ? outer : flux;
        TRY(call_boundary_type(evaluator, type, condition, u, n, result));
    } else if (strcmp(condition->type, "state") == 0) {
        TRY(given_state(evaluator, condition, outer));
    } else {
        NameHint hint = {.unknown = condition->type};
        name_hint_add(&hint, "state");
        model_hint(evaluator->model, DEFINITION_BOUNDARY, &hint);
        return FAIL(evaluator->error, STATUS_BAD_CASE, "%s: unknown boundary type '%.64s'; %s",
                    condition->place, condition->type, name_hint_text(&hint));
    }
    return outer->count > 0 ? equations_numerical_flux(equations, u, outer, n, flux) : STATUS_OK;
}

Status equations_requirement(const Equations *equations, const Definition *requirement,
                             const Value *u, Term *met)
{
    Evaluator *evaluator = equations->evaluator;
    Value conditions;
    TRY(push_local(evaluator, "u", u));
    TRY(evaluate(evaluator, requirement->result, &conditions));
    evaluator->local_count--;
    *met = ONE;
    for (int i = 0; i < conditions.count; i++) {
        *met = graph_and(evaluator->graph, *met, conditions.terms[i]);
    }
    return evaluator->graph->status;
}
