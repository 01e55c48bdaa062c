/* The reader of SU2's native meshes: straight cells in 2D or 3D, in a single zone. */
#ifndef MESH_FORMATS_SU2_H
#define MESH_FORMATS_SU2_H

#include "mesh/topology/builder.h"

/* Builds the builder's mesh from the bytes of a file. `name` is for messages. */
Status su2_read(MeshBuilder *builder, const char *name, Text file, Error *error);

/* Counts the file's cells for mesh_count_cells. `cells` must start at zero. */
Status su2_count(MeshBuilder *builder, Text file, ShapeCounts cells, Error *error);

#endif
