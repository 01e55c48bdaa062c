#include "mesh/topology/builder.h"

#include <math.h>
#include <string.h>

#include "mesh/cell.h"
#include "proto/utf8.h"

/* Metrics take up to the fourth power of a length, which a double must hold with room to spare. */
static const double MIN_EXTENT = 1e-50;
static const double MAX_EXTENT = 1e50;

Status builder_make_points(MeshBuilder *builder, int64_t count, Error *error)
{
    Mesh *mesh = builder->mesh;
    if (count >= NO_POINT) {
        return FAIL(error, STATUS_TOO_LARGE, "a mesh can have at most %d points", NO_POINT - 1);
    }
    mesh->point_count = (int32_t)count;
    return ALLOCATE(builder->arena, mesh->points, count * mesh->dim, error);
}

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

Status builder_add_straight_cell(MeshBuilder *builder, ShapeId shape, const int32_t *vertices,
                                 Error *error)
{
    int32_t points[MAX_VERTICES] = {0};
    for (int i = 0; i < shapes[shape].vertex_count; i++) {
        points[lattice_vertex(shape, 1, i)] = vertices[i];
    }
    return builder_add_cell(builder, shape, 1, points, error);
}

Status builder_refuse_shapes(const char *names, Error *error)
{
    return FAIL(error, STATUS_BAD_CASE,
                "the mesh has %s, which are not supported; cells must be lines, triangles, "
                "quadrilaterals, tetrahedra or hexahedra",
                names);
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

/* Each byte becomes a character of its own, so names that differ stay apart in any encoding. */
static char *from_windows_1252(Arena *arena, Text text, Error *error)
{
    /* The characters from 0x80 on, where they differ from Latin-1's. */
    static const uint16_t codes[] = {0x20ac, 0x81,   0x201a, 0x192,  0x201e, 0x2026, 0x2020, 0x2021,
                                     0x2c6,  0x2030, 0x160,  0x2039, 0x152,  0x8d,   0x17d,  0x8f,
                                     0x90,   0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
                                     0x2dc,  0x2122, 0x161,  0x203a, 0x153,  0x9d,   0x17e,  0x178};
    char *converted = arena_allocate(arena, 3 * text.length + 1, 1, error);
    char *end = converted;
    for (size_t i = 0; converted && i < text.length; i++) {
        const int byte = (unsigned char)text.data[i];
        const int code = byte >= 0x80 && byte < 0xa0 ? codes[byte - 0x80] : byte;
        if (code >= 0x800) {
            *end++ = (char)(0xe0 | code >> 12);
            *end++ = (char)(0x80 | (code >> 6 & 0x3f));
        } else if (code >= 0x80) {
            *end++ = (char)(0xc0 | code >> 6);
        }
        *end++ = (char)(code >= 0x80 ? 0x80 | (code & 0x3f) : code);
    }
    return converted;
}

Status builder_name_tag(MeshBuilder *builder, int32_t tag, Text name, Error *error)
{
    if (builder->name_count == INT32_MAX) {
        return FAIL(error, STATUS_TOO_LARGE, "the mesh has too many names");
    }
    char *copy = utf8_is_valid(name.data, name.length)
                     ? arena_copy_text(builder->scratch, name.data, name.length, error)
                     : from_windows_1252(builder->scratch, name, error);
    if (!copy) {
        return error->status;
    }
    utf8_make_printable(copy);
    const TagName named = {tag, copy};
    return APPEND(builder->scratch, builder->names, builder->name_count, named, error);
}

/* A mesh with no extent at all is flat, which is reported with the element. */
static Status check_extent(const MeshBuilder *builder, int d, Error *error)
{
    const Mesh *mesh = builder->mesh;
    double lowest = INFINITY;
    double highest = -INFINITY;
    for (int64_t i = 0; i < builder->cell_point_count; i++) {
        const double x = mesh_point(mesh, mesh->cell_points[i])[d];
        lowest = x < lowest ? x : lowest;
        highest = x > highest ? x : highest;
    }
    const double extent = highest - lowest;
    if (extent > MAX_EXTENT || (extent > 0 && extent < MIN_EXTENT)) {
        return FAIL(error, STATUS_BAD_CASE,
                    "the mesh's extent in %c is %g, too %s for its metrics in double precision; "
                    "use units in which it lies between %g and %g",
                    'x' + d, extent, extent > MAX_EXTENT ? "large" : "small", MIN_EXTENT,
                    MAX_EXTENT);
    }
    return STATUS_OK;
}

Status builder_check_cells(const MeshBuilder *builder, Error *error)
{
    if (builder->mesh->cell_count == 0) {
        return FAIL(error, STATUS_BAD_CASE, "the mesh has no cells");
    }
    for (int d = 0; d < builder->mesh->dim; d++) {
        TRY(check_extent(builder, d, error));
    }
    return STATUS_OK;
}
