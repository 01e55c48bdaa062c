/* Collects the points, cells and tagged boundary faces of a mesh, from a reader or a generator.
 *
 * The caller sets the mesh's dim, makes and fills its points, adds the rest in any order, and ends
 * with connect_mesh. The mesh goes into `arena`, and temporary arrays into `scratch`. A tag is a
 * file's number for a group of boundary faces. */
#ifndef MESH_TOPOLOGY_BUILDER_H
#define MESH_TOPOLOGY_BUILDER_H

#include "base/stop.h"
#include "mesh/mesh.h"

enum {
    MAX_CELLS = INT32_MAX / (2 * MAX_FACES), /* so that 32 bits number all faces and tags */
    STEPS_PER_CHECK = 4096,
    NO_POINT = INT32_MAX
};

typedef struct {
    int32_t vertices[MAX_FACE_VERTICES]; /* in any order, padded with NO_POINT */
    int32_t tag;
} TaggedFace;

typedef struct {
    int32_t tag;
    const char *name;
} TagName;

/* Start with the first three members set and the rest, like the mesh, zero. */
typedef struct {
    Arena *arena;
    Arena *scratch;
    Mesh *mesh;
    int64_t cell_point_count;
    int32_t tagged_face_count;
    TaggedFace *tagged_faces;
    int32_t name_count;
    TagName *names;
    uint32_t steps; /* counted by builder_step */
} MeshBuilder;

/* Call it in each pass of a long loop. Every STEPS_PER_CHECK calls, it checks for cancellation. */
static inline Status builder_step(MeshBuilder *builder, Error *error)
{
    return ++builder->steps % STEPS_PER_CHECK == 0 ? stop_check(error) : STATUS_OK;
}

/* Sets point_count and allocates the points, for the source to fill. The mesh's dim must be set. */
Status builder_make_points(MeshBuilder *builder, int64_t count, Error *error);

/* Makes room for `cells` more cells, with `points` points in all. It only saves reallocation. */
Status builder_reserve(MeshBuilder *builder, int64_t cells, int64_t points, Error *error);

/* Adds a cell with points[lattice_size(shape, order)], in lattice order and below point_count. */
Status builder_add_cell(MeshBuilder *builder, ShapeId shape, int order, const int32_t *points,
                        Error *error);

/* Adds a cell of order 1, whose vertices are in the order of operators/shape.h. */
Status builder_add_straight_cell(MeshBuilder *builder, ShapeId shape, const int32_t *vertices,
                                 Error *error);

/* Fails with the message for a file that has unsupported cells. `names` is such as "prisms". */
Status builder_refuse_shapes(const char *names, Error *error);

/* Puts a face into the group of a tag. A face that is not on the boundary is ignored, and a tag
 * with no face on the boundary makes no group. Groups are numbered in the order of their tags. */
Status builder_tag_face(MeshBuilder *builder, const int32_t *vertices, int vertex_count,
                        int32_t tag, Error *error);

/* Names a tag. Tags with the same name make one group. A name that is not UTF-8 is taken as
 * Windows-1252, which includes Latin-1. */
Status builder_name_tag(MeshBuilder *builder, int32_t tag, Text name, Error *error);

/* Fails if there are no cells, or their extent is too large or too small for double precision. */
Status builder_check_cells(const MeshBuilder *builder, Error *error);

#endif
