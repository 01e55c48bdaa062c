/* The readers of other programs' meshes, among which read.c chooses. Each `_read` builds the
 * builder's mesh from the bytes of a file, whose `name` is for messages. Each `_count` counts the
 * file's cells for mesh_count_cells, in `cells`, which must start at zero. */
#ifndef MESH_FORMATS_READERS_H
#define MESH_FORMATS_READERS_H

#include "mesh/topology/builder.h"

/* Reads a mesh of Gmsh: version 2, 4.0 or 4.1, as text or binary. */
Status gmsh_read(MeshBuilder *builder, const char *name, Text file, Error *error);

/* Counts the cells of a mesh of Gmsh. */
Status gmsh_count(MeshBuilder *builder, Text file, ShapeCounts cells, Error *error);

/* Reads a native mesh of SU2: straight cells in 2D or 3D, in a single zone. */
Status su2_read(MeshBuilder *builder, const char *name, Text file, Error *error);

/* Counts the cells of a mesh of SU2. */
Status su2_count(MeshBuilder *builder, Text file, ShapeCounts cells, Error *error);

#endif
