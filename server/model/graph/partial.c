#include "model/graph/partial.h"

#include <math.h>

/* 1 / a, but 0 where a is 0. */
static Term reciprocal_or_zero(ExpressionGraph *graph, Term a)
{
    return graph_select(graph, a, graph_unary(graph, OP_RECIPROCAL, a), ZERO);
}

/* The derivative of y = operation(a). */
static Term unary_partial(ExpressionGraph *graph, Operation operation, Term y, Term a)
{
    switch (operation) {
    case OP_NEGATE:
        return graph_negate(graph, ONE);
    case OP_RECIPROCAL:
        return graph_negate(graph, graph_multiply(graph, y, y));
    case OP_SQRT:
        return graph_multiply(graph, graph_constant(graph, 0.5), reciprocal_or_zero(graph, y));
    case OP_ABS:
        return graph_sign(graph, a);
    case OP_EXP:
        return y;
    case OP_LOG:
        return graph_unary(graph, OP_RECIPROCAL, a);
    case OP_SIN:
        return graph_unary(graph, OP_COS, a);
    case OP_COS:
        return graph_negate(graph, graph_unary(graph, OP_SIN, a));
    case OP_TAN:
        return graph_add(graph, ONE, graph_multiply(graph, y, y));
    case OP_ASIN:
    case OP_ACOS: {
        const Term square = graph_subtract(graph, ONE, graph_multiply(graph, a, a));
        const Term slope = reciprocal_or_zero(graph, graph_unary(graph, OP_SQRT, square));
        return operation == OP_ASIN ? slope : graph_negate(graph, slope);
    }
    case OP_ATAN:
        return graph_divide(graph, ONE, graph_add(graph, ONE, graph_multiply(graph, a, a)));
    case OP_SINH:
        return graph_unary(graph, OP_COSH, a);
    case OP_COSH:
        return graph_unary(graph, OP_SINH, a);
    case OP_TANH:
        return graph_subtract(graph, ONE, graph_multiply(graph, y, y));
    case OP_ERF: {
        const Term exponent = graph_negate(graph, graph_multiply(graph, a, a));
        const Term bell = graph_unary(graph, OP_EXP, exponent);
        return graph_multiply(graph, graph_constant(graph, M_2_SQRTPI), bell);
    }
    default:
        return ZERO;
    }
}

/* The derivative of y = a^b by a or by b. At a = 0 both are 0, but for the slope of a^1. */
static Term power_partial(ExpressionGraph *graph, Term y, Term a, Term b, bool by_base)
{
    const Term factor = by_base ? graph_divide(graph, b, a) : graph_unary(graph, OP_LOG, a);
    const Term at_zero = by_base ? graph_binary(graph, OP_EQUAL, b, ONE) : ZERO;
    return graph_select(graph, a, graph_multiply(graph, y, factor), at_zero);
}

Term graph_partial(ExpressionGraph *graph, Term y, int index)
{
    const TermData data = graph->terms[y];
    const Term a = data.operands[0];
    const Term b = data.operands[1];
    switch (data.operation) {
    case OP_ADD:
    case OP_OPAQUE:
        return ONE;
    case OP_SUBTRACT:
        return index == 0 ? ONE : graph_negate(graph, ONE);
    case OP_MULTIPLY:
        return index == 0 ? b : a;
    case OP_SELECT:
        return graph_select(graph, a, index == 1 ? ONE : ZERO, index == 2 ? ONE : ZERO);
    case OP_POWER:
        return power_partial(graph, y, a, b, index == 0);
    case OP_ATAN2: {
        const Term b_squared = graph_multiply(graph, b, b);
        const Term radius_squared = graph_add(graph, graph_multiply(graph, a, a), b_squared);
        const Term scale = reciprocal_or_zero(graph, radius_squared);
        return graph_multiply(graph, index == 0 ? b : graph_negate(graph, a), scale);
    }
    default:
        return unary_partial(graph, data.operation, y, a);
    }
}

/* `changes` holds those of the term's operands, by their places. */
static Term change_of(ExpressionGraph *graph, Term term, const Term *changes)
{
    const TermData data = graph->terms[term];
    Term of_operands[MAX_OPERANDS] = {ZERO, ZERO, ZERO};
    for (int k = 0; k < operation_arity(data.operation); k++) {
        of_operands[k] = changes[graph->terms[data.operands[k]].place];
    }
    if (data.operation == OP_SELECT) {
        return graph_select(graph, data.operands[0], of_operands[1], of_operands[2]);
    }
    Term change = ZERO;
    for (int k = 0; k < MAX_OPERANDS; k++) {
        if (of_operands[k] != ZERO) {
            const Term slope = graph_partial(graph, term, k);
            change = graph_add(graph, change, graph_multiply(graph, slope, of_operands[k]));
        }
    }
    return change;
}

Status graph_tangent(ExpressionGraph *graph, const Direction *direction, Term *terms, int count)
{
    SCOPED Arena scratch = {0};
    Ordering ordering;
    Term *changes = NULL;
    TRY(graph_order(graph, &scratch, terms, count, &ordering));
    TRY(ALLOCATE(&scratch, changes, ordering.count, graph->error));
    for (int j = 0; j < direction->count; j++) {
        const TermData *input = &graph->terms[direction->inputs[j]];
        if (input->visit == graph->visit) {
            changes[input->place] = direction->changes[j];
        }
    }
    for (int place = 0; place < ordering.count; place++) {
        const bool is_input = changes[place] != ZERO;
        if (!is_input && operation_arity(graph->terms[ordering.terms[place]].operation) > 0) {
            changes[place] = change_of(graph, ordering.terms[place], changes);
        }
    }
    for (int i = 0; i < count; i++) {
        terms[i] = changes[graph->terms[terms[i]].place];
    }
    return graph->status;
}
