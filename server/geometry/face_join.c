/* The choice of the left side of a face, whose geometry both sides use. */
#include "geometry/faces.h"

/* Close to +x, and at an angle that no mesh is likely to have a face along. */
static const double LEFT_TO_RIGHT[MAX_DIM] = {1, 0.0137035999, 0.000271828183};

/* Normals that differ by more than this part of their length belong to different surfaces. */
static const double SAME_NORMAL = 1e-5;

/* Integrals over a face, of the normals a and b that its two sides have found. */
typedef struct {
    double lead;    /* (a - b) . LEFT_TO_RIGHT */
    double product; /* a . b */
    double gap;     /* |a + b|^2 */
} Comparison;

static Comparison compare_sides(const Grid *grid, const GridFace *side, const GridFace *other)
{
    const Rule *rule = &grid_face_operator(grid, side)->rule;
    const int *permutation = grid->permutations[side->permutation];
    Comparison sums = {0};
    for (int k = 0; k < rule->count; k++) {
        const double *a = grid->normals + (side->first_point + k) * grid->dim;
        const double *b = grid->normals + (other->first_point + permutation[k]) * grid->dim;
        for (int i = 0; i < grid->dim && i < MAX_DIM; i++) {
            sums.lead += rule->weights[k] * (a[i] - b[i]) * LEFT_TO_RIGHT[i];
            sums.product += rule->weights[k] * a[i] * b[i];
            sums.gap += rule->weights[k] * (a[i] + b[i]) * (a[i] + b[i]);
        }
    }
    return sums;
}

static void copy_to_right(Grid *grid, const GridFace *left, const GridFace *right)
{
    const int count = grid_face_operator(grid, left)->rule.count;
    const int *permutation = grid->permutations[left->permutation];
    for (int k = 0; k < count; k++) {
        const int64_t from = (left->first_point + k) * grid->dim;
        const int64_t to = (right->first_point + permutation[k]) * grid->dim;
        for (int i = 0; i < grid->dim; i++) {
            grid->normals[to + i] = -grid->normals[from + i];
            grid->face_coordinates[to + i] = grid->face_coordinates[from + i];
        }
    }
}

Status face_join(const Mesh *mesh, Grid *grid, CellFace at, Error *error)
{
    const MeshFace *face = cell_face(mesh, at);
    GridFace *side = &grid->faces[grid->face_offsets[at.cell] + at.face];
    if (face->neighbour == NO_NEIGHBOUR || face_is_cut(mesh, at)) {
        side->is_left = true;
        return STATUS_OK;
    }
    if (face->neighbour < at.cell ||
        (face->neighbour == at.cell && face->neighbour_face < at.face)) {
        return STATUS_OK;
    }
    GridFace *other = &grid->faces[grid->face_offsets[face->neighbour] + face->neighbour_face];
    const Comparison sums = compare_sides(grid, side, other);
    if (!(sums.gap <= SAME_NORMAL * SAME_NORMAL * -sums.product)) {
        return FAIL_AT(error, STATUS_BAD_CASE, at.cell, "elements %d and %d %s near %s", at.cell,
                       face->neighbour,
                       sums.product > 0 ? "fold over one another at their face"
                                        : "give different shapes to their face",
                       cell_face_position(mesh, at).text);
    }
    side->is_left = sums.lead >= 0;
    other->is_left = !side->is_left;
    copy_to_right(grid, side->is_left ? side : other, side->is_left ? other : side);
    return STATUS_OK;
}
