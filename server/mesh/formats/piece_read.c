#include <math.h>

#include "mesh/cell.h"
#include "mesh/formats/piece.h"
#include "mesh/formats/scanner.h"
#include "proto/utf8.h"

enum {
    WORD = sizeof(int32_t)
};

typedef struct {
    MeshBuilder *builder;
    Mesh *mesh;
    Scanner scanner;
} PieceReader;

static Status read_integer(PieceReader *reader, const char *what, int64_t lowest, int64_t highest,
                           int32_t *value, Error *error)
{
    int64_t found = 0;
    TRY(scan_integer(&reader->scanner, WORD, &found, error));
    if (found < lowest || found > highest) {
        return FAIL(error, STATUS_BAD_CASE, "%s is %lld, and not from %lld to %lld", what,
                    (long long)found, (long long)lowest, (long long)highest);
    }
    *value = (int32_t)found;
    return STATUS_OK;
}

static Status read_count(PieceReader *reader, const char *things, int least_bytes, int32_t *count,
                         Error *error)
{
    TRY(read_integer(reader, "a count", 0, INT32_MAX - 1, count, error));
    return scan_check_count(&reader->scanner, *count, least_bytes, things, error);
}

static Status read_heading(PieceReader *reader, Error *error)
{
    Partition *partition = &reader->mesh->partition;
    int64_t id = 0;
    int32_t are_links_joined = 0;
    TRY(scan_integer(&reader->scanner, sizeof id, &id, error));
    TRY(read_integer(reader, "the whole mesh's size", 1, MAX_CELLS, &partition->whole_count,
                     error));
    TRY(read_integer(reader, "the number of parts", 1, partition->whole_count, &partition->parts,
                     error));
    TRY(read_integer(reader, "the part's index", 0, partition->parts - 1, &partition->index,
                     error));
    TRY(read_integer(reader, "the dimension", 1, MAX_DIM, &reader->mesh->dim, error));
    TRY(read_integer(reader, "a flag", 0, 1, &are_links_joined, error));
    partition->id = (uint64_t)id;
    reader->mesh->are_links_joined = are_links_joined;
    return STATUS_OK;
}

static Status read_groups(PieceReader *reader, Error *error)
{
    Mesh *mesh = reader->mesh;
    Scanner *scanner = &reader->scanner;
    TRY(read_count(reader, "groups", WORD, &mesh->group_count, error));
    TRY(ALLOCATE(reader->builder->arena, mesh->group_names, mesh->group_count, error));
    for (int group = 0; group < mesh->group_count; group++) {
        int32_t length = 0;
        TRY(read_count(reader, "bytes of a name", 1, &length, error));
        char *name = arena_copy_text(reader->builder->arena, scanner->file.data + scanner->next,
                                     (size_t)length, error);
        if (!name) {
            return STATUS_TOO_LARGE;
        }
        utf8_make_printable(name);
        mesh->group_names[group] = name;
        TRY(scan_skip_bytes(scanner, (size_t)length, error));
    }
    return STATUS_OK;
}

static Status read_patches(PieceReader *reader, Error *error)
{
    Mesh *mesh = reader->mesh;
    TRY(read_count(reader, "patches", 2 * WORD, &mesh->patch_count, error));
    TRY(ALLOCATE(reader->builder->arena, mesh->patches, mesh->patch_count, error));
    for (MeshPatch *patch = mesh->patches; patch < mesh->patches + mesh->patch_count; patch++) {
        int32_t faces = 0;
        TRY(read_integer(reader, "a count of faces", 0, INT32_MAX, &faces, error));
        patch->face_count = faces;
        TRY(read_count(reader, "groups", WORD, &patch->group_count, error));
        TRY(ALLOCATE(reader->builder->arena, patch->groups, patch->group_count, error));
        for (int i = 0; i < patch->group_count; i++) {
            const int lowest = i > 0 ? patch->groups[i - 1] + 1 : 0;
            TRY(read_integer(reader, "a group", lowest, mesh->group_count - 1, &patch->groups[i],
                             error));
        }
    }
    return STATUS_OK;
}

