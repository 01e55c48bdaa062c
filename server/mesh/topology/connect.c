/* Two faces are the same if their vertices are. A bucket sort finds them: each side of a face, and
 * each tag on one, goes into the bucket of its lowest vertex, which is then sorted in cache. */
#include "mesh/topology/connect.h"

#include "base/sort.h"
#include "mesh/cell.h"
#include "mesh/topology/patches.h"

/* A side contains all that joining it needs, so that its cell is not read again. */
typedef struct {
    int32_t others[MAX_FACE_VERTICES - 1]; /* the vertices but the lowest, ascending */
    uint32_t cell;                         /* or IS_TAG, which sorts last */
    int32_t index;                         /* in the mesh's faces; or the tag */
    uint8_t face;
    uint8_t ranks; /* two bits for each vertex of the face: how many vertices are lower */
} Side;

static const uint32_t IS_TAG = UINT32_MAX;

enum {
    BATCH = 64 /* sides that are prefetched and written together, to overlap their cache misses */
};

typedef struct {
    int32_t *ends; /* [point + 1]: where each bucket's next side goes */
    Side *sides;   /* NULL while the buckets are only counted */
    int waiting_count;
    Side waiting[BATCH];
    int32_t waiting_buckets[BATCH];
} Buckets;

static int rank_of(const Side *side, int vertex)
{
    return (side->ranks >> 2 * vertex) & 3;
}

static void flush_waiting_sides(Buckets *buckets)
{
    const int count = buckets->waiting_count;
    for (int i = 0; buckets->sides && i < count; i++) {
        __builtin_prefetch(&buckets->sides[buckets->ends[buckets->waiting_buckets[i]]], 1);
    }
    for (int i = 0; i < count; i++) {
        const int32_t bucket = buckets->waiting_buckets[i];
        if (buckets->sides) {
            buckets->sides[buckets->ends[bucket]++] = buckets->waiting[i];
        } else {
            buckets->ends[bucket + 1]++;
        }
    }
    buckets->waiting_count = 0;
}

static void add_side(Buckets *buckets, const int32_t vertices[MAX_FACE_VERTICES], uint32_t cell,
                     int32_t index, int face)
{
    /* Of each two vertices, one goes up a rank. */
    const int32_t *v = vertices;
    const int ranks[MAX_FACE_VERTICES] = {(v[0] > v[1]) + (v[0] > v[2]) + (v[0] > v[3]),
                                          (v[1] >= v[0]) + (v[1] > v[2]) + (v[1] > v[3]),
                                          (v[2] >= v[0]) + (v[2] >= v[1]) + (v[2] > v[3]),
                                          (v[3] >= v[0]) + (v[3] >= v[1]) + (v[3] >= v[2])};
    int32_t sorted[MAX_FACE_VERTICES] = {0};
    for (int i = 0; i < MAX_FACE_VERTICES; i++) {
        sorted[ranks[i]] = vertices[i];
    }
    buckets->waiting_buckets[buckets->waiting_count] = sorted[0];
    buckets->waiting[buckets->waiting_count++] =
        (Side){.others = {sorted[1], sorted[2], sorted[3]},
               .cell = cell,
               .index = index,
               .face = (uint8_t)face,
               .ranks = (uint8_t)(ranks[0] | ranks[1] << 2 | ranks[2] << 4 | ranks[3] << 6)};
    if (buckets->waiting_count == BATCH) {
        flush_waiting_sides(buckets);
    }
}

static void add_all_sides(const MeshBuilder *builder, Buckets *buckets)
{
    const Mesh *mesh = builder->mesh;
    int32_t index = 0;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const Shape *shape = cell_shape(mesh, cell);
        int32_t all[MAX_VERTICES];
        cell_vertices(mesh, cell, all);
        for (int face = 0; face < shape->face_count; face++) {
            int32_t vertices[MAX_FACE_VERTICES] = {NO_POINT, NO_POINT, NO_POINT, NO_POINT};
            for (int i = 0; i < shape_face_vertex_count(shape, face); i++) {
                vertices[i] = all[shape->face_vertices[face][i]];
            }
            add_side(buckets, vertices, (uint32_t)cell, index++, face);
        }
    }
    for (int32_t i = 0; i < builder->tagged_face_count; i++) {
        const TaggedFace *tagged = &builder->tagged_faces[i];
        add_side(buckets, tagged->vertices, IS_TAG, tagged->tag, 0);
    }
    flush_waiting_sides(buckets);
}

