/* Parameters, constants, and the formulas of a case.
 *
 * A parameter that comes to numbers is read at run time, so that a request can change it. Any other
 * is replaced by its formula. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "model/language/evaluate.h"

static const char *place_of(const Setting *setting)
{
    return setting->place ? setting->place : setting->name ? setting->name : "formula";
}

static Status evaluate_formula(Evaluator *evaluator, const Formula *formula, const char *place,
                               Value *value)
{
    if (!formula->text) {
        *value = number_value(graph_constant(evaluator->graph, formula->number));
        return evaluator->graph->status;
    }
    const Source source = {place, {formula->text, strlen(formula->text)}, true};
    SCOPED Arena syntax = {0};
    Expression *expression = NULL;
    TRY(parse_formula(&syntax, &source, &expression, evaluator->error));
    const int frame = evaluator->frame;
    evaluator->frame = evaluator->local_count;
    const Status status = evaluate(evaluator, expression, value);
    evaluator->frame = frame;
    return status;
}

static bool is_finite(const ExpressionGraph *graph, const Value *value)
{
    for (int i = 0; i < value->count; i++) {
        if (!isfinite(graph->terms[value->terms[i]].value)) {
            return false;
        }
    }
    return true;
}

Status evaluate_setting(Evaluator *evaluator, const Setting *setting, int count, Value *value)
{
    *value = (Value){0};
    for (int f = 0; f < setting->count; f++) {
        char place[256];
        snprintf(place, sizeof place, setting->count == 1 ? "%s" : "%s[%d]", place_of(setting), f);
        Value item;
        TRY(evaluate_formula(evaluator, &setting->formulas[f], place, &item));
        if (!is_finite(evaluator->graph, &item)) {
            return FAIL(evaluator->error, STATUS_BAD_CASE, "%s: the value is not finite", place);
        }
        if (value->count + item.count > MAX_COMPONENTS) {
            return FAIL(evaluator->error, STATUS_BAD_CASE,
                        "%s: the list passes the limit of %d components", place_of(setting),
                        MAX_COMPONENTS);
        }
        memcpy(value->terms + value->count, item.terms, (size_t)item.count * sizeof(Term));
        value->count += item.count;
    }
    if (value->count == 0 || (count != 0 && value->count != count)) {
        return FAIL(evaluator->error, STATUS_BAD_CASE, "%s: expected %d value%s, but found %d",
                    place_of(setting), count > 1 ? count : 1, count > 1 ? "s" : "", value->count);
    }
    return STATUS_OK;
}

Status evaluate_default(Evaluator *evaluator, const Binding *binding, Value *value)
{
    const int size = binding_size(binding, evaluator->dim);
    TRY(evaluate(evaluator, binding->value, value));
    if (value->count != 1 && value->count != size) {
        return FAIL_TOKEN(binding->name, evaluator->error,
                          "'%s' has length %d, but its default has length %d", binding->name->text,
                          size, value->count);
    }
    if (!is_finite(evaluator->graph, value)) {
        return FAIL_TOKEN(binding->name, evaluator->error, "the default of '%s' is not finite",
                          binding->name->text);
    }
    value->columns = 0;
    while (value->count < size) {
        value->terms[value->count++] = value->terms[0];
    }
    return STATUS_OK;
}

static Status reserve_values(Evaluator *evaluator, Global *global, int count)
{
    global->parameter.first = evaluator->parameter_value_count;
    evaluator->parameter_value_count += count;
    return GROW(evaluator->arena, evaluator->parameter_values, evaluator->parameter_value_count,
                evaluator->error);
}

static bool is_constant(const ExpressionGraph *graph, const Value *value)
{
    for (int i = 0; i < value->count; i++) {
        if (!graph_is_constant(graph, value->terms[i])) {
            return false;
        }
    }
    return true;
}

/* A model's parameter that is the same at every point keeps the model on its generated C. */
static void hide_formula(ExpressionGraph *graph, Global *global)
{
    Term *terms = global->value.terms;
    bool varies = false;
    for (int i = 0; i < global->value.count; i++) {
        varies |= graph->terms[terms[i]].varies;
    }
    for (int i = 0; global->declaration && !varies && i < global->value.count; i++) {
        terms[i] = graph_opaque(graph, global->parameter.first + i, terms[i]);
    }
}

