/* Generates the mesh of a box: a lattice of equal bricks, each split into cells in the same way. */
#ifndef MESH_FORMATS_BOX_H
#define MESH_FORMATS_BOX_H

#include "mesh/mesh.h"

typedef struct {
    ShapeId shape;
    int64_t cells[MAX_DIM]; /* the bricks along each direction */
    double lower[MAX_DIM];
    double upper[MAX_DIM];
} Box;

/* How many cells the box has. It is a double, since the number may pass any integer type. */
double box_cell_count(const Box *box);

/* Builds the mesh in the arena. Cells are numbered with x fastest. The sides are the groups xmin,
 * xmax, ymin, and so on. */
Status mesh_box(Arena *arena, const Box *box, Mesh *mesh, Error *error);

#endif