static int compare_vertices(const Side *a, const Side *b)
{
    for (int i = 0; i < MAX_FACE_VERTICES - 1; i++) {
        if (a->others[i] != b->others[i]) {
            return a->others[i] < b->others[i] ? -1 : 1;
        }
    }
    return 0;
}

static int compare_sides(const void *left, const void *right)
{
    const Side *a = left;
    const Side *b = right;
    const int by_vertices = compare_vertices(a, b);
    return by_vertices ? by_vertices : COMPARE(a->cell, b->cell);
}

static void sort_bucket(Side *sides, int32_t count)
{
    enum {
        INSERTION_LIMIT = 64
    };
    if (count > INSERTION_LIMIT) {
        SORT(sides, count, compare_sides);
        return;
    }
    for (int32_t i = 1; i < count; i++) {
        const Side moved = sides[i];
        int32_t place = i;
        for (; place > 0 && compare_sides(&moved, &sides[place - 1]) < 0; place--) {
            sides[place] = sides[place - 1];
        }
        sides[place] = moved;
    }
}

static Position side_position(const Mesh *mesh, const Side *side)
{
    return cell_face_position(mesh, (CellFace){(int32_t)side->cell, side->face});
}

static Status join_sides(Mesh *mesh, const Side *side, const Side *other, Error *error)
{
    uint8_t other_vertex_of_rank[MAX_FACE_VERTICES] = {0};
    for (int i = 0; i < MAX_FACE_VERTICES; i++) {
        other_vertex_of_rank[rank_of(other, i)] = (uint8_t)i;
    }
    MeshFace face = {
        .neighbour = (int32_t)other->cell, .patch = NO_PATCH, .neighbour_face = other->face};
    for (int i = 0; i < MAX_FACE_VERTICES; i++) {
        face.corners[i] = other_vertex_of_rank[rank_of(side, i)];
    }
    const bool is_quad = side->others[MAX_FACE_VERTICES - 2] != NO_POINT;
    if (is_quad && (face.corners[0] + face.corners[2]) % 2 != 0) {
        return FAIL_AT(error, STATUS_BAD_CASE, side->cell,
                       "cells %u and %u share the vertices of the face at %s, but not its edges",
                       side->cell, other->cell, side_position(mesh, side).text);
    }
    mesh->faces[side->index] = face;
    return STATUS_OK;
}

/* `sides` are those of one face, and then its tags. */
static Status connect_face(Mesh *mesh, const Side *sides, int32_t count, BoundaryTags *tags,
                           Error *error)
{
    if (count > 2 && sides[2].cell != IS_TAG) {
        return FAIL_AT(error, STATUS_BAD_CASE, sides[0].cell,
                       "the face at %s is shared by three cells: %u, %u and %u, counted from 0",
                       side_position(mesh, sides).text, sides[0].cell, sides[1].cell,
                       sides[2].cell);
    }
    if (count > 1 && sides[1].cell != IS_TAG) {
        TRY(join_sides(mesh, &sides[0], &sides[1], error));
        return join_sides(mesh, &sides[1], &sides[0], error);
    }
    if (sides[0].cell != IS_TAG) {
        mesh->faces[sides[0].index] = (MeshFace){.neighbour = NO_NEIGHBOUR, .patch = NO_PATCH};
        for (int32_t i = 1; i < count; i++) {
            tags->items[tags->count++] = (BoundaryTag){sides[0].index, sides[i].index};
        }
    }
    return STATUS_OK;
}

