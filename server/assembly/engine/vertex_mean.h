/* Makes a nodal field continuous: each vertex gets the mean of the mean values of the elements
 * around it, and the nodes interpolate their element's vertices. It is linear, and keeps signs. */
#ifndef ASSEMBLY_ENGINE_VERTEX_MEAN_H
#define ASSEMBLY_ENGINE_VERTEX_MEAN_H

#include "assembly/engine/team.h"
#include "geometry/grid.h"
#include "mesh/topology/corners.h"

/* Lives in the arena that it was built in, and keeps nothing of the mesh. */
typedef struct {
    const Grid *grid;
    Corners corners;
    double **weights; /* [type][node][MAX_VERTICES]: the share of a vertex's value in a node's */
} VertexMean;

Status vertex_mean_build(Arena *arena, const Mesh *mesh, const Grid *grid, VertexMean *mean,
                         Error *error);

/* Smooths values[node * stride] in place, on some elements. The result is right where all the
 * elements around an element's vertices are among them. */
Status vertex_mean_apply(const VertexMean *mean, Team *team, Elements elements, double *values,
                         int stride, Error *error);

/* Applies the transpose in place, on all elements. */
Status vertex_mean_transpose(const VertexMean *mean, Team *team, double *values, int stride,
                             Error *error);

#endif
