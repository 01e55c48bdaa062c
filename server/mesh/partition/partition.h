/* Gives each cell of a whole mesh to one of several parts. */
#ifndef MESH_PARTITION_PARTITION_H
#define MESH_PARTITION_PARTITION_H

#include "mesh/mesh.h"

/* Sets the mesh's partition. `parts` is from 1 to the number of cells. The owners are below it, and
 * the mesh borrows them; with NULL, METIS chooses them, the same way every time. A part that the
 * given owners leave empty fails with bad_case. */
Status mesh_partition(Arena *arena, Mesh *mesh, int32_t parts, const int32_t *owners, Error *error);

#endif
