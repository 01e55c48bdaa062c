/* Periodic pairs. Faces are matched by position and keep their own points, so a cell can be its
 * own neighbour, or meet another one twice. The mesh changes only once every face has matched. */
#include "mesh/topology/periodic.h"

#include <math.h>

#include "base/sort.h"

/* Points match if they are closer than both of these. */
static const double TOLERANCE_OF_MESH_SIZE = 1e-5;
static const double TOLERANCE_OF_EDGE = 1e-2;

/* Faces are searched along a unit vector that no side of a mesh is likely to be normal to. */
static const double SEARCH_DIRECTION[MAX_DIM] = {0.7443, 0.5314, 0.4045};

enum {
    MAX_CANDIDATES = 1000 /* for one face; bounds the work if very many faces coincide */
};

typedef struct SideFace {
    CellFace at;
    int vertex_count;
    int32_t vertices[MAX_FACE_VERTICES];
    double centre[MAX_DIM];
    double along; /* the centre, in the search direction */
    double tolerance;
    const struct SideFace *partner;
    uint8_t corners[MAX_FACE_VERTICES]; /* as in MeshFace */
} SideFace;

typedef struct {
    const char *name;
    int32_t count;
    SideFace *faces; /* in the order of `along` */
    double *numbers; /* room for one for each vertex of each face */
} Side;

typedef struct {
    Mesh *mesh;
    double tolerance;
    Transform transform; /* from the first side to the second */
    Side sides[2];
} Pairing;

static double dot(const double *a, const double *b)
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static int compare_numbers(const void *a, const void *b)
{
    return COMPARE(*(const double *)a, *(const double *)b);
}

static int compare_along(const void *a, const void *b)
{
    return COMPARE(((const SideFace *)a)->along, ((const SideFace *)b)->along);
}

double periodic_tolerance(const Mesh *mesh)
{
    double size = 0;
    for (int32_t point = 0; point < mesh->point_count; point++) {
        for (int d = 0; d < mesh->dim; d++) {
            size = fmax(size, fabs(mesh_point(mesh, point)[d] - mesh->points[d]));
        }
    }
    return TOLERANCE_OF_MESH_SIZE * size;
}

static SideFace describe_face(const Pairing *pairing, CellFace at)
{
    const Mesh *mesh = pairing->mesh;
    SideFace face = {.at = at, .tolerance = pairing->tolerance};
    face.vertex_count = cell_face_vertices(mesh, at, face.vertices);
    points_centre(mesh, face.vertices, face.vertex_count, face.centre);
    face.along = dot(face.centre, SEARCH_DIRECTION);
    for (int i = 0; i < face.vertex_count; i++) {
        for (int j = 0; j < i; j++) {
            const double edge = distance_between(mesh->dim, mesh_point(mesh, face.vertices[i]),
                                                 mesh_point(mesh, face.vertices[j]));
            face.tolerance = fmin(face.tolerance, TOLERANCE_OF_EDGE * edge);
        }
    }
    return face;
}

static Status collect_side(Arena *scratch, Pairing *pairing, const PeriodicSides *sides, int which,
                           Error *error)
{
    Side *side = &pairing->sides[which];
    const Mesh *mesh = pairing->mesh;
    side->name = sides->names[which];
    for (CellFace at = {0}; at.cell < mesh->cell_count; at = cell_face_next(mesh, at)) {
        if (cell_face(mesh, at)->patch == NO_PATCH || !sides->contains(sides->context, at, which)) {
            continue;
        }
        if (sides->contains(sides->context, at, 1 - which)) {
            return FAIL_AT(error, STATUS_BAD_CASE, at.cell,
                           "the face at %s is on both sides, and cannot be paired with itself",
                           cell_face_position(mesh, at).text);
        }
        TRY(APPEND(scratch, side->faces, side->count, describe_face(pairing, at), error));
    }
    if (side->count == 0) {
        return FAIL(error, STATUS_BAD_CASE,
                    "'%.80s' is already in another pair, or has no face on the boundary",
                    side->name);
    }
    SORT(side->faces, side->count, compare_along);
    return ALLOCATE(scratch, side->numbers, (int64_t)side->count * MAX_FACE_VERTICES, error);
}

static void sort_coordinates(const Side *side, int d)
{
    for (int32_t i = 0; i < side->count; i++) {
        side->numbers[i] = side->faces[i].centre[d];
    }
    SORT(side->numbers, side->count, compare_numbers);
}

/* The median of the differences between the sides' sorted coordinates. Unlike a mean, it is not
 * moved by a few misplaced faces, so that those are the ones to be reported. */
static Transform estimate_transform(const Pairing *pairing)
{
    const Side *from = &pairing->sides[0];
    const Side *to = &pairing->sides[1];
    Transform transform = {0};
    for (int d = 0; d < pairing->mesh->dim; d++) {
        sort_coordinates(from, d);
        sort_coordinates(to, d);
        for (int64_t i = 0; i < from->count; i++) {
            from->numbers[i] = to->numbers[i * to->count / from->count] - from->numbers[i];
        }
        SORT(from->numbers, from->count, compare_numbers);
        transform.translation[d] = from->numbers[from->count / 2];
    }
    return transform;
}

