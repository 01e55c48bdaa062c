/* What the tests of rules, bases and operators share. Failures end the running test. */
#ifndef TESTS_UNIT_OPERATORS_FIXTURES_H
#define TESTS_UNIT_OPERATORS_FIXTURES_H

#include "operators/rule.h"

double *doubles(Arena *arena, int count);

/* The product of x[d]^powers[d]. */
double monomial(int dim, const int *powers, const double *x);

/* A Gauss product rule, collapsed onto a simplex, that is exact to this degree. */
Rule exact_rule(Arena *arena, ShapeId shape, int exactness);

#endif
