/* A case's `boundaries`: which condition holds on which faces. */
#ifndef CASE_BOUNDARY_SECTION_H
#define CASE_BOUNDARY_SECTION_H

#include "case/fields.h"
#include "mesh/mesh.h"
#include "model/physics/physics.h"

/* A named boundary of a problem: a group of the mesh, or "untagged". */
typedef struct {
    const char *name;
    int64_t face_count;
    const char *type; /* of its condition; NULL if its faces have several types */
    int patch_count;
    int *patches; /* those of the grid's faces */
} BoundaryGroup;

/* Reads `boundaries` into the settings, and writes the index of each patch's condition. A patch
 * without faces gets -1. */
Status case_read_boundaries(Arena *arena, Field section, const Mesh *mesh,
                            PhysicsSettings *settings, int *patch_conditions, Error *error);

/* Lists the whole mesh's boundaries in the arena, as groups[count], and counts the faces of each on
 * the owned cells. The groups borrow the names of their types from `conditions`. */
Status case_list_boundaries(Arena *arena, const Mesh *mesh, const int *patch_conditions,
                            const BoundaryCondition *conditions, int *count, BoundaryGroup **groups,
                            Error *error);

#endif
