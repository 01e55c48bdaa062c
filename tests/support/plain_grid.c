#include "tests/support/plain_grid.h"

#include <math.h>
#include <string.h>

static Status make_dense(Arena *arena, const SparseMatrix *sparse, double **dense, Error *error)
{
    TRY(ALLOCATE(arena, *dense, sparse->row_count * sparse->column_count, error));
    sparse_to_dense(sparse, *dense);
    return STATUS_OK;
}

static Status build_element(Arena *arena, const Grid *grid, int32_t index, PlainElement *element,
                            Error *error)
{
    element->sbp = grid_operator(grid, index);
    element->node_count = element->sbp->node_count;
    element->first_node = grid->node_offsets[index];
    element->volume = grid_element_volume(grid, index);
    element->size = pow(element->volume, 1.0 / grid->dim);
    for (int d = 0; d < grid->dim; d++) {
        TRY(make_dense(arena, &element->sbp->Q[d], &element->Q[d], error));
        TRY(make_dense(arena, &element->sbp->D[d], &element->D[d], error));
    }
    return STATUS_OK;
}

/* Makes the right side's I_f, with its rows moved into the order of the left side's points. */
static Status interpolate_from_right(Arena *arena, const Grid *grid, const GridFace *left,
                                     double **interpolation, Error *error)
{
    const SparseMatrix *sparse =
        &grid->face_operators[left->neighbour_face_operator].on_rule.interpolation;
    const int nodes = sparse->column_count;
    double *in_own_order = NULL;
    TRY(make_dense(arena, sparse, &in_own_order, error));
    TRY(ALLOCATE(arena, *interpolation, sparse->row_count * nodes, error));
    for (int k = 0; k < sparse->row_count; k++) {
        const int own_point = grid->permutations[left->permutation][k];
        memcpy(*interpolation + k * nodes, in_own_order + own_point * nodes,
               nodes * sizeof(double));
    }
    return STATUS_OK;
}

static double face_area(const PlainFace *face, int dim)
{
    double area = 0;
    for (int k = 0; k < face->point_count; k++) {
        double length = 0;
        for (int c = 0; c < dim; c++) {
            length = hypot(length, face->normals[k * dim + c]);
        }
        area += face->weights[k] * length;
    }
    return area;
}

/* Appends the face whose left side is `left`, which is a face of `element`. */
static Status add_face(Arena *arena, const Grid *grid, const PlainElement *element,
                       const GridFace *left, PlainGrid *plain, Error *error)
{
    const FaceOperator *face_operator = grid_face_operator(grid, left);
    PlainFace *face = &plain->faces[plain->face_count++];
    *face = (PlainFace){
        .side_count = 1,
        .sides = {{.element = element, .sign = 1}},
        .patch = left->patch,
        .point_count = face_operator->rule.count,
        .weights = face_operator->rule.weights,
        .normals = grid->normals + left->first_point * grid->dim,
        .positions = grid->face_coordinates + left->first_point * grid->dim,
    };
    TRY(make_dense(arena, &face_operator->interpolation, &face->sides[0].interpolation, error));
    double volume = element->volume;
    if (left->neighbour != NO_NEIGHBOUR) {
        PlainSide *right = &face->sides[face->side_count++];
        *right = (PlainSide){.element = &plain->elements[left->neighbour], .sign = -1};
        TRY(interpolate_from_right(arena, grid, left, &right->interpolation, error));
        volume = fmin(volume, right->element->volume);
    }
    face->size = volume / face_area(face, grid->dim);
    return STATUS_OK;
}

Status plain_grid_build(Arena *arena, const Grid *grid, PlainGrid *plain, Error *error)
{
    *plain = (PlainGrid){.element_count = grid->element_count};
    TRY(ALLOCATE(arena, plain->elements, grid->element_count, error));
    TRY(ALLOCATE(arena, plain->faces, grid->face_offsets[grid->element_count], error));
    for (int32_t e = 0; e < grid->element_count; e++) {
        TRY(build_element(arena, grid, e, &plain->elements[e], error));
    }
    for (int32_t e = 0; e < grid->element_count; e++) {
        for (int64_t f = grid->face_offsets[e]; f < grid->face_offsets[e + 1]; f++) {
            if (grid->faces[f].is_left) {
                TRY(add_face(arena, grid, &plain->elements[e], &grid->faces[f], plain, error));
            }
        }
    }
    return STATUS_OK;
}
