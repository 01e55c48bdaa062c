/* Turns the tags on boundary faces into the mesh's groups, and each face's set of groups into its
 * patch. */
#ifndef MESH_TOPOLOGY_PATCHES_H
#define MESH_TOPOLOGY_PATCHES_H

#include "mesh/topology/builder.h"

/* compare_int32_pairs orders these by face, and then by tag. */
typedef struct {
    int32_t face; /* in the mesh's faces */
    int32_t tag;
} BoundaryTag;

typedef struct {
    int32_t count;
    BoundaryTag *items; /* in the builder's scratch */
} BoundaryTags;

/* Makes the groups and patches, and gives each boundary face its patch. Overwrites the tags. */
Status make_patches(MeshBuilder *builder, BoundaryTags *tags, Error *error);

#endif
