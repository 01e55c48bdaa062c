/* The last step of building a mesh: finds each face's neighbour or boundary patch. */
#ifndef MESH_TOPOLOGY_CONNECT_H
#define MESH_TOPOLOGY_CONNECT_H

#include "mesh/topology/builder.h"

/* Fills the faces, groups and patches of the builder's mesh. Fails with bad_case if
 * builder_check_cells does, if three cells share a face, or if two disagree on its shape. */
Status connect_mesh(MeshBuilder *builder, Error *error);

#endif
