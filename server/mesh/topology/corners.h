/* Which cells meet at each vertex, those across periodic sides included.
 *
 * A corner is one vertex of one cell, and has the index cell * per_cell + vertex. Of the corners
 * that coincide, one represents their vertex of the mesh. */
#ifndef MESH_TOPOLOGY_CORNERS_H
#define MESH_TOPOLOGY_CORNERS_H

#include "mesh/mesh.h"

typedef struct {
    int per_cell;
    int64_t count;
    int64_t *vertices; /* [corner]: the corner that represents its vertex */
    int64_t *offsets;  /* [corner + 1], in cells */
    int32_t *cells;
} Corners;

/* The cells around a vertex, ascending. One that has several corners there comes once for each. */
typedef struct {
    int64_t count;
    const int32_t *elements;
} VertexCells;

/* Fills `corners`, whose arrays live in the arena and borrow nothing from the mesh. */
Status corners_find(Arena *arena, const Mesh *mesh, Corners *corners, Error *error);

/* The corner that represents this vertex of the cell. */
static inline int64_t corners_vertex(const Corners *corners, int32_t cell, int vertex)
{
    return corners->vertices[(int64_t)cell * corners->per_cell + vertex];
}

/* The cells around this vertex of the cell, itself included. */
static inline VertexCells corners_cells(const Corners *corners, int32_t cell, int vertex)
{
    const int64_t *offsets = corners->offsets + corners_vertex(corners, cell, vertex);
    return (VertexCells){offsets[1] - offsets[0], corners->cells + offsets[0]};
}

#endif