static Status read_points(PieceReader *reader, Error *error)
{
    Mesh *mesh = reader->mesh;
    int32_t count = 0;
    TRY(read_count(reader, "points", mesh->dim * (int)sizeof(double), &count, error));
    TRY(builder_make_points(reader->builder, count, error));
    for (int64_t i = 0; i < (int64_t)count * mesh->dim; i++) {
        TRY(scan_real(&reader->scanner, &mesh->points[i], error));
        if (!isfinite(mesh->points[i])) {
            return FAIL(error, STATUS_BAD_CASE, "a coordinate is not finite");
        }
    }
    return STATUS_OK;
}

static Status read_shape(PieceReader *reader, ShapeId *shape, Error *error)
{
    int32_t vertices = 0;
    TRY(read_integer(reader, "a count of vertices", 2, MAX_VERTICES, &vertices, error));
    for (*shape = SHAPE_LINE; *shape < SHAPE_COUNT; ++*shape) {
        if (shapes[*shape].dim == reader->mesh->dim && shapes[*shape].vertex_count == vertices) {
            return STATUS_OK;
        }
    }
    return FAIL(error, STATUS_BAD_CASE, "no cell in %dD has %d vertices", reader->mesh->dim,
                vertices);
}

static Status read_cell(PieceReader *reader, Error *error)
{
    ShapeId shape = SHAPE_LINE;
    int32_t order = 1;
    int32_t points[MAX_MAP_POINTS];
    TRY(read_shape(reader, &shape, error));
    TRY(read_integer(reader, "a geometric order", 1, MAX_MAP_ORDER, &order, error));
    const int count = lattice_size(shape, order);
    for (int j = 0; j < count; j++) {
        TRY(read_integer(reader, "a point", 0, reader->mesh->point_count - 1, &points[j], error));
    }
    return builder_add_cell(reader->builder, shape, order, points, error);
}

static Status read_cells(PieceReader *reader, Error *error)
{
    Partition *partition = &reader->mesh->partition;
    int32_t count = 0;
    int32_t *numbers = NULL;
    int32_t *owners = NULL;
    TRY(read_count(reader, "cells", 6 * WORD, &count, error));
    TRY(ALLOCATE(reader->builder->arena, numbers, count, error));
    TRY(ALLOCATE(reader->builder->arena, owners, count, error));
    partition->numbers = numbers;
    partition->owners = owners;
    for (int32_t cell = 0; cell < count; cell++) {
        TRY(builder_step(reader->builder, error));
        TRY(read_integer(reader, "a cell's number", 0, partition->whole_count - 1, &numbers[cell],
                         error));
        TRY(read_integer(reader, "an owner", 0, partition->parts - 1, &owners[cell], error));
        TRY(read_cell(reader, error));
    }
    if (count > 0 && owners[0] != partition->index) {
        return FAIL(error, STATUS_BAD_CASE, "the first cell is not the part's own");
    }
    return builder_check_cells(reader->builder, error);
}

static Status read_face(PieceReader *reader, MeshFace *face, Error *error)
{
    const Mesh *mesh = reader->mesh;
    TRY(read_integer(reader, "a neighbour", NO_NEIGHBOUR, mesh->cell_count - 1, &face->neighbour,
                     error));
    if (face->neighbour == NO_NEIGHBOUR) {
        TRY(read_integer(reader, "a patch", 0, mesh->patch_count - 1, &face->patch, error));
        return mesh->patches[face->patch].face_count > 0
                   ? STATUS_OK
                   : FAIL(error, STATUS_BAD_CASE, "a face lies in a patch that has none");
    }
    const int bits = JOINT_FACE_BITS + MAX_FACE_VERTICES * JOINT_CORNER_BITS;
    int32_t joint = 0;
    TRY(read_integer(reader, "a joint", 0, (1 << bits) - 1, &joint, error));
    face->patch = NO_PATCH;
    face->neighbour_face = (uint8_t)(joint % (1 << JOINT_FACE_BITS));
    joint >>= JOINT_FACE_BITS;
    for (int i = 0; i < MAX_FACE_VERTICES; i++, joint >>= JOINT_CORNER_BITS) {
        face->corners[i] = (uint8_t)(joint % (1 << JOINT_CORNER_BITS));
    }
    return STATUS_OK;
}

