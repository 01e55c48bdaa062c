/* Gives the two sides of each face exactly opposite normals and the same coordinates. */
#ifndef GEOMETRY_FACE_JOIN_H
#define GEOMETRY_FACE_JOIN_H

#include "geometry/grid.h"
#include "mesh/cell.h"

/* Chooses the left side of a face, and copies its normals and coordinates to the right side, which
 * must both have been computed. It does nothing from the side of higher index, so threads may call
 * it for all sides at once. Fails with bad_case if the two sides do not fit. */
Status face_join(const Mesh *mesh, Grid *grid, CellFace at, Error *error);

#endif
