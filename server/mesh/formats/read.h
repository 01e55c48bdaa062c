/* Reads a mesh file in any of the supported formats. */
#ifndef MESH_FORMATS_READ_H
#define MESH_FORMATS_READ_H

#include "mesh/mesh.h"

/* Builds the mesh in the arena, from the bytes of a file whose content shows its format. `name` is
 * for messages. */
Status mesh_read(Arena *arena, const char *name, Text file, Mesh *mesh, Error *error);

/* Writes a lower bound on the cells of each shape that mesh_read would give, in a fraction of its
 * time. Returns false if it cannot; mesh_read then reports what is wrong with the file. */
bool mesh_count_cells(Text file, ShapeCounts cells);

#endif
