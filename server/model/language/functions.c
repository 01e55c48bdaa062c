/* The operators and functions of the language. Most work a component at a time, and repeat an
 * argument that is a number. */
#include <string.h>

#include "model/language/evaluator.h"

typedef Term Combine(ExpressionGraph *graph, Term a, Term b);

/* Has one of the three ways to compute it. */
typedef struct {
    const char *name;
    int arity;
    Operation operation;
    Combine *combine;
    ArrayFunction *whole;
} Function;

static Term greater(ExpressionGraph *graph, Term a, Term b)
{
    return graph_binary(graph, OP_LESS, b, a);
}

static Term greater_equal(ExpressionGraph *graph, Term a, Term b)
{
    return graph_binary(graph, OP_LESS_EQUAL, b, a);
}

static Term unequal(ExpressionGraph *graph, Term a, Term b)
{
    return graph_binary(graph, OP_EQUAL, graph_binary(graph, OP_EQUAL, a, b), ZERO);
}

static Term sign(ExpressionGraph *graph, Term a, Term unused)
{
    (void)unused;
    return graph_sign(graph, a);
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
    {"sqrt", 1, .operation = OP_SQRT},  {"exp", 1, .operation = OP_EXP},
    {"log", 1, .operation = OP_LOG},    {"sin", 1, .operation = OP_SIN},
    {"cos", 1, .operation = OP_COS},    {"tan", 1, .operation = OP_TAN},
    {"asin", 1, .operation = OP_ASIN},  {"acos", 1, .operation = OP_ACOS},
    {"atan", 1, .operation = OP_ATAN},  {"atan2", 2, .operation = OP_ATAN2},
    {"sinh", 1, .operation = OP_SINH},  {"cosh", 1, .operation = OP_COSH},
    {"tanh", 1, .operation = OP_TANH},  {"erf", 1, .operation = OP_ERF},
    {"abs", 1, .operation = OP_ABS},    {"floor", 1, .operation = OP_FLOOR},
    {"sign", 1, .combine = sign},       {"min", 2, .combine = graph_min},
    {"max", 2, .combine = graph_max},   {"select", 3, .operation = OP_SELECT},
    {"sum", 1, .whole = value_sum},     {"dot", 2, .whole = value_dot},
    {"norm", 1, .whole = value_norm},   {"axis", 1, .whole = value_axis},
    {"outer", 2, .whole = value_outer}, {"transpose", 1, .whole = value_transpose},
    {"trace", 1, .whole = value_trace}, {"rate", 1, .whole = value_rate},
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
    const Value *shape = arguments;
    for (const Value *next = arguments + 1; next < arguments + function->arity; next++) {
        if (shape->count == 1) {
            shape = next;
        } else if (next->count != 1 &&
                   (next->count != shape->count || next->columns != shape->columns)) {
            return fail_shapes(evaluator, name, shape, next);
        }
    }
    value->count = shape->count;
    value->columns = shape->columns;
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