static bool points_match(const Pairing *pairing, const SideFace *face, int32_t point, int32_t other)
{
    const Mesh *mesh = pairing->mesh;
    return transform_mismatch(&pairing->transform, mesh->dim, mesh_point(mesh, point),
                              mesh_point(mesh, other)) <= face->tolerance;
}

/* Finds face->corners, if the transform takes each vertex to one of the other face. */
static bool vertices_match(const Pairing *pairing, SideFace *face, SideFace *other)
{
    int matched = 0;
    for (int i = 0; i < face->vertex_count; i++) {
        for (int j = 0; j < other->vertex_count; j++) {
            if (points_match(pairing, face, face->vertices[i], other->vertices[j])) {
                face->corners[i] = (uint8_t)j;
                other->corners[j] = (uint8_t)i;
                matched++;
            }
        }
    }
    const bool is_twisted = matched == 4 && (face->corners[0] + face->corners[2]) % 2 != 0;
    return matched == face->vertex_count && matched == other->vertex_count && !is_twisted;
}

static bool faces_match(const Pairing *pairing, SideFace *face, SideFace *other)
{
    const Mesh *mesh = pairing->mesh;
    const int order = mesh->cells[face->at.cell].order;
    if (other->partner || order != mesh->cells[other->at.cell].order ||
        !vertices_match(pairing, face, other)) {
        return false;
    }
    int steps[MAX_DIM] = {0};
    do {
        if (!points_match(pairing, face, cell_face_point(mesh, face->at, SAME_CORNERS, steps),
                          cell_face_point(mesh, other->at, face->corners, steps))) {
            return false;
        }
    } while (lattice_advance(cell_face_shape(mesh, face->at), order, steps));
    return true;
}

static int32_t first_face_from(const Side *side, double along)
{
    int32_t first = 0;
    for (int32_t end = side->count; first < end;) {
        const int32_t middle = first + (end - first) / 2;
        if (side->faces[middle].along < along) {
            first = middle + 1;
        } else {
            end = middle;
        }
    }
    return first;
}

static void find_partner(const Pairing *pairing, SideFace *face)
{
    const Side *side = &pairing->sides[1];
    double centre[MAX_DIM];
    transform_point(&pairing->transform, MAX_DIM, face->centre, centre);
    const double along = dot(centre, SEARCH_DIRECTION);
    const int32_t first = first_face_from(side, along - face->tolerance);
    const int32_t end = side->count - first > MAX_CANDIDATES ? first + MAX_CANDIDATES : side->count;
    for (int32_t i = first; i < end && side->faces[i].along <= along + face->tolerance; i++) {
        if (distance_between(pairing->mesh->dim, centre, side->faces[i].centre) <=
                face->tolerance &&
            faces_match(pairing, face, &side->faces[i])) {
            face->partner = &side->faces[i];
            side->faces[i].partner = face;
            return;
        }
    }
}

/* Fills the side's numbers with the sorted distances of its vertices from its centre. */
static int64_t measure_radii(const Mesh *mesh, const Side *side)
{
    double centre[MAX_DIM] = {0};
    for (int32_t i = 0; i < side->count; i++) {
        for (int d = 0; d < MAX_DIM; d++) {
            centre[d] += side->faces[i].centre[d] / side->count;
        }
    }
    int64_t count = 0;
    for (const SideFace *face = side->faces; face < side->faces + side->count; face++) {
        for (int i = 0; i < face->vertex_count; i++) {
            const double *vertex = mesh_point(mesh, face->vertices[i]);
            side->numbers[count++] = distance_between(mesh->dim, vertex, centre);
        }
    }
    SORT(side->numbers, count, compare_numbers);
    return count;
}

/* A rotation keeps the distances from the centre. Only the message depends on this. */
static bool sides_are_congruent(const Pairing *pairing)
{
    const Side *sides = pairing->sides;
    const int64_t count = measure_radii(pairing->mesh, &sides[0]);
    bool are_congruent = count == measure_radii(pairing->mesh, &sides[1]);
    for (int64_t i = 0; are_congruent && i < count; i++) {
        are_congruent = fabs(sides[0].numbers[i] - sides[1].numbers[i]) <= pairing->tolerance;
    }
    return are_congruent;
}

static void report_unmatched(const Pairing *pairing, int side, const SideFace *face, Error *error)
{
    const Side *sides = pairing->sides;
    error_set(error, STATUS_BAD_CASE, face->at.cell,
              "face %d of cell %d, at %s on '%.80s', has no match on '%.80s' under the "
              "translation %s",
              face->at.face, face->at.cell, cell_face_position(pairing->mesh, face->at).text,
              sides[side].name, sides[1 - side].name,
              position_of(pairing->mesh->dim, pairing->transform.translation).text);
    if (sides[0].count != sides[1].count) {
        error_locate(error, "the sides have %d and %d faces", sides[0].count, sides[1].count);
    }
}

