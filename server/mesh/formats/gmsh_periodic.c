/* $Periodic: for each entity that is a copy of another, the map between them and pairs of nodes.
 * The pairs may be incomplete: Gmsh lists none for a transfinite surface. So the other points of
 * both entities are added. Whether a link can be used is judged only once a case asks for it. */
#include <math.h>

#include "base/sort.h"
#include "mesh/formats/gmsh_reader.h"

enum {
    AFFINE_SIZE = 16, /* a 4 x 4 matrix by rows, whose last column is the translation */
    MAX_NESTING = 3,  /* a surface, a curve, a point, and a partition's share of one of them */
    MAX_VISITS = 64   /* for each point and member; keeps the work in proportion to the file */
};

/* The search for the points of one end of a link after another. */
typedef struct {
    GmshReader *reader;
    int64_t end;         /* counts the ends from 1 */
    int64_t *last_end;   /* [point]: the last end that has it */
    int64_t point_count; /* in the mesh's link_points */
    int64_t visits_left;
} PointSearch;

static Status add_run(PointSearch *search, const GmshMember *run, Error *error)
{
    const MeshBuilder *builder = search->reader->builder;
    for (int32_t point = run->first_point; point < run->first_point + run->point_count; point++) {
        if (search->last_end[point] != search->end) {
            search->last_end[point] = search->end;
            TRY(APPEND(builder->arena, builder->mesh->link_points, search->point_count, point,
                       error));
        }
    }
    return STATUS_OK;
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than MAX_NESTING */
static Status add_points_on(PointSearch *search, int32_t dim, int32_t tag, int depth, Error *error)
{
    const GmshReader *reader = search->reader;
    const GmshMember key = {.dim = dim, .tag = tag};
    const GmshMember *member =
        SEARCH(&key, reader->members, reader->member_count, compare_int32_pairs);
    if (!member || depth > MAX_NESTING) {
        return STATUS_OK;
    }
    while (member > reader->members && compare_int32_pairs(member - 1, &key) == 0) {
        member--;
    }
    for (;
         member < reader->members + reader->member_count && compare_int32_pairs(member, &key) == 0;
         member++) {
        search->visits_left -= 1LL + member->point_count;
        if (search->visits_left < 0) {
            return FAIL(error, STATUS_BAD_CASE, "$Periodic links the same entities too many times");
        }
        TRY(member->point_count > 0
                ? add_run(search, member, error)
                : add_points_on(search, member->inner_dim, member->inner_tag, depth + 1, error));
    }
    return STATUS_OK;
}

static Status add_unpaired_points(PointSearch *search, MeshLink *link, Error *error)
{
    const Mesh *mesh = search->reader->builder->mesh;
    search->point_count += link->point_count;
    for (int end = 0; end < 2; end++) {
        search->end++;
        for (int64_t i = end; i < link->point_count; i += 2) {
            const int32_t point = mesh->link_points[link->first_point + i];
            if (point >= 0) {
                search->last_end[point] = search->end;
            }
        }
        const int64_t before = search->point_count;
        TRY(add_points_on(search, mesh->dim - 1, end ? link->original : link->copy, 0, error));
        link->unpaired_counts[end] = search->point_count - before;
    }
    return STATUS_OK;
}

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
    PointSearch search = {.reader = reader,
                          .visits_left = MAX_VISITS * (reader->nodes.count + reader->member_count)};
    TRY(ALLOCATE(reader->builder->scratch, search.last_end, reader->nodes.count, error));
    SORT(reader->members, reader->member_count, compare_int32_pairs);
    scanner->is_binary &= reader->version != 22; /* there, this section is always text */
    TRY(scan_integer(scanner, reader->id_bytes, &count, error));
    TRY(scan_check_count(scanner, count, 8, "periodic links", error));
    for (int64_t i = 0; i < count; i++) {
        int32_t dim = 0;
        MeshLink link = {.first_point = search.point_count};
        TRY(read_link(reader, &dim, &link, error));
        if (dim == mesh->dim - 1) {
            TRY(add_unpaired_points(&search, &link, error));
            TRY(APPEND(reader->builder->arena, mesh->links, mesh->link_count, link, error));
        }
    }
    return STATUS_OK;
}
