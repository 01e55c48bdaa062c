/* A mesh that a case spells out: `vertices`, `cells` and `boundaries`. */
#include <string.h>

#include "base/sort.h"
#include "case/sections.h"
#include "mesh/cell.h"
#include "mesh/topology/connect.h"

enum {
    MAX_BOUNDARIES = 1024
};

/* A list of just `length` values. One alone, as in 1D, needs no brackets. */
static Status read_tuple(Field tuple, int length, const char *things, Field *items, Error *error)
{
    TRY(field_require(tuple, error));
    if (length == 1 && !field_is_list(tuple)) {
        items[0] = tuple;
        return STATUS_OK;
    }
    int count = 0;
    TRY(field_list(tuple, INT32_MAX, &count, error));
    if (count != length) {
        return FIELD_FAIL(&tuple, error, "expected %d %s, but found %d", length, things, count);
    }
    for (int i = 0; i < length; i++) {
        items[i] = field_item(tuple, (size_t)i);
        TRY(field_require(items[i], error));
    }
    return STATUS_OK;
}

/* The first vertex gives the dimension. */
static Status read_vertices(MeshBuilder *builder, Field list, Error *error)
{
    Mesh *mesh = builder->mesh;
    int count = 0;
    TRY(field_list(list, INT32_MAX, &count, error));
    const Field first = field_item(list, 0);
    mesh->dim = 1;
    TRY(field_is_list(first) ? field_list(first, MAX_DIM, &mesh->dim, error) : STATUS_OK);
    if (count == 0 || mesh->dim == 0) {
        return FIELD_FAIL(&list, error, "give the coordinates, as in [[0, 0], [1, 0], [0, 1]]");
    }
    TRY(builder_make_points(builder, count, error));
    for (int64_t point = 0; point < count; point++) {
        Field x[MAX_DIM] = {0};
        TRY(read_tuple(field_item(list, (size_t)point), mesh->dim, "coordinates", x, error));
        for (int d = 0; d < mesh->dim; d++) {
            TRY(field_number(x[d], &mesh->points[point * mesh->dim + d], error));
        }
    }
    return STATUS_OK;
}

static Status read_indices(const Mesh *mesh, Field tuple, int count, int32_t *vertices,
                           Error *error)
{
    Field items[MAX_VERTICES] = {0};
    TRY(read_tuple(tuple, count, "vertices", items, error));
    for (int i = 0; i < count; i++) {
        TRY(field_int(items[i], 0, mesh->point_count - 1, &vertices[i], error));
    }
    return STATUS_OK;
}

static Status read_cells_of_shape(MeshBuilder *builder, Field list, ShapeId shape, Error *error)
{
    const int vertex_count = shapes[shape].vertex_count;
    int count = 0;
    TRY(field_list(list, MAX_CELLS, &count, error));
    if (count > 0 && shapes[shape].dim != builder->mesh->dim) {
        return FIELD_FAIL(&list, error, "a %s needs vertices with %d coordinates, but they have %d",
                          shapes[shape].name, shapes[shape].dim, builder->mesh->dim);
    }
    for (int i = 0; i < count; i++) {
        const Field cell = field_item(list, (size_t)i);
        int32_t vertices[MAX_VERTICES];
        TRY(read_indices(builder->mesh, cell, vertex_count, vertices, error));
        TRY(locate_failure(builder_add_straight_cell(builder, shape, vertices, error), cell.place,
                           error));
    }
    return STATUS_OK;
}

static Status read_cells(MeshBuilder *builder, Field map, Error *error)
{
    const char *names[SHAPE_COUNT];
    for (int i = 0; i < SHAPE_COUNT; i++) {
        names[i] = shapes[i].name;
    }
    int count = 0;
    TRY(field_require(map, error));
    TRY(field_check_keys(map, names + SHAPE_LINE, SHAPE_COUNT - SHAPE_LINE, error));
    TRY(field_map(map, SHAPE_COUNT, &count, error));
    for (int i = 0; i < count; i++) {
        char key[FIELD_NAME_SIZE];
        const Field list = field_entry(map, i, key);
        for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
            if (strcmp(key, names[shape]) == 0) {
                TRY(read_cells_of_shape(builder, list, shape, error));
            }
        }
    }
    return STATUS_OK;
}

