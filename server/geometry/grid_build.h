/* Builds the grid of a mesh: its element types, nodes, metrics and face points. */
#ifndef GEOMETRY_GRID_BUILD_H
#define GEOMETRY_GRID_BUILD_H

#include "geometry/grid.h"

/* The grid lives in the arena, and borrows nothing. Fails with bad_case, the lowest such element
 * and its position, if an element is tangled or flat, or folds over a neighbour. Uses OpenMP's
 * threads; the result does not depend on their number. */
Status grid_build(Arena *arena, const Mesh *mesh, const OperatorChoice *choice, Grid *grid,
                  Error *error);

#endif
