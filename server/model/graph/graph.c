#include "model/graph/graph.h"

#include <math.h>
#include <string.h>

enum {
    BUCKET_COUNT = 1 << 16,
    MAX_EXPANDED_POWER = 32
};

bool graph_spend(ExpressionGraph *graph, int64_t work)
{
    graph->work_left -= work;
    if (graph->work_left < 0 && graph->status == STATUS_OK) {
        graph->status = FAIL(graph->error, STATUS_BAD_CASE,
                             "the formulas pass the limit on the work of expanding them");
    }
    return graph->status == STATUS_OK;
}

static uint64_t bits_of(double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static bool same_term(const TermData *a, const TermData *b)
{
    return a->hash == b->hash && a->operation == b->operation && a->input == b->input &&
           a->index == b->index && bits_of(a->value) == bits_of(b->value) &&
           memcmp(a->operands, b->operands, sizeof a->operands) == 0;
}

static Term append(ExpressionGraph *graph, const TermData *data)
{
    if (graph->count == MAX_TERMS) {
        graph->status = FAIL(graph->error, STATUS_BAD_CASE,
                             "the formulas expand past the limit of %d operations", MAX_TERMS);
        return ZERO;
    }
    TermData *terms = graph->terms;
    graph->status = GROW(graph->arena, terms, graph->count + 1, graph->error);
    if (graph->status != STATUS_OK) {
        return ZERO;
    }
    Term *bucket = &graph->buckets[data->hash % BUCKET_COUNT];
    graph->terms = terms;
    terms[graph->count] = *data;
    terms[graph->count].next = *bucket;
    *bucket = graph->count;
    return graph->count++;
}

static uint64_t hash_of(const ExpressionGraph *graph, const TermData *data)
{
    const Operation operation = data->operation == OP_OPAQUE ? OP_PARAMETER : data->operation;
    uint64_t hash = hash_mix(hash_mix(1, operation), bits_of(data->value));
    hash = hash_mix(hash_mix(hash, data->input), data->index);
    for (int i = 0; i < operation_arity(operation); i++) {
        hash = hash_mix(hash, graph->terms[data->operands[i]].hash);
    }
    return hash;
}

/* Finds the term, or makes it. */
static Term intern(ExpressionGraph *graph, TermData data)
{
    data.hash = hash_of(graph, &data);
    data.varies = data.operation == OP_INPUT;
    for (int i = 0; i < operation_arity(data.operation); i++) {
        data.varies |= graph->terms[data.operands[i]].varies;
    }
    Term term = graph->buckets[data.hash % BUCKET_COUNT];
    while (graph_spend(graph, WORK_PER_TERM)) {
        if (term == NO_TERM) {
            return append(graph, &data);
        }
        if (same_term(&graph->terms[term], &data)) {
            return term;
        }
        term = graph->terms[term].next;
    }
    return ZERO;
}

Status graph_create(Arena *arena, int64_t work, ExpressionGraph *graph, Error *error)
{
    *graph = (ExpressionGraph){.arena = arena, .error = error, .work_left = work};
    TRY(ALLOCATE(arena, graph->buckets, BUCKET_COUNT, error));
    for (int i = 0; i < BUCKET_COUNT; i++) {
        graph->buckets[i] = NO_TERM;
    }
    graph_constant(graph, 0);
    graph_constant(graph, 1);
    return graph->status;
}

void graph_truncate(ExpressionGraph *graph, int count)
{
    while (graph->count > count) {
        const TermData *newest = &graph->terms[--graph->count];
        graph->buckets[newest->hash % BUCKET_COUNT] = newest->next;
    }
}

Term graph_constant(ExpressionGraph *graph, double value)
{
    return intern(graph, (TermData){.operation = OP_CONSTANT, .value = value == 0 ? 0 : value});
}

Term graph_leaf(ExpressionGraph *graph, Operation operation, int input, int index)
{
    return intern(graph, (TermData){.operation = operation, .input = input, .index = index});
}

Term graph_opaque(ExpressionGraph *graph, int index, Term a)
{
    return intern(graph, (TermData){.operation = OP_OPAQUE, .operands = {a}, .index = index});
}

static Term make(ExpressionGraph *graph, Operation operation, Term a, Term b, Term c)
{
    return intern(graph, (TermData){.operation = operation, .operands = {a, b, c}});
}

/* A constant comes first. Otherwise the hashes decide, since they depend on nothing else. */
static Term make_commutative(ExpressionGraph *graph, Operation operation, Term a, Term b)
{
    const bool keep = graph_is_constant(graph, a) ||
                      (!graph_is_constant(graph, b) && graph->terms[a].hash < graph->terms[b].hash);
    return make(graph, operation, keep ? a : b, keep ? b : a, ZERO);
}

static bool is_negation(const ExpressionGraph *graph, Term a)
{
    return graph->terms[a].operation == OP_NEGATE;
}

static Term operand_of(const ExpressionGraph *graph, Term a, int index)
{
    return graph->terms[a].operands[index];
}

/* Whether it is a constant times something else. */
static bool is_scaled(const ExpressionGraph *graph, Term a)
{
    return graph->terms[a].operation == OP_MULTIPLY &&
           graph_is_constant(graph, operand_of(graph, a, 0));
}

static bool is_truth_value(const ExpressionGraph *graph, Term a)
{
    const Operation operation = graph->terms[a].operation;
    return operation == OP_LESS || operation == OP_LESS_EQUAL || operation == OP_EQUAL;
}

/* Signs move outward through products, until a sum absorbs them. */
static Term simplify_sum(ExpressionGraph *graph, Term a, Term b)
{
    if (a == ZERO || b == ZERO) {
        return a == ZERO ? b : a;
    }
    if (is_negation(graph, b)) {
        return graph_subtract(graph, a, operand_of(graph, b, 0));
    }
    if (is_negation(graph, a)) {
        return graph_subtract(graph, b, operand_of(graph, a, 0));
    }
    return make_commutative(graph, OP_ADD, a, b);
}

static Term simplify_difference(ExpressionGraph *graph, Term a, Term b)
{
    if (a == b) {
        return ZERO;
    }
    if (a == ZERO || b == ZERO) {
        return b == ZERO ? a : graph_negate(graph, b);
    }
    if (is_negation(graph, b)) {
        return graph_add(graph, a, operand_of(graph, b, 0));
    }
    if (is_negation(graph, a)) {
        return graph_negate(graph, graph_add(graph, operand_of(graph, a, 0), b));
    }
    return make(graph, OP_SUBTRACT, a, b, ZERO);
}

static Term simplify_product(ExpressionGraph *graph, Term a, Term b)
{
    if (graph_is_constant(graph, b)) {
        return simplify_product(graph, b, a);
    }
    if (a == ZERO || a == ONE) {
        return a == ZERO ? ZERO : b;
    }
    if (is_negation(graph, b)) {
        return graph_negate(graph, graph_multiply(graph, a, operand_of(graph, b, 0)));
    }
    if (is_negation(graph, a) || graph->terms[a].value < 0) {
        return graph_negate(graph, graph_multiply(graph, graph_negate(graph, a), b));
    }
    if (graph_is_constant(graph, a) && is_scaled(graph, b)) {
        const Term scale = graph_multiply(graph, a, operand_of(graph, b, 0));
        return graph_multiply(graph, scale, operand_of(graph, b, 1));
    }
    return make_commutative(graph, OP_MULTIPLY, a, b);
}

static Term simplify_reciprocal(ExpressionGraph *graph, Term a)
{
    if (is_negation(graph, a)) {
        return graph_negate(graph, simplify_reciprocal(graph, operand_of(graph, a, 0)));
    }
    if (is_scaled(graph, a)) {
        const Term rest = simplify_reciprocal(graph, operand_of(graph, a, 1));
        return graph_divide(graph, rest, operand_of(graph, a, 0));
    }
    return make(graph, OP_RECIPROCAL, a, ZERO, ZERO);
}

static Term simplify_selection(ExpressionGraph *graph, Term condition, Term if_true, Term if_false)
{
    if (graph_is_constant(graph, condition) || if_true == if_false) {
        return condition == ZERO ? if_false : if_true;
    }
    if (if_true == ONE && if_false == ZERO && is_truth_value(graph, condition)) {
        return condition;
    }
    return make(graph, OP_SELECT, condition, if_true, if_false);
}

Term graph_apply(ExpressionGraph *graph, Operation operation, Term a, Term b, Term c)
{
    if (graph_is_constant(graph, a) && graph_is_constant(graph, b) && graph_is_constant(graph, c)) {
        const TermData *terms = graph->terms;
        return graph_constant(
            graph, operation_apply(operation, terms[a].value, terms[b].value, terms[c].value));
    }
    switch (operation) {
    case OP_ADD:
        return simplify_sum(graph, a, b);
    case OP_SUBTRACT:
        return simplify_difference(graph, a, b);
    case OP_MULTIPLY:
        return simplify_product(graph, a, b);
    case OP_RECIPROCAL:
        return simplify_reciprocal(graph, a);
    case OP_SELECT:
        return simplify_selection(graph, a, b, c);
    case OP_NEGATE:
        return is_negation(graph, a) ? operand_of(graph, a, 0) : make(graph, operation, a, b, c);
    case OP_ABS:
        return make(graph, operation, is_negation(graph, a) ? operand_of(graph, a, 0) : a, b, c);
    default:
        return make(graph, operation, a, b, c);
    }
}

Term graph_divide(ExpressionGraph *graph, Term a, Term b)
{
    if (graph_is_constant(graph, a) && graph_is_constant(graph, b)) {
        return graph_constant(graph, graph->terms[a].value / graph->terms[b].value);
    }
    return graph_multiply(graph, a, graph_unary(graph, OP_RECIPROCAL, b));
}

Term graph_power(ExpressionGraph *graph, Term base, Term exponent)
{
    const double power = graph->terms[exponent].value;
    if (graph_is_constant(graph, base) || !graph_is_constant(graph, exponent) ||
        fabs(power) > MAX_EXPANDED_POWER || 2 * power != floor(2 * power)) {
        return graph_binary(graph, OP_POWER, base, exponent);
    }
    Term square = power < 0 ? graph_unary(graph, OP_RECIPROCAL, base) : base;
    Term result = power == floor(power) ? ONE : graph_unary(graph, OP_SQRT, square);
    for (int rest = (int)fabs(power); rest > 0; rest /= 2) {
        if (rest % 2 == 1) {
            result = graph_multiply(graph, result, square);
        }
        square = graph_multiply(graph, square, square);
    }
    return result;
}

Term graph_sign(ExpressionGraph *graph, Term a)
{
    const Term positive = graph_binary(graph, OP_LESS, ZERO, a);
    return graph_subtract(graph, positive, graph_binary(graph, OP_LESS, a, ZERO));
}

Term graph_min(ExpressionGraph *graph, Term a, Term b)
{
    return graph_select(graph, graph_binary(graph, OP_LESS, b, a), b, a);
}

Term graph_max(ExpressionGraph *graph, Term a, Term b)
{
    return graph_select(graph, graph_binary(graph, OP_LESS, a, b), b, a);
}

Term graph_and(ExpressionGraph *graph, Term a, Term b)
{
    return graph_select(graph, a, graph_select(graph, b, ONE, ZERO), ZERO);
}

Term graph_or(ExpressionGraph *graph, Term a, Term b)
{
    return graph_select(graph, a, ONE, graph_select(graph, b, ONE, ZERO));
}
