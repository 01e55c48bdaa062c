#include "mesh/topology/periodic_sides.h"

#include <math.h>
#include <stdio.h>

#include "base/sort.h"
#include "mesh/topology/periodic.h"

/* These limits keep the work in proportion to the mesh. */
enum {
    MAX_TRANSLATIONS = 64,
    MAX_LINKS_AT_POINT = 64
};

typedef struct {
    const Mesh *mesh;
    int groups[2];
} GroupPair;

static bool group_contains(const void *context, CellFace at, int side)
{
    const GroupPair *pair = context;
    return patch_is_in_group(&pair->mesh->patches[cell_face(pair->mesh, at)->patch],
                             pair->groups[side]);
}

Status mesh_join_periodic(Mesh *mesh, int group, int other_group, Error *error)
{
    const GroupPair pair = {mesh, {group, other_group}};
    const PeriodicSides sides = {
        {mesh->group_names[group], mesh->group_names[other_group]}, group_contains, &pair};
    return periodic_join(mesh, &sides, error);
}

/* Records that a point lies on one end of a link: 2 link for the copy, and 2 link + 1 for the
 * original. */
typedef struct {
    int32_t point;
    int64_t end;
} PointEnd;

/* Links with the same translation, or its opposite, are joined at once. A point that they share is
 * then moved to one place. */
typedef struct {
    Mesh *mesh;
    double tolerance;
    int64_t point_end_count;
    PointEnd *point_ends; /* sorted */
    int64_t *first_at;    /* [point + 1], in point_ends */
    int *side_of_copy;    /* [link], numbered as in side_of_face */
    int *side_of_face;    /* 2 (translation + 1) + side, or 0 for none */
    int translation_count;
    Transform translations[MAX_TRANSLATIONS];
    const MeshLink *first_links[MAX_TRANSLATIONS];
    int current; /* the translation that is being joined */
} LinkJoiner;

static int compare_point_ends(const void *left, const void *right)
{
    const PointEnd *a = left;
    const PointEnd *b = right;
    return a->point != b->point ? COMPARE(a->point, b->point) : COMPARE(a->end, b->end);
}

static int64_t count_all_points(const MeshLink *link)
{
    return link->point_count + link->unpaired_counts[0] + link->unpaired_counts[1];
}

/* 0 if the link's point i lies on the copy, and 1 if on the original. */
static int end_of_point(const MeshLink *link, int64_t i)
{
    return i < link->point_count ? (int)(i % 2) : i >= link->point_count + link->unpaired_counts[0];
}

static Status list_point_ends(Arena *scratch, LinkJoiner *joiner, Error *error)
{
    const Mesh *mesh = joiner->mesh;
    const MeshLink *last = &mesh->links[mesh->link_count - 1];
    TRY(ALLOCATE(scratch, joiner->point_ends, last->first_point + count_all_points(last), error));
    TRY(ALLOCATE(scratch, joiner->first_at, mesh->point_count + 1LL, error));
    for (const MeshLink *link = mesh->links; link <= last; link++) {
        if (link->point_count == 0 && !(link->unpaired_counts[0] && link->unpaired_counts[1])) {
            return FAIL(error, STATUS_BAD_CASE,
                        "$Periodic links entity %d to %d but lists no nodes, and the file does not "
                        "say which lie on them; put each side in a physical group, and name the "
                        "pairs, as in periodic: [[left, right]]",
                        link->copy, link->original);
        }
        for (int64_t i = 0; i < count_all_points(link); i++) {
            const int32_t point = mesh->link_points[link->first_point + i];
            if (point < 0) {
                return FAIL(error, STATUS_BAD_CASE,
                            "$Periodic links entity %d to %d by a node that the file lacks",
                            link->copy, link->original);
            }
            if (++joiner->first_at[point + 1] > MAX_LINKS_AT_POINT) {
                return FAIL(error, STATUS_BAD_CASE, "$Periodic lists the node at %s over %d times",
                            position_of(mesh->dim, mesh_point(mesh, point)).text,
                            MAX_LINKS_AT_POINT);
            }
            joiner->point_ends[joiner->point_end_count++] =
                (PointEnd){point, 2 * (link - mesh->links) + end_of_point(link, i)};
        }
    }
    SORT(joiner->point_ends, joiner->point_end_count, compare_point_ends);
    for (int32_t point = 0; point < mesh->point_count; point++) {
        joiner->first_at[point + 1] += joiner->first_at[point];
    }
    return STATUS_OK;
}

static bool lies_on(const LinkJoiner *joiner, int32_t point, int64_t end)
{
    const PointEnd key = {point, end};
    const int64_t first = joiner->first_at[point];
    const int64_t count = joiner->first_at[point + 1] - first;
    return SEARCH(&key, joiner->point_ends + first, count, compare_point_ends) != NULL;
}

/* The end of a link that contains all of a face's vertices, or -1. */
static int64_t find_end(const LinkJoiner *joiner, CellFace at)
{
    int32_t vertices[MAX_FACE_VERTICES];
    const int count = cell_face_vertices(joiner->mesh, at, vertices);
    for (int64_t i = joiner->first_at[vertices[0]]; i < joiner->first_at[vertices[0] + 1]; i++) {
        const int64_t end = joiner->point_ends[i].end;
        int held = 1;
        while (held < count && lies_on(joiner, vertices[held], end)) {
            held++;
        }
        if (held == count) {
            return end;
        }
    }
    return -1;
}

static double lowest_coordinate(const Mesh *mesh, const int32_t *points, int64_t count, int d)
{
    double lowest = INFINITY;
    for (int64_t i = 0; i < count; i++) {
        lowest = fmin(lowest, mesh_point(mesh, points[i])[d]);
    }
    return lowest;
}