static Status check_option(const Evaluator *evaluator, Global *global)
{
    global->parameter.is_option = true;
    if (is_constant(evaluator->graph, &global->value)) {
        return STATUS_OK;
    }
    if (global->setting) {
        return FAIL(evaluator->error, STATUS_BAD_CASE,
                    "%s: an option is true, false or a number, and follows no parameter",
                    place_of(global->setting));
    }
    return FAIL_TOKEN(global->declaration->name, evaluator->error,
                      "an option is true, false or a number, and follows no parameter");
}

static Status make_settable(Evaluator *evaluator, Global *global)
{
    ExpressionGraph *graph = evaluator->graph;
    Value *value = &global->value;
    if (!is_constant(graph, value)) {
        hide_formula(graph, global);
        return STATUS_OK;
    }
    if (!global->declaration) {
        TRY(reserve_values(evaluator, global, value->count));
    }
    global->parameter.count = value->count;
    for (int i = 0; i < value->count; i++) {
        const int index = global->parameter.first + i;
        evaluator->parameter_values[index] = graph->terms[value->terms[i]].value;
        value->terms[i] = graph_leaf(graph, OP_PARAMETER, 0, index);
    }
    return STATUS_OK;
}

static Status evaluate_global(Evaluator *evaluator, Global *global)
{
    const Binding *declaration = global->declaration;
    if (global->constant) {
        return evaluate_body(evaluator, global->constant, &global->value);
    }
    if (global->setting) {
        const int size = declaration ? binding_size(declaration, evaluator->dim) : 0;
        TRY(evaluate_setting(evaluator, global->setting, size, &global->value));
    } else if (declaration && declaration->value) {
        TRY(evaluate_default(evaluator, declaration, &global->value));
    }
    return declaration && declaration->is_option ? check_option(evaluator, global)
                                                 : make_settable(evaluator, global);
}

/* The one parameter without a value is a `tau` that is left to its default. */
static void vary_parameter(Evaluator *evaluator, Global *global)
{
    const Variation *variation = evaluator->variation;
    Value *value = &global->value;
    global->parameter.length = value->count > 0 ? value->count : 1;
    if (variation && global == &evaluator->globals[variation->parameter]) {
        Term *term =
            value->count > 0 ? &value->terms[variation->component] : &evaluator->penalty_change;
        *term = graph_add(evaluator->graph, *term, variation_term(evaluator));
    }
}

static Status resolve_global(Evaluator *evaluator, Global *global, const Token *use)
{
    if (global->finished) {
        return STATUS_OK;
    }
    if (global->started) {
        return FAIL_TOKEN(use, evaluator->error, "'%s' is defined in terms of itself",
                          global->name);
    }
    const int frame = evaluator->frame;
    const Global *user = evaluator->resolving;
    global->started = true;
    evaluator->resolving = global;
    evaluator->frame = evaluator->local_count;
    TRY(evaluate_global(evaluator, global));
    vary_parameter(evaluator, global);
    evaluator->frame = frame;
    evaluator->resolving = user;
    global->finished = true;
    return STATUS_OK;
}

static Status use_global(Evaluator *evaluator, Global *global, const Token *use)
{
    TRY(resolve_global(evaluator, global, use));
    global->is_named = true;
    if (!evaluator->resolving) {
        global->is_needed = true;
        return STATUS_OK;
    }
    const GlobalUse record = {evaluator->resolving, global};
    return APPEND(evaluator->arena, evaluator->uses, evaluator->use_count, record,
                  evaluator->error);
}

