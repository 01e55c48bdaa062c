/* The scalar operations that every formula is made of. A truth value is 1 or 0. */
#ifndef MODEL_GRAPH_OPERATION_H
#define MODEL_GRAPH_OPERATION_H

typedef enum {
    /* The leaves of a graph. */
    OP_CONSTANT,
    OP_PARAMETER,
    OP_TIME,
    OP_INPUT,

    /* These have vector forms in model/codegen/operation_vector.h. */
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_NEGATE,
    OP_RECIPROCAL,
    OP_SQRT,
    OP_ABS,
    OP_LESS,
    OP_LESS_EQUAL,
    OP_EQUAL,
    OP_SELECT,

    /* These go to the C library, a point at a time. */
    OP_POWER,
    OP_EXP,
    OP_LOG,
    OP_SIN,
    OP_COS,
    OP_TAN,
    OP_ASIN,
    OP_ACOS,
    OP_ATAN,
    OP_ATAN2,
    OP_SINH,
    OP_COSH,
    OP_TANH,
    OP_ERF,
    OP_FLOOR,

    /* Gives its operand, which is the same at every point: see graph_opaque. */
    OP_OPAQUE,

    /* Only in instructions: see model/codegen/code.h. */
    OP_MULTIPLY_ADD,
    OP_MULTIPLY_SUBTRACT,
    OP_SUBTRACT_PRODUCT,
    OP_BROADCAST,
    OP_STORE,
    OP_CHECK
} Operation;

enum {
    MAX_OPERANDS = 3
};

/* How many operands the operation takes. */
int operation_arity(Operation operation);

/* For OP_ADD to OP_OPAQUE. Operands past the arity are ignored. */
double operation_apply(Operation operation, double a, double b, double c);

#endif
