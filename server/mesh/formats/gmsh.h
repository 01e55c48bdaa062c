/* The reader of Gmsh's meshes: versions 2, 4.0 and 4.1, as text or binary. */
#ifndef MESH_FORMATS_GMSH_H
#define MESH_FORMATS_GMSH_H

#include "mesh/topology/builder.h"

/* Builds the builder's mesh from the bytes of a file. `name` is for messages. */
Status gmsh_read(MeshBuilder *builder, const char *name, Text file, Error *error);

/* Counts the file's cells for mesh_count_cells. `cells` must start at zero. */
Status gmsh_count(MeshBuilder *builder, Text file, ShapeCounts cells, Error *error);

#endif
