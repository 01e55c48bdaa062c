/* Collocation differentiation: the gradient of nodal values within each element.
 *
 * At each node, the gradient g solves (D_d x) . g = D_d f for every reference direction d. The
 * same D acts on the coordinates and on the field, so a linear field comes out exact on any curved
 * element, which the grid's metrics do not promise. Along a direction of degree 0 the field counts
 * as constant. */
#ifndef GEOMETRY_GRADIENT_H
#define GEOMETRY_GRADIENT_H

#include "geometry/grid.h"

/* From field[node][component] to gradient[node][component][dim]. Uses OpenMP's threads; the result
 * does not depend on their number. */
void grid_gradient(const Grid *grid, const double *field, int64_t components, double *gradient);

#endif
