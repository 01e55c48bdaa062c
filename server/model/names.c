/* A helper's arguments have no shapes until it is called, but its names can be checked at once. */
#include "model/evaluate.h"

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
        if (definition->kind == DEFINITION_REQUIREMENT) {
            continue; /* which every case expands */
        }
        TRY(check_bindings(evaluator, &definition->arguments, true));
        TRY(check_bindings(evaluator, &definition->steps, true));
        TRY(check_bindings(evaluator, &definition->parts, false));
        if (definition->result) {
            TRY(check_expression(evaluator, definition->result));
        }
        evaluator->local_count = evaluator->frame;
    }
    return STATUS_OK;
}