/* A face's vertices in ascending order, padded with NO_POINT. */
typedef struct {
    int32_t vertices[MAX_FACE_VERTICES];
} FaceKey;

static int compare_keys(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(FaceKey));
}

static FaceKey key_of(const int32_t *vertices, int count)
{
    FaceKey key = {{NO_POINT, NO_POINT, NO_POINT, NO_POINT}};
    memcpy(key.vertices, vertices, (size_t)count * sizeof *vertices);
    SORT(key.vertices, count, compare_int32);
    return key;
}

typedef struct {
    int64_t count;
    FaceKey *keys; /* sorted */
} OuterFaces;

static Status list_outer_faces(MeshBuilder *builder, OuterFaces *outer, Error *error)
{
    const Mesh *mesh = builder->mesh;
    for (CellFace at = {0}; at.cell < mesh->cell_count; at = cell_face_next(mesh, at)) {
        if (cell_face(mesh, at)->neighbour == NO_NEIGHBOUR) {
            int32_t vertices[MAX_FACE_VERTICES];
            const int count = cell_face_vertices(mesh, at, vertices);
            TRY(APPEND(builder->scratch, outer->keys, outer->count, key_of(vertices, count),
                       error));
        }
    }
    SORT(outer->keys, outer->count, compare_keys);
    return STATUS_OK;
}

static Status read_face(MeshBuilder *builder, Field face, int32_t tag, const OuterFaces *outer,
                        Error *error)
{
    const Mesh *mesh = builder->mesh;
    const bool is_quad = mesh->dim == MAX_DIM && field_item(face, MAX_DIM).value;
    const int count = mesh->dim + is_quad;
    int32_t vertices[MAX_FACE_VERTICES];
    TRY(read_indices(mesh, face, count, vertices, error));
    if (!outer) {
        return builder_tag_face(builder, vertices, count, tag, error);
    }
    const FaceKey key = key_of(vertices, count);
    if (!SEARCH(&key, outer->keys, outer->count, compare_keys)) {
        return FIELD_FAIL(&face, error, "no face on the mesh's boundary has these vertices");
    }
    return STATUS_OK;
}

/* Tags the faces, or checks that they are among the `outer` ones if those are given. */
static Status read_boundaries(MeshBuilder *builder, Field map, const OuterFaces *outer,
                              Error *error)
{
    int count = 0;
    TRY(field_map(map, MAX_BOUNDARIES, &count, error));
    for (int tag = 0; tag < count; tag++) {
        char name[FIELD_NAME_SIZE];
        const Field faces = field_entry(map, tag, name);
        int face_count = 0;
        TRY(field_list(faces, INT32_MAX, &face_count, error));
        TRY(outer ? STATUS_OK : builder_name_tag(builder, tag, (Text){name, strlen(name)}, error));
        for (int i = 0; i < face_count; i++) {
            TRY(read_face(builder, field_item(faces, (size_t)i), tag, outer, error));
        }
    }
    return STATUS_OK;
}

Status case_read_inline_mesh(Arena *arena, Field section, Mesh *mesh, Error *error)
{
    SCOPED Arena scratch = {0};
    *mesh = (Mesh){0};
    MeshBuilder builder = {.arena = arena, .scratch = &scratch, .mesh = mesh};
    const Field boundaries = field_get(section, "boundaries");
    TRY(read_vertices(&builder, field_get(section, "vertices"), error));
    TRY(read_cells(&builder, field_get(section, "cells"), error));
    TRY(read_boundaries(&builder, boundaries, NULL, error));
    TRY(locate_failure(connect_mesh(&builder, error), section.place, error));

    /* Files tag interior faces too, so the builder lets them pass. Here, one is a mistake. */
    OuterFaces outer = {0};
    TRY(list_outer_faces(&builder, &outer, error));
    return read_boundaries(&builder, boundaries, &outer, error);
}
