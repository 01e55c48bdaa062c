/* Gives both sides of each face the same quadrature rule, and finds which of their points coincide.
 * Where the own rules of the two sides differ, both interpolate to a common rule. */
#ifndef GEOMETRY_FACE_RULES_H
#define GEOMETRY_FACE_RULES_H

#include "geometry/grid.h"

/* Needs the grid's types and face_offsets. Sets its face_operators, permutations, face_point_count
 * and faces, but for their is_left. */
Status face_rules_assign(Arena *arena, Arena *scratch, const Mesh *mesh, Grid *grid, Error *error);

#endif
