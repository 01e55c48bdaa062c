/* Gives both sides of each face one rule, and tells which of their points coincide. */
#ifndef GEOMETRY_FACE_RULES_H
#define GEOMETRY_FACE_RULES_H

#include "geometry/grid.h"

/* From the grid's operators, shapes and face offsets, makes its face operators, its permutations,
 * its face point count, and its faces, all but their is_left. */
Status face_rules_assign(Arena *arena, Arena *scratch, const Mesh *mesh, Grid *grid, Error *error);

#endif