/* Whether the other side points back, through a symmetry of the face. */
static bool is_well_joined(const Mesh *mesh, CellFace at)
{
    const MeshFace *face = cell_face(mesh, at);
    const ShapeId shape = cell_face_shape(mesh, at);
    const Shape *across = cell_shape(mesh, face->neighbour);
    if (face->neighbour_face >= across->face_count ||
        across->face_shapes[face->neighbour_face] != shape) {
        return false;
    }
    const MeshFace *back = cell_face(mesh, (CellFace){face->neighbour, face->neighbour_face});
    const bool is_owned = mesh->partition.owners[at.cell] == mesh->partition.index;
    bool is_good = back->neighbour == at.cell && back->neighbour_face == at.face;
    for (int i = 0; i < shapes[shape].vertex_count; i++) {
        is_good = is_good && face->corners[i] < shapes[shape].vertex_count &&
                  back->corners[face->corners[i]] == i &&
                  (!face_is_cut(mesh, at) || (face->corners[i] == i && !is_owned));
    }
    /* Opposite corners of a quad stay opposite. */
    return is_good && (shape != SHAPE_QUAD || (face->corners[0] + 2) % 4 == face->corners[2]);
}

static Status read_faces(PieceReader *reader, Error *error)
{
    Mesh *mesh = reader->mesh;
    TRY(scan_check_count(&reader->scanner, mesh->face_count, 2 * WORD, "faces", error));
    TRY(ALLOCATE(reader->builder->arena, mesh->faces, mesh->face_count, error));
    for (int64_t f = 0; f < mesh->face_count; f++) {
        TRY(read_face(reader, &mesh->faces[f], error));
    }
    for (CellFace at = {0}; at.cell < mesh->cell_count; at = cell_face_next(mesh, at)) {
        if (cell_face(mesh, at)->neighbour != NO_NEIGHBOUR && !is_well_joined(mesh, at)) {
            return FAIL(error, STATUS_BAD_CASE, "face %d of cell %d does not fit its neighbour",
                        at.face, at.cell);
        }
    }
    return STATUS_OK;
}

static Status read_body(PieceReader *reader, Error *error)
{
    reader->scanner.is_binary = true;
    TRY(read_heading(reader, error));
    TRY(read_groups(reader, error));
    TRY(read_patches(reader, error));
    TRY(read_points(reader, error));
    TRY(read_cells(reader, error));
    TRY(read_faces(reader, error));
    if (reader->scanner.next != reader->scanner.file.length) {
        return FAIL(error, STATUS_BAD_CASE, "the file goes on after its last face");
    }
    return STATUS_OK;
}

Status piece_read(MeshBuilder *builder, const char *name, Text file, Error *error)
{
    PieceReader reader = {builder, builder->mesh, scan_start(file)};
    Scanner *scanner = &reader.scanner;
    int64_t version = 0;
    scan_word(scanner);
    if (scan_text_integer(scanner, &version, error) != STATUS_OK || version != PIECE_VERSION) {
        return FAIL(error, STATUS_BAD_CASE,
                    "%s is not a piece of version %d, which is what this daemon reads", name,
                    PIECE_VERSION);
    }
    if (scanner->next >= file.length || file.data[scanner->next] != '\n') {
        return FAIL(error, STATUS_BAD_CASE,
                    "%s was changed like a text, but a piece is binary; copy it as it is", name);
    }
    scanner->next++;
    const Status status = read_body(&reader, error);
    if (status == STATUS_BAD_CASE) {
        error_locate(error, "the piece is damaged");
        return scan_locate(status, scanner, name, error);
    }
    return status;
}
