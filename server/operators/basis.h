/* Orthonormal polynomials on the reference elements: Legendre's, and on a simplex Dubiner's.
 *
 * The basis of degree p spans total degree p on a simplex, and degree p in each direction on a
 * tensor shape. It has lattice_size(shape, p) functions, and the first one is the constant. */
#ifndef OPERATORS_BASIS_H
#define OPERATORS_BASIS_H

#include "operators/shape.h"

/* Evaluates the basis at points[count][dim], which may lie anywhere in the closed element. Writes
 * values[count][function] and gradients[d][count][function]; either may be NULL. */
void basis_tabulate(ShapeId shape, int degree, const double *points, int count, double *values,
                    double *gradients);

#endif
