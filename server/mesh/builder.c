#include "mesh/builder.h"

#include <string.h>

#include "mesh/connect.h"
#include "proto/utf8.h"

Status builder_reserve(MeshBuilder *builder, int64_t cells, int64_t points, Error *error)
{
    Mesh *mesh = builder->mesh;
    if (cells > MAX_CELLS - mesh->cell_count) {
        return FAIL(error, STATUS_TOO_LARGE, "a mesh can have at most %d cells", MAX_CELLS);
    }
    TRY(GROW(builder->arena, mesh->cells, mesh->cell_count + cells, error));
    return GROW(builder->arena, mesh->cell_points, builder->cell_point_count + points, error);
}

static bool repeats_a_vertex(ShapeId shape, int order, const int32_t *points)
{
    int32_t vertices[MAX_VERTICES];
    bool repeats = false;
    for (int i = 0; i < shapes[shape].vertex_count; i++) {
        vertices[i] = points[order == 1 ? i : lattice_vertex(shape, order, i)];
        for (int j = 0; j < i; j++) {
            repeats |= vertices[i] == vertices[j];
        }
    }
    return repeats;
}

Status builder_add_cell(MeshBuilder *builder, ShapeId shape, int order, const int32_t *points,
                        Error *error)
{
    Mesh *mesh = builder->mesh;
    if (repeats_a_vertex(shape, order, points)) {
        return FAIL(error, STATUS_BAD_CASE,
                    "this %s has the same vertex twice; collapsed cells are not supported",
                    shapes[shape].name);
    }
    const int point_count = lattice_size(shape, order);
    TRY(builder_reserve(builder, 1, point_count, error));
    mesh->cells[mesh->cell_count++] = (MeshCell){.first_point = builder->cell_point_count,
                                                 .first_face = mesh->face_count,
                                                 .shape = (uint8_t)shape,
                                                 .order = (uint8_t)order};
    memcpy(mesh->cell_points + builder->cell_point_count, points, point_count * sizeof *points);
    builder->cell_point_count += point_count;
    mesh->face_count += shapes[shape].face_count;
    return STATUS_OK;
}

Status builder_tag_face(MeshBuilder *builder, const int32_t *vertices, int vertex_count,
                        int32_t tag, Error *error)
{
    if (builder->tagged_face_count == MAX_CELLS * MAX_FACES) {
        return FAIL(error, STATUS_TOO_LARGE, "the mesh has too many tagged faces");
    }
    TRY(GROW(builder->scratch, builder->tagged_faces, builder->tagged_face_count + 1, error));
    TaggedFace *face = &builder->tagged_faces[builder->tagged_face_count++];
    face->tag = tag;
    for (int i = 0; i < MAX_FACE_VERTICES; i++) {
        face->vertices[i] = i < vertex_count ? vertices[i] : NO_POINT;
    }
    return STATUS_OK;
}

Status builder_name_tag(MeshBuilder *builder, int32_t tag, Text name, Error *error)
{
    if (builder->name_count == INT32_MAX) {
        return FAIL(error, STATUS_TOO_LARGE, "the mesh has too many names");
    }
    TRY(GROW(builder->scratch, builder->names, builder->name_count + 1, error));
    char *copy = arena_copy_text(builder->scratch, name.data, name.length, error);
    if (!copy) {
        return error->status;
    }
    utf8_make_printable(copy);
    builder->names[builder->name_count++] = (TagName){tag, copy};
    return STATUS_OK;
}

Status builder_finish(MeshBuilder *builder, Error *error)
{
    if (builder->mesh->cell_count == 0) {
        return FAIL(error, STATUS_BAD_CASE, "the mesh has no cells");
    }
    BoundaryTags tags = {0};
    TRY(connect_faces(builder, &tags, error));
    TRY(check_curved_faces(builder->mesh, error));
    return make_patches(builder, &tags, error);
}
