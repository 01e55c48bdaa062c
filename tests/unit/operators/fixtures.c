#include "tests/unit/operators/fixtures.h"

#include "tests/unit/check.h"

double *doubles(Arena *arena, int count)
{
    double *array = NULL;
    Error error;
    ASSERT_OK(ALLOCATE(arena, array, count, &error), error);
    return array;
}

double monomial(int dim, const int *powers, const double *x)
{
    double product = 1;
    for (int d = 0; d < dim; d++) {
        product *= pow(x[d], powers[d]);
    }
    return product;
}

Rule exact_rule(Arena *arena, ShapeId shape, int exactness)
{
    const ShapeId boxes[] = {SHAPE_POINT, SHAPE_LINE, SHAPE_QUAD, SHAPE_HEX};
    const int dim = shapes[shape].dim;
    const bool collapses = shapes[shape].is_simplex;
    int counts[MAX_DIM] = {0};
    for (int d = 0; d < dim; d++) {
        /* The collapse's determinant has degree d in direction d. */
        counts[d] = (exactness + (collapses ? d : 0)) / 2 + 1;
    }
    Rule rule;
    Error error;
    ASSERT_OK(rule_tensor(arena, boxes[dim], FAMILY_GAUSS, counts, &rule, &error), error);
    rule.shape = shape;
    for (int point = 0; collapses && point < rule.count; point++) {
        double *xi = rule.points + point * dim;
        double chord = 1;
        for (int d = dim - 1; d >= 0; d--) {
            const double share = (1 + xi[d]) / 2;
            xi[d] = 2 * chord * share - 1;
            rule.weights[point] *= chord;
            chord *= 1 - share;
        }
    }
    return rule;
}
