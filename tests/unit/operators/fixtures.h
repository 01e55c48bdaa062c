/* What the tests of rules, bases and operators share. Failures end the running test. */
#ifndef TESTS_UNIT_OPERATORS_FIXTURES_H
#define TESTS_UNIT_OPERATORS_FIXTURES_H

#include "operators/rule.h"

double *doubles(Arena *arena, int count);

/* The product of x[d]^powers[d]. */
double monomial(int dim, const int *powers, const double *x);

/* A Gauss product rule, collapsed onto a simplex, that is exact to this degree. */
Rule exact_rule(Arena *arena, ShapeId shape, int exactness);

/* The matrices that take a polynomial's values at the lattice_size(shape, degree) points `from` to
 * its values[count][size] and gradients[dim][count][size] at the `count` points `to`. Points are
 * [point][dim]. Either output may be NULL. Fails with singular if `from` does not determine it. */
Status basis_interpolation(ShapeId shape, int degree, const double *from, const double *to,
                           int count, double *values, double *gradients, Error *error);

#endif
