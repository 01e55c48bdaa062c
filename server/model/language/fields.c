/* The parts of a state: `u.rho`, `q.m`, and the w and v that go with it, by the model's names.
 *
 * The two sides of a face have their own w and v. Any other state, such as an outer one, takes the
 * left side's v, and its w after one step of Newton's method toward that state. */
#include <string.h>

#include "model/language/evaluator.h"
#include "model/language/hints.h"

typedef struct {
    int first;
    int count; /* 0 if there is none */
} Range;

static Range find_range(const Evaluator *evaluator, const Bindings *bindings, const Token *name)
{
    int first = 0;
    for (int i = 0; i < bindings->count; i++) {
        const int size = binding_size(&bindings->items[i], evaluator->dim);
        if (token_is(name, bindings->items[i].name->text)) {
            return (Range){first, size};
        }
        first += size;
    }
    return (Range){0};
}

Status check_field_name(const Evaluator *evaluator, const Token *name)
{
    const Model *model = evaluator->model;
    if (bindings_find(&model->variables, name->text) ||
        bindings_find(&model->auxiliaries, name->text) ||
        model_find(model, DEFINITION_VISCOSITY, name->text)) {
        return STATUS_OK;
    }
    NameHint hint = {.unknown = name->text};
    bindings_hint(&model->variables, &hint);
    bindings_hint(&model->auxiliaries, &hint);
    model_hint(model, DEFINITION_VISCOSITY, &hint);
    return FAIL_TOKEN(name, evaluator->error, "unknown variable '%s'; %s", name->text,
                      hint_near(name, name_hint_text(&hint)));
}

static Status find_auxiliaries(Evaluator *evaluator, const Fields *side, const Value *state,
                               Value *w)
{
    *w = side->w;
    if (value_equals(state, &side->u)) {
        return STATUS_OK;
    }
    Value step = evaluator->w_step;
    Term fields[MAX_FIELDS];
    memcpy(fields, side->all, sizeof fields);
    memcpy(fields, state->terms, (size_t)state->count * sizeof(Term));
    TRY(graph_substitute(evaluator->graph, INPUT_U, fields, step.terms, step.count));
    for (int a = 0; a < step.count; a++) {
        w->terms[a] = graph_add(evaluator->graph, w->terms[a], step.terms[a]);
    }
    return STATUS_OK;
}

static Status select_derived(Evaluator *evaluator, const Token *name, Value *value)
{
    if (value->columns > 0 || !evaluator->left) {
        return FAIL_TOKEN(name, evaluator->error,
                          "'.%s' needs a state that the daemon passes to the model", name->text);
    }
    const Value state = *value;
    const Fields *side =
        value_equals(&state, &evaluator->right->u) ? evaluator->right : evaluator->left;
    const Range range = find_range(evaluator, &evaluator->model->auxiliaries, name);
    if (range.count == 0) {
        *value = number_value(side->v);
        return STATUS_OK;
    }
    TRY(find_auxiliaries(evaluator, side, &state, value));
    value_slice(value, range.first, range.count);
    return STATUS_OK;
}

/* Every constant 0 is the one term ZERO. */
static bool is_zero(const Value *value)
{
    return value_equals(value, &(Value){0});
}

/* Its shape does not tell a gradient from a state: dot(q, n) has a state's, and so has q itself
 * with one variable in 1D. A gradient is what vanishes with q, as no state does. */
static bool is_gradient(Evaluator *evaluator, const Value *value)
{
    ExpressionGraph *graph = evaluator->graph;
    const Fields *side = evaluator->left;
    if (!side || side->q.count == 0 || value->is_outer || value_equals(value, &side->u) ||
        value_equals(value, &evaluator->right->u) || is_zero(value)) {
        return false;
    }
    Term fields[MAX_FIELDS];
    memcpy(fields, side->all, sizeof fields);
    for (int j = 0; j < side->q.count; j++) {
        fields[side->u.count + j] = ZERO;
    }
    Value without_q = *value;
    const int input = graph->terms[side->u.terms[0]].input;
    return graph_substitute(graph, input, fields, without_q.terms, without_q.count) == STATUS_OK &&
           is_zero(&without_q);
}

static Status fail_gradient(const Evaluator *evaluator, const Token *name)
{
    NameHint hint = {.unknown = name->text};
    bindings_hint(&evaluator->model->variables, &hint);
    return FAIL_TOKEN(
        name, evaluator->error,
        "q holds only the state's gradient, and '%s' is no state variable; %s. Write "
        "any other gradient by the chain rule, and a direction as an index, such as [0]",
        name->text, name_hint_text(&hint));
}

/* Anything as long as the state has its variables, so that a jump or a mean has them too. */
Status select_field(Evaluator *evaluator, const Token *name, Value *value)
{
    const Range range = find_range(evaluator, &evaluator->model->variables, name);
    const bool is_single_gradient =
        evaluator->variable_count == 1 && value->count == evaluator->dim;
    if (range.count > 0 && is_single_gradient) {
        return STATUS_OK;
    }
    if (range.count == 0) {
        TRY(is_gradient(evaluator, value) ? fail_gradient(evaluator, name)
                                          : check_field_name(evaluator, name));
    }
    if (value_length(value) != evaluator->variable_count) {
        return FAIL_TOKEN(name, evaluator->error,
                          "'.%s' needs a state, of length %d, not a value of length %d", name->text,
                          evaluator->variable_count, value_length(value));
    }
    if (range.count > 0) {
        value_slice(value, range.first, range.count);
        return STATUS_OK;
    }
    graph_spend(evaluator->graph, evaluator->model->definition_count);
    return select_derived(evaluator, name, value);
}

/* dw/dt = shift w + offset */
Status value_rate(Evaluator *evaluator, const Token *name, const Value *arguments, Value *value)
{
    if (!evaluator->in_constraint) {
        return FAIL_TOKEN(name, evaluator->error, "only the constraint can use 'rate'");
    }
    ExpressionGraph *graph = evaluator->graph;
    const Value *w = &evaluator->left->w;
    *value = *arguments;
    for (int i = 0; i < value->count; i++) {
        int a = 0;
        while (a < w->count && w->terms[a] != value->terms[i]) {
            a++;
        }
        if (a == w->count) {
            return FAIL_TOKEN(name, evaluator->error, "'rate' takes an auxiliary variable itself");
        }
        const Term shift = graph_leaf(graph, OP_INPUT, INPUT_SHIFT, 0);
        const Term offset = graph_leaf(graph, OP_INPUT, INPUT_OFFSET, a);
        value->terms[i] = graph_add(graph, graph_multiply(graph, shift, w->terms[a]), offset);
    }
    return STATUS_OK;
}