/* From the first pair of points, or without one, from the bounding boxes of the two ends. */
static double guess_shift(const Mesh *mesh, const MeshLink *link, int d)
{
    const int32_t *points = mesh->link_points + link->first_point;
    const int64_t *counts = link->unpaired_counts;
    if (link->point_count > 0) {
        return mesh_point(mesh, points[0])[d] - mesh_point(mesh, points[1])[d];
    }
    return lowest_coordinate(mesh, points, counts[0], d) -
           lowest_coordinate(mesh, points + counts[0], counts[1], d);
}

/* Finds the transform from the original to the copy, and checks it on every pair of points, since a
 * file need not give the map. */
static Status measure_link(const LinkJoiner *joiner, const MeshLink *link, Transform *transform,
                           Error *error)
{
    const Mesh *mesh = joiner->mesh;
    const int32_t *points = mesh->link_points + link->first_point;
    if (link->is_rotated) {
        return FAIL(error, STATUS_BAD_CASE,
                    "$Periodic links entity %d to %d by a rotation, a reflection or a scaling, and "
                    "only translations are supported",
                    link->copy, link->original);
    }
    for (int d = 0; d < mesh->dim; d++) {
        transform->translation[d] = guess_shift(mesh, link, d);
    }
    for (int64_t i = 0; i < link->point_count; i += 2) {
        const double *copy = mesh_point(mesh, points[i]);
        const double *original = mesh_point(mesh, points[i + 1]);
        if (transform_mismatch(transform, mesh->dim, original, copy) > joiner->tolerance) {
            return FAIL(error, STATUS_BAD_CASE,
                        "$Periodic links entity %d to %d, but takes %s to %s, and its first node "
                        "by %s; only translations are supported, and no rotation",
                        link->copy, link->original, position_of(mesh->dim, original).text,
                        position_of(mesh->dim, copy).text,
                        position_of(mesh->dim, transform->translation).text);
        }
    }
    return STATUS_OK;
}

static Status find_translation(LinkJoiner *joiner, const MeshLink *link, int *side_of_copy,
                               Error *error)
{
    static const double origin[MAX_DIM] = {0};
    const int dim = joiner->mesh->dim;
    Transform found = {0};
    TRY(measure_link(joiner, link, &found, error));
    for (int i = 0; i < joiner->translation_count; i++) {
        const double *known = joiner->translations[i].translation;
        const bool is_same = distance_between(dim, known, found.translation) <= joiner->tolerance;
        if (is_same || transform_mismatch(&found, dim, known, origin) <= joiner->tolerance) {
            *side_of_copy = 2 * (i + 1) + is_same;
            return STATUS_OK;
        }
    }
    if (joiner->translation_count == MAX_TRANSLATIONS) {
        return FAIL(error, STATUS_BAD_CASE, "$Periodic has more than %d different translations",
                    MAX_TRANSLATIONS);
    }
    const int added = joiner->translation_count++;
    joiner->translations[added] = found;
    joiner->first_links[added] = link;
    *side_of_copy = 2 * (added + 1) + 1;
    return STATUS_OK;
}

/* A link that covers no boundary face only served to copy a mesh, and is not looked at. */
static Status assign_face(LinkJoiner *joiner, CellFace at, Error *error)
{
    const Mesh *mesh = joiner->mesh;
    const MeshFace *face = cell_face(mesh, at);
    const int64_t end = face->patch == NO_PATCH ? -1 : find_end(joiner, at);
    if (end < 0) {
        return STATUS_OK;
    }
    int *side_of_copy = &joiner->side_of_copy[end / 2];
    if (*side_of_copy == 0) {
        TRY(find_translation(joiner, &mesh->links[end / 2], side_of_copy, error));
    }
    joiner->side_of_face[face - mesh->faces] = *side_of_copy ^ (int)(end % 2);
    return STATUS_OK;
}

static bool translation_contains(const void *context, CellFace at, int side)
{
    const LinkJoiner *joiner = context;
    const int64_t face = cell_face(joiner->mesh, at) - joiner->mesh->faces;
    return joiner->side_of_face[face] == 2 * (joiner->current + 1) + side;
}

Status mesh_join_links(Mesh *mesh, Error *error)
{
    if (mesh->link_count == 0) {
        return FAIL(error, STATUS_BAD_CASE,
                    "the mesh has no $Periodic section that links boundaries (in version 2.2, Gmsh "
                    "saves a link only if both sides are in physical groups); name the pairs "
                    "instead, as in periodic: [[left, right]]");
    }
    SCOPED Arena scratch = {0};
    LinkJoiner joiner = {.mesh = mesh, .tolerance = periodic_tolerance(mesh)};
    TRY(list_point_ends(&scratch, &joiner, error));
    TRY(ALLOCATE(&scratch, joiner.side_of_copy, mesh->link_count, error));
    TRY(ALLOCATE(&scratch, joiner.side_of_face, mesh->face_count, error));
    for (CellFace at = {0}; at.cell < mesh->cell_count; at = cell_face_next(mesh, at)) {
        TRY(assign_face(&joiner, at, error));
    }
    if (joiner.translation_count == 0) {
        return FAIL(error, STATUS_BAD_CASE, "the file's $Periodic section covers no boundary face");
    }
    for (; joiner.current < joiner.translation_count; joiner.current++) {
        char names[2][32];
        const MeshLink *link = joiner.first_links[joiner.current];
        snprintf(names[0], sizeof names[0], "entity %d", link->original);
        snprintf(names[1], sizeof names[1], "entity %d", link->copy);
        const PeriodicSides sides = {{names[0], names[1]}, translation_contains, &joiner};
        TRY(periodic_join(mesh, &sides, error));
    }
    return STATUS_OK;
}
