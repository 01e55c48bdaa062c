/* The lengths h that a model can read. An element's is the side of a cube of its volume. A face's
 * is the smaller volume beside it over its area, so that it sees how thin a stretched element is.
 */
#ifndef GEOMETRY_SIZES_H
#define GEOMETRY_SIZES_H

#include "geometry/grid.h"

typedef struct {
    double *of_elements;
    double *of_faces; /* as the grid's faces */
} Sizes;

Status measure_sizes(Arena *arena, const Grid *grid, Sizes *sizes, Error *error);

#endif
