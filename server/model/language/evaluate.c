#include "model/language/evaluate.h"

#include <math.h>
#include <string.h>

#include "model/language/hints.h"

enum {
    WORK_PER_EXPRESSION = 48,
    DEGREE_INDEX = -1, /* no parameter has these two */
    VARIATION_INDEX = -2
};

Value input_value(ExpressionGraph *graph, Input input, int first, int count)
{
    Value value = {.count = count};
    for (int i = 0; i < count; i++) {
        value.terms[i] = graph_leaf(graph, OP_INPUT, (int)input, first + i);
    }
    return value;
}

Status push_local(Evaluator *evaluator, const char *name, const Value *value)
{
    return APPEND(evaluator->arena, evaluator->locals, evaluator->local_count,
                  ((Local){name, *value}), evaluator->error);
}

/* The names that the language gives. Coordinates past the dimension are zero. */
static bool find_predefined(Evaluator *evaluator, const char *name, Value *value)
{
    ExpressionGraph *graph = evaluator->graph;
    if (name[0] >= 'x' && name[0] <= 'z' && name[1] == '\0') {
        const int d = name[0] - 'x';
        *value = d < evaluator->dim ? input_value(graph, INPUT_POSITION, d, 1) : number_value(ZERO);
    } else if (strcmp(name, "position") == 0) {
        *value = input_value(graph, INPUT_POSITION, 0, evaluator->dim);
    } else if (strcmp(name, "t") == 0) {
        *value = number_value(graph_leaf(graph, OP_TIME, 0, 0));
    } else if (strcmp(name, "pi") == 0) {
        *value = number_value(graph_constant(graph, M_PI));
    } else if (strcmp(name, "dim") == 0) {
        *value = number_value(graph_constant(graph, evaluator->dim));
    } else {
        return false;
    }
    return true;
}

Term degree_term(const Evaluator *evaluator)
{
    ExpressionGraph *graph = evaluator->graph;
    return graph_opaque(graph, DEGREE_INDEX, graph_constant(graph, evaluator->degree));
}

Term variation_term(const Evaluator *evaluator)
{
    return graph_opaque(evaluator->graph, VARIATION_INDEX, ZERO);
}

/* The names that the language gives unless a model or a case has taken them. */
static bool find_fallback(Evaluator *evaluator, const char *name, Value *value)
{
    if (strcmp(name, "h") == 0) {
        *value = input_value(evaluator->graph, INPUT_SIZE, 0, 1);
    } else if (strcmp(name, "degree") == 0) {
        *value = number_value(degree_term(evaluator));
    } else if (strcmp(name, "identity") == 0) {
        *value = identity_value(evaluator->dim);
    } else if (strcmp(name, "true") == 0 || strcmp(name, "false") == 0) {
        *value = number_value(name[0] == 't' ? ONE : ZERO);
    } else {
        return false;
    }
    return true;
}

static bool is_visible(const Global *global, const Token *use)
{
    if (global->declaration) {
        return global->declaration->value || global->setting;
    }
    return (global->constant == NULL) == use->source->is_formula;
}

static Status fail_unknown_name(const Evaluator *evaluator, const Token *name)
{
    static const char *const predefined[] = {
        "x", "y", "z", "t", "pi", "dim", "position", "h", "degree", "identity", "true", "false"};
    NameHint hint = {.unknown = name->text};
    for (int i = evaluator->frame; i < evaluator->local_count; i++) {
        if (evaluator->locals[i].name) {
            name_hint_add(&hint, evaluator->locals[i].name);
        }
    }
    for (int i = 0; i < evaluator->global_count; i++) {
        if (is_visible(&evaluator->globals[i], name)) {
            name_hint_add(&hint, evaluator->globals[i].name);
        }
    }
    name_hint_add_all(&hint, predefined, COUNT_OF(predefined));
    return FAIL_TOKEN(name, evaluator->error, "unknown name '%s'; %s", name->text,
                      hint_near(name, name_hint_text(&hint)));
}

static Status evaluate_name(Evaluator *evaluator, const Token *name, Value *value)
{
    for (int i = evaluator->local_count - 1; i >= evaluator->frame; i--) {
        const Local *local = &evaluator->locals[i];
        graph_spend(evaluator->graph, 1);
        if (local->name && token_is(name, local->name)) {
            *value = local->value;
            return STATUS_OK;
        }
    }
    if (find_predefined(evaluator, name->text, value)) {
        return STATUS_OK;
    }
    for (int i = 0; i < evaluator->global_count; i++) {
        Global *global = &evaluator->globals[i];
        graph_spend(evaluator->graph, 1);
        if (is_visible(global, name) && token_is(name, global->name)) {
            TRY(evaluator->use_global(evaluator, global, name));
            *value = global->value;
            return STATUS_OK;
        }
    }
    return find_fallback(evaluator, name->text, value) ? STATUS_OK
                                                       : fail_unknown_name(evaluator, name);
}