static Status connect_bucket(Mesh *mesh, Side *sides, int32_t count, BoundaryTags *tags,
                             Error *error)
{
    for (int32_t i = 0; i < count; i++) {
        __builtin_prefetch(&mesh->faces[sides[i].cell == IS_TAG ? 0 : sides[i].index], 1);
    }
    sort_bucket(sides, count);
    for (int32_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_vertices(&sides[first], &sides[end]) == 0) {
            end++;
        }
        TRY(connect_face(mesh, sides + first, end - first, tags, error));
    }
    return STATUS_OK;
}

/* Makes the mesh's faces, all with NO_PATCH, and lists the tags of those on the boundary. */
static Status connect_faces(MeshBuilder *builder, BoundaryTags *tags, Error *error)
{
    Mesh *mesh = builder->mesh;
    Arena *scratch = builder->scratch;
    Buckets buckets = {0};
    Side *sides = NULL;
    TRY(ALLOCATE(builder->arena, mesh->faces, mesh->face_count, error));
    TRY(ALLOCATE(scratch, tags->items, builder->tagged_face_count, error));
    TRY(ALLOCATE(scratch, buckets.ends, (int64_t)mesh->point_count + 1, error));
    TRY(ALLOCATE(scratch, sides, mesh->face_count + builder->tagged_face_count, error));

    add_all_sides(builder, &buckets);
    for (int32_t point = 0; point < mesh->point_count; point++) {
        buckets.ends[point + 1] += buckets.ends[point];
    }
    TRY(stop_check(error));
    buckets.sides = sides;
    add_all_sides(builder, &buckets);

    for (int32_t point = 0, start = 0; point < mesh->point_count; start = buckets.ends[point++]) {
        TRY(builder_step(builder, error));
        TRY(connect_bucket(mesh, sides + start, buckets.ends[point] - start, tags, error));
    }
    arena_free(scratch, sides);
    arena_free(scratch, buckets.ends);
    return STATUS_OK;
}

/* The two sides may each have points of their own, as long as those lie in the same places. */
static bool sides_have_gap(const Mesh *mesh, CellFace at)
{
    static const double TOLERANCE_OF_EDGE = 1e-6;
    const MeshFace *face = cell_face(mesh, at);
    const CellFace other = {face->neighbour, face->neighbour_face};
    const int order = mesh->cells[at.cell].order;
    if (other.cell < at.cell || mesh->cells[other.cell].order != order) {
        return false;
    }
    int32_t vertices[MAX_VERTICES] = {0};
    cell_vertices(mesh, at.cell, vertices);
    const double edge =
        distance_between(mesh->dim, mesh_point(mesh, vertices[0]), mesh_point(mesh, vertices[1]));
    int steps[MAX_DIM] = {0};
    while (lattice_advance(cell_face_shape(mesh, at), order, steps)) {
        const double *here = mesh_point(mesh, cell_face_point(mesh, at, SAME_CORNERS, steps));
        const double *there = mesh_point(mesh, cell_face_point(mesh, other, face->corners, steps));
        if (here != there && distance_between(mesh->dim, here, there) > TOLERANCE_OF_EDGE * edge) {
            return true;
        }
    }
    return false;
}

/* Fails if two curved cells of one order meet at their vertices, but not in between. */
static Status check_curved_faces(const Mesh *mesh, Error *error)
{
    for (CellFace at = {0}; at.cell < mesh->cell_count; at.cell++) {
        const bool is_curved = mesh->cells[at.cell].order > 1;
        for (at.face = 0; is_curved && at.face < cell_shape(mesh, at.cell)->face_count; at.face++) {
            if (sides_have_gap(mesh, at)) {
                return FAIL_AT(error, STATUS_BAD_CASE, at.cell,
                               "cells %d and %d share the vertices of the face at %s, but not its "
                               "curve",
                               at.cell, cell_face(mesh, at)->neighbour,
                               cell_face_position(mesh, at).text);
            }
        }
    }
    return STATUS_OK;
}

Status connect_mesh(MeshBuilder *builder, Error *error)
{
    BoundaryTags tags = {0};
    TRY(builder_check_cells(builder, error));
    TRY(connect_faces(builder, &tags, error));
    TRY(check_curved_faces(builder->mesh, error));
    return make_patches(builder, &tags, error);
}
