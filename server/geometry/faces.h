/* The two steps by which grid_build makes the two sides of each face agree. */
#ifndef GEOMETRY_FACES_H
#define GEOMETRY_FACES_H

#include "geometry/grid.h"
#include "mesh/cell.h"

/* Gives both sides of each face the same quadrature rule, and finds which of their points coincide.
 * Where the own rules of the two sides differ, both interpolate to a common rule.
 *
 * Needs the grid's types and face_offsets. Sets its face_operators, permutations, face_point_count
 * and faces, but for their is_left. */
Status face_rules_assign(Arena *arena, Arena *scratch, const Mesh *mesh, Grid *grid, Error *error);

/* Gives the two sides of a face exactly opposite normals and the same coordinates.
 *
 * Chooses the left side, and copies its normals and coordinates to the right side, which must both
 * have been computed. It does nothing from the side of higher index, so threads may call it for all
 * sides at once. Fails with bad_case if the two sides do not fit. */
Status face_join(const Mesh *mesh, Grid *grid, CellFace at, Error *error);

#endif