Status enter_body(Evaluator *evaluator, const Definition *definition, int *frame)
{
    *frame = evaluator->frame;
    evaluator->running[definition - evaluator->model->definitions] = true;
    evaluator->frame = evaluator->local_count - definition->arguments.count;
    for (int i = 0; i < definition->arguments.count; i++) {
        evaluator->locals[evaluator->frame + i].name = definition->arguments.items[i].name->text;
    }
    for (int i = 0; i < definition->steps.count; i++) {
        const Binding *step = &definition->steps.items[i];
        Value value;
        TRY(evaluate(evaluator, step->value, &value));
        TRY(push_local(evaluator, step->name->text, &value));
    }
    return STATUS_OK;
}

void leave_body(Evaluator *evaluator, const Definition *definition, int frame)
{
    evaluator->local_count = evaluator->frame;
    evaluator->frame = frame;
    evaluator->running[definition - evaluator->model->definitions] = false;
}

void abandon_calls(Evaluator *evaluator)
{
    evaluator->local_count = evaluator->frame = evaluator->depth = 0;
    memset(evaluator->running, 0, (size_t)evaluator->model->definition_count * sizeof(bool));
}

Status evaluate_body(Evaluator *evaluator, const Definition *definition, Value *value)
{
    int frame = 0;
    TRY(enter_body(evaluator, definition, &frame));
    TRY(evaluate(evaluator, definition->result, value));
    leave_body(evaluator, definition, frame);
    return STATUS_OK;
}

/* A model's own functions hide the language's, so the language can gain more. */
static const Definition *find_function(const Evaluator *evaluator, const Token *name)
{
    if (name->source->is_formula) {
        return NULL;
    }
    const Model *model = evaluator->model;
    const Definition *function = model_find(model, DEFINITION_FUNCTION, name->text);
    graph_spend(evaluator->graph, model->definition_count);
    return function || function_arity(name->text) > 0
               ? function
               : model_find(model, DEFINITION_NUMERICAL_FLUX, name->text);
}

static bool names_value(const Evaluator *evaluator, const Token *name)
{
    bool found = is_reserved(name->text);
    for (int i = evaluator->frame; i < evaluator->local_count; i++) {
        found |= evaluator->locals[i].name && token_is(name, evaluator->locals[i].name);
    }
    for (int i = 0; i < evaluator->global_count; i++) {
        found |= token_is(name, evaluator->globals[i].name);
    }
    return found;
}

static Status fail_unknown_function(const Evaluator *evaluator, const Token *name)
{
    const char *advice =
        names_value(evaluator, name)
            ? "it is a value: a component is v[0], counted from 0, and a product needs '*'"
            : hint_for_call(name);
    NameHint hint = {.unknown = name->text};
    if (!name->source->is_formula) {
        model_hint(evaluator->model, DEFINITION_FUNCTION, &hint);
        model_hint(evaluator->model, DEFINITION_NUMERICAL_FLUX, &hint);
    }
    function_hint(&hint);
    return FAIL_TOKEN(name, evaluator->error, "unknown function '%s'; %s", name->text,
                      advice ? advice : name_hint_text(&hint));
}

Status resolve_call(Evaluator *evaluator, const Expression *call, const Definition **function)
{
    const Token *name = call->token;
    *function = find_function(evaluator, name);
    const int arity = *function ? (*function)->arguments.count : function_arity(name->text);
    if (arity == 0) {
        return fail_unknown_function(evaluator, name);
    }
    int given = 0;
    for (const Expression *child = call->first_child; child; child = child->next) {
        given++;
    }
    if (given != arity) {
        const bool nests = !*function && (token_is(name, "min") || token_is(name, "max"));
        return FAIL_TOKEN(name, evaluator->error, "'%s' takes %d argument%s, not %d%s", name->text,
                          arity, arity == 1 ? "" : "s", given,
                          nests ? "; for more values, nest the calls" : "");
    }
    if (*function) {
        evaluator->called[*function - evaluator->model->definitions] = true;
    }
    return STATUS_OK;
}