static Status add_setting(Evaluator *evaluator, const Setting *setting)
{
    if (!is_name(setting->name)) {
        return FAIL(evaluator->error, STATUS_BAD_CASE,
                    "%s: a name is up to %d letters, digits and '_', and starts with no digit",
                    place_of(setting), MAX_NAME_LENGTH);
    }
    if (is_reserved(setting->name)) {
        return FAIL(evaluator->error, STATUS_BAD_CASE, "%s: the name '%s' belongs to the language",
                    place_of(setting), setting->name);
    }
    int index = 0;
    while (index < evaluator->global_count &&
           strcmp(evaluator->globals[index].name, setting->name) != 0) {
        index++;
    }
    Global *global = &evaluator->globals[index];
    if (global->setting) {
        return FAIL(evaluator->error, STATUS_BAD_CASE, "%s: it is given twice", place_of(setting));
    }
    global->name = setting->name;
    global->setting = setting;
    evaluator->global_count += index == evaluator->global_count;
    return STATUS_OK;
}

Status define_globals(Evaluator *evaluator, const PhysicsSettings *settings)
{
    const Model *model = evaluator->model;
    if (settings->parameter_count > MAX_DEFINITIONS) {
        return FAIL(evaluator->error, STATUS_BAD_CASE, "%d parameters pass the limit of %d",
                    settings->parameter_count, MAX_DEFINITIONS);
    }
    evaluator->use_global = use_global;
    const int most = model->parameters.count + settings->parameter_count + model->definition_count;
    TRY(ALLOCATE(evaluator->arena, evaluator->globals, most, evaluator->error));
    TRY(ALLOCATE(evaluator->arena, evaluator->running, model->definition_count, evaluator->error));
    TRY(ALLOCATE(evaluator->arena, evaluator->called, model->definition_count, evaluator->error));
    /* The model's parameters have the same places in every case, as generated C expects. */
    for (int i = 0; i < model->parameters.count; i++) {
        const Binding *declaration = &model->parameters.items[i];
        Global *global = &evaluator->globals[evaluator->global_count++];
        *global = (Global){.name = declaration->name->text, .declaration = declaration};
        TRY(reserve_values(evaluator, global, binding_size(declaration, evaluator->dim)));
    }
    for (int i = 0; i < settings->parameter_count; i++) {
        TRY(add_setting(evaluator, &settings->parameters[i]));
    }
    const Definition *constant = NULL;
    while ((constant = model_next(model, DEFINITION_CONSTANT, constant))) {
        evaluator->globals[evaluator->global_count++] =
            (Global){.name = constant->name->text, .constant = constant};
    }
    for (int i = 0; i < evaluator->global_count; i++) {
        TRY(resolve_global(evaluator, &evaluator->globals[i], NULL));
    }
    return STATUS_OK;
}

Status check_unused_parameters(const Evaluator *evaluator)
{
    const Bindings *declared = &evaluator->model->parameters;
    for (int i = 0; i < evaluator->global_count; i++) {
        const Global *global = &evaluator->globals[i];
        if (!global->setting || global->declaration || global->is_named) {
            continue;
        }
        NameHint hint = {.unknown = global->name};
        bindings_hint(declared, &hint);
        graph_spend(evaluator->graph,
                    (int64_t)strlen(global->name) * MAX_NAME_LENGTH * declared->count);
        TRY(evaluator->graph->status);
        if (hint.nearest && hint.distance <= 2 && 2 * hint.distance <= (int)strlen(global->name) &&
            2 * hint.distance < (int)strlen(hint.nearest)) {
            return FAIL(evaluator->error, STATUS_BAD_CASE,
                        "%s: the model has no parameter '%s', and no formula uses it; %s",
                        place_of(global->setting), global->name, name_hint_text(&hint));
        }
    }
    return STATUS_OK;
}
