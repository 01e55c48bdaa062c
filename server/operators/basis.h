/* Orthonormal polynomials on the reference elements.
 *
 * The basis of degree p spans total degree p on a simplex, and degree p in each direction on a
 * tensor shape. It has lattice_size(shape, p) functions, and the first one is the constant. */
#ifndef OPERATORS_BASIS_H
#define OPERATORS_BASIS_H

#include "base/memory.h"
#include "operators/shape.h"

/* Points tell the functions apart if no pivot or singular value of the basis there is this small.
 */
#define BASIS_RANK_TOLERANCE 1e-10

/* Writes values[function] and gradients[d][function] at xi[dim], which may lie anywhere in the
 * closed element. Either output may be NULL. */
void basis_evaluate(ShapeId shape, int degree, const double *xi, double *values, double *gradients);

/* The same at points[count][dim]: values[count][function] and gradients[d][count][function]. */
void basis_tabulate(ShapeId shape, int degree, const double *points, int count, double *values,
                    double *gradients);

/* The matrices that take a polynomial's values at the lattice_size(shape, degree) points `from` to
 * its values[count][size] and gradients[dim][count][size] at the `count` points `to`. Points are
 * [point][dim]. Either output may be NULL. Fails with singular if `from` does not determine it. */
Status basis_interpolation(ShapeId shape, int degree, const double *from, const double *to,
                           int count, double *values, double *gradients, Error *error);

#endif
