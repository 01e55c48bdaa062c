/* Where a function wants a matrix, a vector is its one row. So the gradient of a single variable is
 * a vector, and in 1D every matrix of dim rows and columns is a number. */
#include <string.h>

#include "model/language/evaluator.h"

static int columns_of(const Value *value)
{
    return value->columns > 0 ? value->columns : value->count;
}

static int rows_of(const Value *value)
{
    return value->columns > 0 ? value_length(value) : 1;
}

void set_shape(Value *value, int rows, int columns)
{
    value->count = rows * columns;
    value->columns = rows > 1 ? columns : 0;
}

void value_slice(Value *value, int first, int count)
{
    const int width = value->columns > 0 ? value->columns : 1;
    memmove(value->terms, value->terms + (ptrdiff_t)first * width,
            (size_t)(count * width) * sizeof(Term));
    if (value->columns > 0) {
        set_shape(value, count, width);
    } else {
        value->count = count;
    }
}

bool value_equals(const Value *a, const Value *b)
{
    return memcmp(a->terms, b->terms, (size_t)a->count * sizeof(Term)) == 0;
}

Value identity_value(int dim)
{
    Value identity = {0};
    set_shape(&identity, dim, dim);
    for (int d = 0; d < dim; d++) {
        identity.terms[d * dim + d] = ONE;
    }
    return identity;
}

Status fail_shapes(Evaluator *evaluator, const Token *name, const Value *a, const Value *b)
{
    if (a->columns == 0 && b->columns == 0) {
        return FAIL_TOKEN(name, evaluator->error, "'%s' cannot join vectors of lengths %d and %d",
                          name->text, a->count, b->count);
    }
    return FAIL_TOKEN(name, evaluator->error, "'%s' cannot join the shapes %d x %d and %d x %d",
                      name->text, rows_of(a), columns_of(a), rows_of(b), columns_of(b));
}

static Status make_matrix(Evaluator *evaluator, const Token *name, int rows, int columns,
                          Value *value)
{
    if (rows * columns > MAX_ENTRIES) {
        return FAIL_TOKEN(name, evaluator->error, "the matrix passes the limit of %d entries",
                          MAX_ENTRIES);
    }
    set_shape(value, rows, columns);
    return STATUS_OK;
}

/* The terms of b are a stride apart. */
static Term sum_of_products(ExpressionGraph *graph, int count, const Term *a, const Term *b,
                            int b_stride)
{
    Term total = ZERO;
    for (int k = 0; k < count; k++) {
        total = graph_add(graph, total, graph_multiply(graph, a[k], b[(ptrdiff_t)k * b_stride]));
    }
    return total;
}

Status value_sum(Evaluator *evaluator, const Token *name, const Value *arguments, Value *value)
{
    (void)name;
    Term total = ZERO;
    for (int i = 0; i < arguments->count; i++) {
        total = graph_add(evaluator->graph, total, arguments->terms[i]);
    }
    *value = number_value(total);
    return STATUS_OK;
}

/* Sums over the last index of the first argument and the first index of the second. */
Status value_dot(Evaluator *evaluator, const Token *name, const Value *arguments, Value *value)
{
    const Value *a = &arguments[0];
    const Value *b = &arguments[1];
    const int inner = columns_of(a);
    const int columns = b->columns > 0 ? b->columns : 1;
    if (inner != value_length(b)) {
        return fail_shapes(evaluator, name, a, b);
    }
    TRY(make_matrix(evaluator, name, rows_of(a), columns, value));
    value->columns = b->columns > 0 ? value->columns : 0;
    for (int entry = 0; entry < value->count; entry++) {
        const int row_start = entry / columns * inner;
        value->terms[entry] = sum_of_products(evaluator->graph, inner, &a->terms[row_start],
                                              &b->terms[entry % columns], columns);
    }
    return STATUS_OK;
}

Status value_norm(Evaluator *evaluator, const Token *name, const Value *arguments, Value *value)
{
    (void)name;
    ExpressionGraph *graph = evaluator->graph;
    const Term *terms = arguments->terms;
    if (arguments->count == 1) {
        *value = number_value(graph_unary(graph, OP_ABS, terms[0]));
    } else {
        const Term square = sum_of_products(graph, arguments->count, terms, terms, 1);
        *value = number_value(graph_unary(graph, OP_SQRT, square));
    }
    return STATUS_OK;
}

/* The unit vector along a coordinate, or zero if the dimension has no such coordinate. */
Status value_axis(Evaluator *evaluator, const Token *name, const Value *arguments, Value *value)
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

Status value_outer(Evaluator *evaluator, const Token *name, const Value *arguments, Value *value)
{
    const Value *a = &arguments[0];
    const Value *b = &arguments[1];
    if (a->columns > 0 || b->columns > 0) {
        return fail_shapes(evaluator, name, a, b);
    }
    TRY(make_matrix(evaluator, name, a->count, b->count, value));
    for (int entry = 0; entry < value->count; entry++) {
        value->terms[entry] = graph_multiply(evaluator->graph, a->terms[entry / b->count],
                                             b->terms[entry % b->count]);
    }
    return STATUS_OK;
}

Status value_transpose(Evaluator *evaluator, const Token *name, const Value *arguments,
                       Value *value)
{
    const int height = rows_of(arguments);
    const int width = columns_of(arguments);
    TRY(make_matrix(evaluator, name, width, height, value));
    for (int entry = 0; entry < value->count; entry++) {
        value->terms[entry] = arguments->terms[entry % height * width + entry / height];
    }
    return STATUS_OK;
}

Status value_trace(Evaluator *evaluator, const Token *name, const Value *arguments, Value *value)
{
    const int size = columns_of(arguments);
    if (rows_of(arguments) != size) {
        return FAIL_TOKEN(name, evaluator->error, "'trace' needs a square matrix, not %d x %d",
                          rows_of(arguments), size);
    }
    Term total = ZERO;
    for (int i = 0; i < size; i++) {
        total = graph_add(evaluator->graph, total, arguments->terms[i * size + i]);
    }
    *value = number_value(total);
    return STATUS_OK;
}
