/* Lowers the order of each cell's map to the map_orders of its element type, without opening gaps
 * between cells. The result is called the reduced map.
 *
 * An edge takes the lowest order that any cell around it allows. A face, and the inside of a cell,
 * take the highest order of their edges, direction by direction. The reduced map meets the original
 * at the vertices and at the inner lattice points of each edge, face and cell. On an edge or a face
 * it thus depends on that edge or face alone, and neighbours agree. */
#ifndef GEOMETRY_MAPPING_REDUCE_H
#define GEOMETRY_MAPPING_REDUCE_H

#include "geometry/element_type.h"
#include "geometry/mapping.h"

/* The order of the reduced map along each edge. */
typedef struct {
    uint8_t (*orders)[MAX_EDGES]; /* [cell][edge] */
} Reduction;

/* Finds the order of every edge, in the arena. A part gets the orders that its source has. */
Status reduction_plan(Arena *arena, const Mesh *mesh, const OperatorChoice *choice,
                      Reduction *reduction, Error *error);

/* Replaces the map of this cell by its reduced map, on the same lattice. Returns false, and changes
 * nothing, if it needs no reduction. */
bool mapping_reduce(const Reduction *reduction, int32_t cell, Mapping *map);

#endif
