/* $Periodic: for each entity that is a copy of another, the map between them and pairs of nodes.
 * Whether a link can be used is judged only once a case asks for it. */
#include <math.h>

#include "mesh/gmsh.h"

enum {
    AFFINE_SIZE = 16 /* a 4 x 4 matrix by rows, whose last column is the translation */
};

static Status read_affine(Scanner *scanner, MeshLink *link, Error *error)
{
    static const double TOLERANCE = 1e-9;
    for (int i = 0; i < AFFINE_SIZE; i++) {
        const int row = i / 4;
        const int column = i % 4;
        double entry = 0;
        TRY(scan_real(scanner, &entry, error));
        if (row < MAX_DIM && column < MAX_DIM && !(fabs(entry - (row == column)) <= TOLERANCE)) {
            link->is_rotated = true;
        }
    }
    return STATUS_OK;
}

/* The map is optional. Version 4.1 gives its size. Before that, text announces it with a word, and
 * binary with a negative number where the count of pairs would be. */
static Status find_affine(GmshReader *reader, bool *is_there, Error *error)
{
    Scanner *scanner = &reader->scanner;
    const Scanner start = *scanner;
    int64_t size = 0;
    if (reader->version == 41) {
        TRY(scan_integer(scanner, reader->size_bytes, &size, error));
        if (size != 0 && size != AFFINE_SIZE) {
            return FAIL(error, STATUS_BAD_CASE, "an affine map has 16 numbers, not %lld",
                        (long long)size);
        }
        *is_there = size != 0;
        return STATUS_OK;
    }
    if (scanner->is_binary) {
        TRY(scan_integer(scanner, reader->size_bytes, &size, error));
        *is_there = size < 0;
    } else {
        *is_there = word_is(scan_word(scanner), "Affine");
    }
    *scanner = *is_there ? *scanner : start;
    return STATUS_OK;
}

static Status read_pairs(GmshReader *reader, MeshLink *link, Error *error)
{
    Mesh *mesh = reader->builder->mesh;
    int64_t count = 0;
    TRY(scan_integer(&reader->scanner, reader->size_bytes, &count, error));
    TRY(scan_check_count(&reader->scanner, count, 4, "pairs of nodes", error));
    TRY(GROW(reader->builder->arena, mesh->link_points, link->first_point + 2 * count, error));
    for (; link->point_count < 2 * count; link->point_count++) {
        int64_t id = 0;
        TRY(scan_integer(&reader->scanner, reader->id_bytes, &id, error));
        mesh->link_points[link->first_point + link->point_count] =
            gmsh_find_point(&reader->nodes, id);
    }
    return STATUS_OK;
}

static Status read_link(GmshReader *reader, int32_t *dim, MeshLink *link, Error *error)
{
    bool has_affine = false;
    TRY(gmsh_scan_int(reader, dim, error));
    TRY(gmsh_scan_int(reader, &link->copy, error));
    TRY(gmsh_scan_int(reader, &link->original, error));
    TRY(find_affine(reader, &has_affine, error));
    TRY(has_affine ? read_affine(&reader->scanner, link, error) : STATUS_OK);
    return read_pairs(reader, link, error);
}

Status gmsh_periodic(GmshReader *reader, Error *error)
{
    Mesh *mesh = reader->builder->mesh;
    Scanner *scanner = &reader->scanner;
    int64_t count = 0;
    int64_t point_count = 0;
    scanner->is_binary &= reader->version != 22; /* there, this section is always text */
    TRY(scan_integer(scanner, reader->id_bytes, &count, error));
    TRY(scan_check_count(scanner, count, 8, "periodic links", error));
    for (int64_t i = 0; i < count; i++) {
        int32_t dim = 0;
        MeshLink link = {.first_point = point_count};
        TRY(read_link(reader, &dim, &link, error));
        if (dim == mesh->dim - 1) {
            TRY(GROW(reader->builder->arena, mesh->links, mesh->link_count + 1, error));
            mesh->links[mesh->link_count++] = link;
            point_count += link.point_count;
        }
    }
    return STATUS_OK;
}
