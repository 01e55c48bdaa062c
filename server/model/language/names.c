/* Checks the names in a model's definitions. That needs no call, unlike a check of their shapes. */
#include <ctype.h>
#include <string.h>

#include "model/language/evaluate.h"

static Status check_expression(Evaluator *evaluator, const Expression *expression)
{
    if (expression->kind == EXPRESSION_NAME) {
        Value value;
        return evaluate(evaluator, expression, &value);
    }
    if (expression->kind == EXPRESSION_CALL) {
        const Definition *function = NULL;
        TRY(resolve_call(evaluator, expression, &function));
    } else if (expression->kind == EXPRESSION_FIELD) {
        TRY(check_field_name(evaluator, expression->token));
    }
    TRY(descend(evaluator, expression->token));
    for (const Expression *child = expression->first_child; child; child = child->next) {
        TRY(check_expression(evaluator, child));
    }
    evaluator->depth--;
    return evaluator->graph->status;
}

static Status check_bindings(Evaluator *evaluator, const Bindings *bindings, bool enter_scope)
{
    const Value placeholder = number_value(ZERO);
    for (int i = 0; i < bindings->count; i++) {
        const Binding *binding = &bindings->items[i];
        if (binding->value) {
            TRY(check_expression(evaluator, binding->value));
        }
        if (enter_scope) {
            TRY(push_local(evaluator, binding->name->text, &placeholder));
        }
    }
    return STATUS_OK;
}

Status check_names(Evaluator *evaluator)
{
    const Model *model = evaluator->model;
    for (int i = 0; i < model->definition_count; i++) {
        const Definition *definition = &model->definitions[i];
        if (definition->kind == DEFINITION_REQUIREMENT ||
            definition->kind == DEFINITION_BOUNDARY_OUTPUT) {
            continue; /* which every case expands */
        }
        TRY(check_bindings(evaluator, &definition->arguments, true));
        TRY(check_bindings(evaluator, &definition->steps, true));
        TRY(check_bindings(evaluator, &definition->results, false));
        if (definition->result) {
            TRY(check_expression(evaluator, definition->result));
        }
        evaluator->local_count = evaluator->frame;
    }
    return STATUS_OK;
}

static bool is_misspelling_of(const char *name, const char *meant)
{
    NameHint hint = {.unknown = name};
    name_hint_add(&hint, meant);
    return tolower((unsigned char)name[0]) == meant[0] && hint.distance <= 2 &&
           2 * hint.distance < (int)strlen(meant);
}

Status check_unused_functions(const Evaluator *evaluator)
{
    /* A model can do without each of these, so a misspelling would silently change its equations.
     */
    static const char *const optional[] = {"flux", "viscous_flux", "source", "numerical_trace"};
    const Model *model = evaluator->model;
    const Definition *function = NULL;
    while ((function = model_next(model, DEFINITION_FUNCTION, function))) {
        if (function->is_output || evaluator->called[function - model->definitions]) {
            continue;
        }
        for (int k = 0; k < COUNT_OF(optional); k++) {
            if (is_misspelling_of(function->name->text, optional[k]) &&
                !model_find(model, DEFINITION_FUNCTION, optional[k])) {
                return FAIL_TOKEN(function->name, evaluator->error,
                                  "the daemon calls no function '%s'; the nearest is '%s'",
                                  function->name->text, optional[k]);
            }
        }
    }
    return STATUS_OK;
}
