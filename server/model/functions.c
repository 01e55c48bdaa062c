/* The operators and functions of the language. Most work a component at a time, and repeat an
 * argument that is a number. */
#include <math.h>
#include <string.h>

#include "model/evaluate.h"

typedef Term Combine(Graph *graph, Term a, Term b);
typedef Status VectorFunction(Evaluator *evaluator, const Token *name, const Value *arguments,
                              Value *value);

/* Has one of the three ways to compute it. */
typedef struct {
    const char *name;
    int arity;
    Operation operation;
    Combine *combine;
    VectorFunction *whole;
} Function;

static Term greater(Graph *graph, Term a, Term b)
{
    return graph_binary(graph, OP_LESS, b, a);
}

static Term greater_equal(Graph *graph, Term a, Term b)
{
    return graph_binary(graph, OP_LESS_EQUAL, b, a);
}

static Term unequal(Graph *graph, Term a, Term b)
{
    return graph_not(graph, graph_binary(graph, OP_EQUAL, a, b));
}

static Term sign(Graph *graph, Term a, Term unused)
{
    (void)unused;
    return graph_sign(graph, a);
}

static Status fail_lengths(Evaluator *evaluator, const Token *name, int one, int other)
{
    return FAIL_TOKEN(name, evaluator->error, "'%s' cannot join vectors of lengths %d and %d",
                      name->text, one, other);
}

static Status sum(Evaluator *evaluator, const Token *name, const Value *arguments, Value *value)
{
    (void)name;
    Term total = ZERO;
    for (int i = 0; i < arguments->count; i++) {
        total = graph_add(evaluator->graph, total, arguments->terms[i]);
    }
    *value = number_value(total);
    return STATUS_OK;
}

static Status dot(Evaluator *evaluator, const Token *name, const Value *arguments, Value *value)
{
    if (arguments[0].count != arguments[1].count) {
        return fail_lengths(evaluator, name, arguments[0].count, arguments[1].count);
    }
    Value products = arguments[0];
    for (int i = 0; i < products.count; i++) {
        products.terms[i] =
            graph_multiply(evaluator->graph, products.terms[i], arguments[1].terms[i]);
    }
    return sum(evaluator, name, &products, value);
}

static Status norm(Evaluator *evaluator, const Token *name, const Value *arguments, Value *value)
{
    if (arguments->count == 1) {
        *value = number_value(graph_unary(evaluator->graph, OP_ABS, arguments->terms[0]));
        return STATUS_OK;
    }
    TRY(dot(evaluator, name, (Value[]){*arguments, *arguments}, value));
    value->terms[0] = graph_unary(evaluator->graph, OP_SQRT, value->terms[0]);
    return STATUS_OK;
}

/* The unit vector along a coordinate, or zero if the dimension has no such coordinate. */
static Status axis(Evaluator *evaluator, const Token *name, const Value *arguments, Value *value)
{
    const double d = evaluator->graph->terms[arguments->terms[0]].value;
    if (arguments->count != 1 || !graph_is_constant(evaluator->graph, arguments->terms[0]) ||
        (d != 0 && d != 1 && d != 2)) {
        return FAIL_TOKEN(name, evaluator->error, "an axis is the constant 0, 1 or 2");
    }
    *value = (Value){.count = evaluator->dim};
    value->terms[(int)d] = ONE;
    return STATUS_OK;
}

static const Function operators[] = {
    {"+", 2, .operation = OP_ADD},
    {"-", 2, .operation = OP_SUBTRACT},
    {"*", 2, .operation = OP_MULTIPLY},
    {"/", 2, .combine = graph_divide},
    {"^", 2, .combine = graph_power},
    {"<", 2, .operation = OP_LESS},
    {"<=", 2, .operation = OP_LESS_EQUAL},
    {">", 2, .combine = greater},
    {">=", 2, .combine = greater_equal},
    {"==", 2, .operation = OP_EQUAL},
    {"!=", 2, .combine = unequal},
    {"and", 2, .combine = graph_and},
    {"or", 2, .combine = graph_or},
    {"not", 2, .operation = OP_EQUAL}, /* a prefix has zero on its left */
};

static const Function functions[] = {
    {"sqrt", 1, .operation = OP_SQRT}, {"exp", 1, .operation = OP_EXP},
    {"log", 1, .operation = OP_LOG},   {"sin", 1, .operation = OP_SIN},
    {"cos", 1, .operation = OP_COS},   {"tan", 1, .operation = OP_TAN},
    {"asin", 1, .operation = OP_ASIN}, {"acos", 1, .operation = OP_ACOS},
    {"atan", 1, .operation = OP_ATAN}, {"atan2", 2, .operation = OP_ATAN2},
    {"sinh", 1, .operation = OP_SINH}, {"cosh", 1, .operation = OP_COSH},
    {"tanh", 1, .operation = OP_TANH}, {"erf", 1, .operation = OP_ERF},
    {"abs", 1, .operation = OP_ABS},   {"floor", 1, .operation = OP_FLOOR},
    {"sign", 1, .combine = sign},      {"min", 2, .combine = graph_min},
    {"max", 2, .combine = graph_max},  {"select", 3, .operation = OP_SELECT},
    {"sum", 1, .whole = sum},          {"dot", 2, .whole = dot},
    {"norm", 1, .whole = norm},        {"axis", 1, .whole = axis},
};

static const Function *find(const Function *table, int count, const char *name)
{
    for (int i = 0; i < count; i++) {
        if (strcmp(table[i].name, name) == 0) {
            return &table[i];
        }
    }
    return NULL;
}

static Status apply(Evaluator *evaluator, const Function *function, const Token *name,
                    const Value *arguments, Value *value)
{
    if (function->whole) {
        return function->whole(evaluator, name, arguments, value);
    }
    value->count = 1;
    for (int k = 0; k < function->arity; k++) {
        const int count = arguments[k].count;
        if (count != 1 && value->count != 1 && count != value->count) {
            return fail_lengths(evaluator, name, value->count, count);
        }
        value->count = count == 1 ? value->count : count;
    }
    for (int i = 0; i < value->count; i++) {
        Term operands[MAX_OPERANDS] = {ZERO, ZERO, ZERO};
        for (int k = 0; k < function->arity; k++) {
            operands[k] = arguments[k].terms[arguments[k].count == 1 ? 0 : i];
        }
        value->terms[i] = function->combine
                              ? function->combine(evaluator->graph, operands[0], operands[1])
                              : graph_apply(evaluator->graph, function->operation, operands[0],
                                            operands[1], operands[2]);
    }
    return STATUS_OK;
}

Status apply_operator(Evaluator *evaluator, const Token *symbol, const Value *left,
                      const Value *right, Value *value)
{
    const Value arguments[] = {left ? *left : number_value(ZERO), *right};
    const Function *function = find(operators, COUNT_OF(operators), symbol->text);
    return apply(evaluator, function, symbol, arguments, value);
}

int function_arity(const char *name)
{
    const Function *function = find(functions, COUNT_OF(functions), name);
    return function ? function->arity : 0;
}

void function_hint(NameHint *hint)
{
    for (int i = 0; i < COUNT_OF(functions); i++) {
        name_hint_add(hint, functions[i].name);
    }
}

Status apply_function(Evaluator *evaluator, const Token *name, const Value *arguments, Value *value)
{
    const Function *function = find(functions, COUNT_OF(functions), name->text);
    return apply(evaluator, function, name, arguments, value);
}
