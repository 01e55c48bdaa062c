/* The operations on vectors, for the interpreter and for generated C alike. */
#ifndef MODEL_CODEGEN_OPERATION_VECTOR_H
#define MODEL_CODEGEN_OPERATION_VECTOR_H

#include <stdbool.h>

#include "kernels/vector.h"
#include "model/graph/operation.h"

/* Each operation that has a vector form, as a formula in the operands a, b and c. */
#define VECTOR_OPERATIONS(X)                                                                       \
    X(OP_ADD, (a + b))                                                                             \
    X(OP_SUBTRACT, (a - b))                                                                        \
    X(OP_MULTIPLY, (a * b))                                                                        \
    X(OP_MULTIPLY_ADD, (a * b + c))                                                                \
    X(OP_MULTIPLY_SUBTRACT, (a * b - c))                                                           \
    X(OP_SUBTRACT_PRODUCT, (c - a * b))                                                            \
    X(OP_NEGATE, (-a))                                                                             \
    X(OP_RECIPROCAL, (1 / a))                                                                      \
    X(OP_SQRT, vector_sqrt(a))                                                                     \
    X(OP_ABS, vector_abs(a))                                                                       \
    X(OP_LESS, vector_truth(a < b))                                                                \
    X(OP_LESS_EQUAL, vector_truth(a <= b))                                                         \
    X(OP_EQUAL, vector_truth(a == b))                                                              \
    X(OP_SELECT, vector_select(a != 0, b, c))

INLINE Vector vector_truth(Mask condition)
{
    return (Vector)(condition & (Mask)vector_broadcast(1));
}

/* Any operation, a lane at a time. */
static inline Vector vector_apply(Operation operation, Vector a, Vector b)
{
    Vector result = {0};
    for (int lane = 0; lane < LANES; lane++) {
        result[lane] = operation_apply(operation, a[lane], b[lane], 0);
    }
    return result;
}

/* Marks the faults of v, which are its lanes that are not finite: it gives NaN there, and zero of
 * either sign elsewhere. The masks of several vectors are combined with |. */
INLINE Mask vector_faults(Vector v)
{
    return (Mask)(v * 0);
}

INLINE bool faults_are_absent(Mask faults)
{
    int64_t any = 0;
    for (int lane = 0; lane < LANES; lane++) {
        any |= faults[lane];
    }
    return (any & INT64_MAX) == 0;
}

#endif