static Status evaluate_call(Evaluator *evaluator, const Expression *call, Value *value)
{
    const Token *name = call->token;
    const Definition *function = NULL;
    TRY(resolve_call(evaluator, call, &function));
    if (function && evaluator->running[function - evaluator->model->definitions]) {
        return FAIL_TOKEN(name, evaluator->error, "'%s' is defined in terms of itself", name->text);
    }
    Value arguments[MAX_OPERANDS];
    Value *argument = arguments;
    for (const Expression *child = call->first_child; child; child = child->next) {
        TRY(evaluate(evaluator, child, function ? value : argument++));
        if (function) {
            TRY(push_local(evaluator, NULL, value));
        }
    }
    return function ? evaluate_body(evaluator, function, value)
                    : apply_function(evaluator, name, arguments, value);
}

static Status evaluate_list(Evaluator *evaluator, const Expression *list, Value *value)
{
    for (const Expression *child = list->first_child; child; child = child->next) {
        Value item;
        TRY(evaluate(evaluator, child, &item));
        if (value->count + item.count > MAX_COMPONENTS) {
            return FAIL_TOKEN(list->token, evaluator->error,
                              "the list passes the limit of %d components", MAX_COMPONENTS);
        }
        memcpy(value->terms + value->count, item.terms, (size_t)item.count * sizeof(Term));
        value->count += item.count;
    }
    return STATUS_OK;
}

static Status evaluate_chain(Evaluator *evaluator, const Expression *chain, Value *value)
{
    TRY(evaluate(evaluator, chain->first_child, value));
    for (const Expression *link = chain->first_child->next; link; link = link->next) {
        Value right;
        TRY(evaluate(evaluator, link, &right));
        TRY(apply_operator(evaluator, link->joined_by, value, &right, value));
    }
    return STATUS_OK;
}

static Status evaluate_index(Evaluator *evaluator, const Expression *indexing, Value *value)
{
    Value index;
    TRY(evaluate(evaluator, indexing->first_child, value));
    TRY(evaluate(evaluator, indexing->first_child->next, &index));
    const double i = evaluator->graph->terms[index.terms[0]].value;
    if (index.count != 1 || !graph_is_constant(evaluator->graph, index.terms[0]) || i != floor(i) ||
        i < 0 || i >= value_length(value)) {
        return FAIL_TOKEN(indexing->token, evaluator->error,
                          "the index must be a constant whole number from 0 to %d",
                          value_length(value) - 1);
    }
    value_slice(value, (int)i, 1);
    return STATUS_OK;
}

static Status evaluate_kind(Evaluator *evaluator, const Expression *expression, Value *value)
{
    switch (expression->kind) {
    case EXPRESSION_NAME:
        return evaluate_name(evaluator, expression->token, value);
    case EXPRESSION_CALL:
        return evaluate_call(evaluator, expression, value);
    case EXPRESSION_LIST:
        return evaluate_list(evaluator, expression, value);
    case EXPRESSION_PREFIX:
        TRY(evaluate(evaluator, expression->first_child, value));
        return apply_operator(evaluator, expression->token, NULL, value, value);
    case EXPRESSION_CHAIN:
        return evaluate_chain(evaluator, expression, value);
    case EXPRESSION_FIELD:
        TRY(evaluate(evaluator, expression->first_child, value));
        return select_field(evaluator, expression->token, value);
    case EXPRESSION_INDEX:
        return evaluate_index(evaluator, expression, value);
    default:
        *value = number_value(graph_constant(evaluator->graph, expression->token->number));
        return STATUS_OK;
    }
}

Status descend(Evaluator *evaluator, const Token *token)
{
    if (evaluator->depth == MAX_DEPTH) {
        return FAIL_TOKEN(token, evaluator->error,
                          "expressions and calls pass the limit of %d levels of nesting",
                          MAX_DEPTH);
    }
    evaluator->depth++;
    return STATUS_OK;
}

Status evaluate(Evaluator *evaluator, const Expression *expression, Value *value)
{
    TRY(evaluator->graph->status);
    TRY(descend(evaluator, expression->token));
    value->count = value->columns = 0;
    TRY(evaluate_kind(evaluator, expression, value));
    if (expression->kind != EXPRESSION_NAME) {
        value->is_outer = false;
    }
    evaluator->depth--;
    if (!graph_spend(evaluator->graph, WORK_PER_EXPRESSION + value->count)) {
        const Error cause = *evaluator->error;
        token_error(expression->token, evaluator->error, "%s", cause.message);
        evaluator->error->status = cause.status;
    }
    return evaluator->graph->status;
}
