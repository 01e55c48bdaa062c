/* The steps that finish a mesh. */
#ifndef MESH_TOPOLOGY_CONNECT_H
#define MESH_TOPOLOGY_CONNECT_H

#include "mesh/topology/builder.h"

typedef struct {
    int32_t face; /* in the mesh's faces */
    int32_t tag;
} BoundaryTag;

typedef struct {
    int32_t count;
    BoundaryTag *items; /* in the builder's scratch */
} BoundaryTags;

/* Makes the mesh's faces, all with NO_PATCH, and finds the boundary faces that were tagged. */
Status connect_faces(MeshBuilder *builder, BoundaryTags *tags, Error *error);

/* Fails if two curved cells of one order meet at their vertices, but not in between. */
Status check_curved_faces(const Mesh *mesh, Error *error);

/* Makes the groups and patches, and gives each boundary face its patch. Uses up the tags. */
Status make_patches(MeshBuilder *builder, BoundaryTags *tags, Error *error);

#endif
