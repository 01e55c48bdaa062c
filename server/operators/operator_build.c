#include "operators/operator.h"

#include <string.h>

#include "operators/simplex.h"
#include "operators/tensor.h"

static Status build_simplex(Arena *arena, Arena *scratch, const Rule *own, Operator *sbp,
                            Error *error)
{
    const int *degrees = sbp->choice.degrees;
    for (int d = 1; d < sbp->dim; d++) {
        if (degrees[d] != degrees[0]) {
            return FAIL(error, STATUS_BAD_CASE,
                        "an operator on a %s has one degree for all directions, not %d and %d",
                        shapes[sbp->shape].name, degrees[0], degrees[d]);
        }
    }
    if (own->count > 0) {
        TRY(rule_copy(arena, own, &sbp->cubature, error));
    } else {
        TRY(rule_simplex(arena, sbp->shape, sbp->choice.simplex, degrees[0], &sbp->cubature,
                         error));
    }
    return simplex_build(arena, scratch, sbp, error);
}

Status operator_build(Arena *arena, ShapeId shape, const OperatorChoice *choice, Operator *sbp,
                      Error *error)
{
    if (shape == SHAPE_POINT) {
        return FAIL(error, STATUS_BAD_CASE, "there are no operators on a point");
    }
    *sbp = (Operator){.shape = shape, .choice = *choice, .dim = shapes[shape].dim};
    sbp->choice.cubature = (Rule){0}; /* the caller's may not live as long */
    Arena scratch = {0};
    const Status status = shapes[shape].is_simplex
                              ? build_simplex(arena, &scratch, &choice->cubature, sbp, error)
                              : tensor_build(arena, &scratch, sbp, error);
    arena_release(&scratch);
    return status;
}

Status operator_face_on_rule(Arena *arena, const Operator *sbp, int face, const Rule *rule,
                             FaceOperator *result, Error *error)
{
    *result = (FaceOperator){.face = face};
    TRY(rule_copy(arena, rule, &result->rule, error));

    Arena scratch = {0};
    const Status status = shapes[sbp->shape].is_simplex
                              ? simplex_interpolate(arena, &scratch, sbp, result, error)
                              : tensor_interpolate(arena, &scratch, sbp, result, error);
    arena_release(&scratch);
    return status;
}

/* dense += normal * I_f^T B_f I_f */
static void add_face_term(const FaceOperator *face, double normal, double *dense)
{
    const SparseMatrix *matrix = &face->interpolation;
    for (int point = 0; point < matrix->row_count; point++) {
        const double scale = normal * face->rule.weights[point];
        for (int i = matrix->starts[point]; i < matrix->starts[point + 1]; i++) {
            double *row = dense + (size_t)matrix->columns[i] * matrix->column_count;
            for (int j = matrix->starts[point]; j < matrix->starts[point + 1]; j++) {
                row[matrix->columns[j]] += scale * (matrix->values[i] * matrix->values[j]);
            }
        }
    }
}

void operator_boundary_matrix(const Operator *sbp, int direction, double *dense)
{
    const Shape *shape = &shapes[sbp->shape];
    memset(dense, 0, sizeof *dense * sbp->node_count * sbp->node_count);
    for (int face = 0; face < shape->face_count; face++) {
        add_face_term(&sbp->faces[face], shape->face_normals[face][direction], dense);
    }
}