/* Congruent sides are not rotated if the faces that failed differ only between their vertices. */
static bool is_rotated(const Pairing *pairing)
{
    const Side *to = &pairing->sides[1];
    bool some_vertices_match = false;
    for (int32_t i = 0; pairing->sides[0].count == to->count && i < to->count; i++) {
        SideFace face = pairing->sides[0].faces[i];
        SideFace other = to->faces[i];
        some_vertices_match |= !face.partner && vertices_match(pairing, &face, &other);
    }
    return !some_vertices_match && sides_are_congruent(pairing);
}

static Status check_all_matched(const Pairing *pairing, Error *error)
{
    for (int side = 0; side < 2; side++) {
        for (int32_t i = 0; i < pairing->sides[side].count; i++) {
            const SideFace *face = &pairing->sides[side].faces[i];
            if (face->partner) {
                continue;
            }
            report_unmatched(pairing, side, face, error);
            if (is_rotated(pairing)) {
                error_locate(error, "the sides match only by a rotation or a reflection, and only "
                                    "translations are supported");
            }
            return STATUS_BAD_CASE;
        }
    }
    return STATUS_OK;
}

/* The vector from a face's centre to that of its cell, along `normal`. */
static double depth_of_cell(const Mesh *mesh, const SideFace *face, const double *normal)
{
    int32_t vertices[MAX_VERTICES];
    double centre[MAX_DIM];
    points_centre(mesh, vertices, cell_vertices(mesh, face->at.cell, vertices), centre);
    return dot(centre, normal) - dot(face->centre, normal);
}

/* The cells of a pair must lie on opposite sides of their face. Vertices can mislead about a
 * single curved cell, so the majority of the faces decides. */
static bool sides_face_each_other(const Pairing *pairing)
{
    const Mesh *mesh = pairing->mesh;
    const Side *side = &pairing->sides[0];
    int32_t votes = 0;
    for (const SideFace *face = side->faces; face < side->faces + side->count; face++) {
        double tangents[2][MAX_DIM] = {{0, mesh->dim < 2, 0}, {0, 0, mesh->dim < 3}};
        for (int t = 0; t < mesh->dim - 1; t++) {
            for (int d = 0; d < mesh->dim; d++) {
                tangents[t][d] = mesh_point(mesh, face->vertices[t])[d] - face->centre[d];
            }
        }
        double normal[MAX_DIM];
        cross_product(tangents[0], tangents[1], normal);
        const bool is_ahead = depth_of_cell(mesh, face, normal) > 0;
        votes += is_ahead != (depth_of_cell(mesh, face->partner, normal) > 0) ? 1 : -1;
    }
    return votes > 0;
}

static void move_partner_into_place(const Pairing *pairing, const SideFace *face)
{
    Mesh *mesh = pairing->mesh;
    const int order = mesh->cells[face->at.cell].order;
    int steps[MAX_DIM] = {0};
    do {
        const double *from = mesh_point(mesh, cell_face_point(mesh, face->at, SAME_CORNERS, steps));
        const int64_t to = cell_face_point(mesh, face->partner->at, face->corners, steps);
        transform_point(&pairing->transform, mesh->dim, from, mesh->points + to * mesh->dim);
    } while (lattice_advance(cell_face_shape(mesh, face->at), order, steps));
}

static void attach_to_partner(Mesh *mesh, const SideFace *matched)
{
    MeshFace *face = cell_face(mesh, matched->at);
    mesh->patches[face->patch].face_count--;
    *face = (MeshFace){.neighbour = matched->partner->at.cell,
                       .patch = NO_PATCH,
                       .neighbour_face = (uint8_t)matched->partner->at.face};
    for (int i = 0; i < MAX_FACE_VERTICES; i++) {
        face->corners[i] = i < matched->vertex_count ? matched->corners[i] : SAME_CORNERS[i];
    }
}

static Status join(Mesh *mesh, const PeriodicSides *sides, Error *error)
{
    SCOPED Arena scratch = {0};
    Pairing pairing = {.mesh = mesh, .tolerance = periodic_tolerance(mesh)};
    const Side *first = &pairing.sides[0];
    TRY(collect_side(&scratch, &pairing, sides, 0, error));
    TRY(collect_side(&scratch, &pairing, sides, 1, error));
    pairing.transform = estimate_transform(&pairing);
    for (int32_t i = 0; i < first->count; i++) {
        find_partner(&pairing, &first->faces[i]);
    }
    TRY(check_all_matched(&pairing, error));
    if (!sides_face_each_other(&pairing)) {
        return FAIL(
            error, STATUS_BAD_CASE,
            "both sides face the same way, so what leaves by one cannot enter by the other");
    }
    for (const SideFace *face = first->faces; face < first->faces + first->count; face++) {
        move_partner_into_place(&pairing, face);
        attach_to_partner(mesh, face);
        attach_to_partner(mesh, face->partner);
    }
    return STATUS_OK;
}

Status periodic_join(Mesh *mesh, const PeriodicSides *sides, Error *error)
{
    const Status status = join(mesh, sides, error);
    if (status != STATUS_OK) {
        error_locate(error, "periodic pair '%.80s' and '%.80s'", sides->names[0], sides->names[1]);
    }
    return status;
}
