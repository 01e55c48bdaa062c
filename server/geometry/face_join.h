/* Makes the two sides of each face hold the same geometry. */
#ifndef GEOMETRY_FACE_JOIN_H
#define GEOMETRY_FACE_JOIN_H

#include "geometry/grid.h"

/* Chooses the left side of each face of which this element is the lower neighbour, and copies its
 * normals and coordinates to the right side. Every element must have written its own before.
 * Elements may be joined at the same time. Fails with bad_case if two sides do not fit. */
Status faces_join(const Mesh *mesh, Grid *grid, int32_t element, Error *error);

#endif
