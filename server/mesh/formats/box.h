/* Generates the mesh of a box: a lattice of equal bricks, each split into cells in the same way. */
#ifndef MESH_FORMATS_BOX_H
#define MESH_FORMATS_BOX_H

#include "mesh/mesh.h"

typedef struct {
    ShapeId shape;
    int64_t cells[MAX_DIM];
    double lower[MAX_DIM];
    double upper[MAX_DIM];
} Box;

/* However many, even if no mesh can have them. */
double box_cell_count(const Box *box);

/* Cells run with x fastest. The sides are the groups xmin, xmax, ymin, and so on. */
Status mesh_box(Arena *arena, const Box *box, Mesh *mesh, Error *error);

#endif
