/* Gives the two sides of each face exactly opposite normals and the same coordinates. */
#ifndef GEOMETRY_FACE_JOIN_H
#define GEOMETRY_FACE_JOIN_H

#include "geometry/grid.h"

/* Chooses the left side of each face where this element has the lower index of the two, and copies
 * its normals and coordinates to the right side. Every element must have written its own before.
 * Elements may be joined at the same time. Fails with bad_case if two sides do not fit. */
Status faces_join(const Mesh *mesh, Grid *grid, int32_t element, Error *error);

#endif
