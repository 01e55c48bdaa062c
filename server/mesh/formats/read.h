/* Reads a mesh file in any of the supported formats. */
#ifndef MESH_FORMATS_READ_H
#define MESH_FORMATS_READ_H

#include "mesh/mesh.h"

/* Reads a mesh file, whose format is told from its content. `name` is for messages. */
Status mesh_read(Arena *arena, const char *name, Text file, Mesh *mesh, Error *error);

/* The least number of cells of each shape that mesh_read would give, in a fraction of its time.
 * False if it cannot tell; what is wrong with the file is for mesh_read to say. */
bool mesh_count_cells(Text file, ShapeCounts cells);

#endif
