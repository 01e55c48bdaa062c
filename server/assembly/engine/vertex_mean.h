/* Makes a nodal field continuous: each vertex gets the mean of the mean values of the elements
 * around it, and the nodes interpolate their element's vertices. It is linear, and keeps signs. */
#ifndef ASSEMBLY_ENGINE_VERTEX_MEAN_H
#define ASSEMBLY_ENGINE_VERTEX_MEAN_H

#include "assembly/engine/team.h"
#include "geometry/grid.h"
#include "mesh/topology/corners.h"

/* Lives in the arena that it was built in, and keeps nothing of the mesh. */
typedef struct Smoothing Smoothing;

Status smoothing_build(Arena *arena, const Mesh *mesh, const Grid *grid,
                       const Smoothing **smoothing, Error *error);

VertexCells smoothing_patch(const Smoothing *smoothing, int32_t element, int vertex);

/* The share of a vertex's value in that of a node. */
double smoothing_weight(const Smoothing *smoothing, int32_t element, int node, int vertex);

/* Smooths values[node * stride] in place, on some elements. The result is right where all of an
 * element's patches are among them. */
Status smoothing_apply(const Smoothing *smoothing, Team *team, Elements elements, double *values,
                       int stride, Error *error);

/* Applies the transpose in place, on all elements. */
Status smoothing_transpose(const Smoothing *smoothing, Team *team, double *values, int stride,
                           Error *error);

#endif
