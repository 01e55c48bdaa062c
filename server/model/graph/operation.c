#include "model/graph/operation.h"

#include <math.h>

int operation_arity(Operation operation)
{
    switch (operation) {
    case OP_CONSTANT:
    case OP_PARAMETER:
    case OP_TIME:
    case OP_INPUT:
    case OP_BROADCAST:
        return 0;
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_MULTIPLY:
    case OP_LESS:
    case OP_LESS_EQUAL:
    case OP_EQUAL:
    case OP_POWER:
    case OP_ATAN2:
        return 2;
    case OP_SELECT:
    case OP_MULTIPLY_ADD:
    case OP_MULTIPLY_SUBTRACT:
    case OP_SUBTRACT_PRODUCT:
        return 3;
    default:
        return 1;
    }
}

double operation_apply(Operation operation, double a, double b, double c)
{
    static double (*const library[])(double) = {
        [OP_SQRT] = sqrt, [OP_ABS] = fabs,  [OP_EXP] = exp,   [OP_LOG] = log,   [OP_SIN] = sin,
        [OP_COS] = cos,   [OP_TAN] = tan,   [OP_ASIN] = asin, [OP_ACOS] = acos, [OP_ATAN] = atan,
        [OP_SINH] = sinh, [OP_COSH] = cosh, [OP_TANH] = tanh, [OP_ERF] = erf,   [OP_FLOOR] = floor,
    };
    switch (operation) {
    case OP_ADD:
        return a + b;
    case OP_SUBTRACT:
        return a - b;
    case OP_MULTIPLY:
        return a * b;
    case OP_OPAQUE:
        return a;
    case OP_NEGATE:
        return -a;
    case OP_RECIPROCAL:
        return 1 / a;
    case OP_LESS:
        return a < b;
    case OP_LESS_EQUAL:
        return a <= b;
    case OP_EQUAL:
        return a == b;
    case OP_SELECT:
        return a != 0 ? b : c;
    case OP_POWER:
        return pow(a, b);
    case OP_ATAN2:
        /* Adding zero turns -0 into 0, so that the angle does not depend on how a zero arose. */
        return atan2(a + 0.0, b + 0.0);
    default:
        return library[operation](a);
    }
}
