#include "operators/operator_build.h"

#include "operators/simplex.h"
#include "operators/tensor.h"

Status operator_build(Arena *arena, ShapeId shape, const OperatorChoice *choice, Operator *sbp,
                      Error *error)
{
    if (shape == SHAPE_POINT) {
        return FAIL(error, STATUS_BAD_CASE, "there are no operators on a point");
    }
    *sbp = (Operator){.shape = shape, .choice = *choice, .dim = shapes[shape].dim};
    sbp->choice.cubature = (Rule){0}; /* the caller's may not live as long */
    SCOPED Arena scratch = {0};
    if (!shapes[shape].is_simplex) {
        return tensor_build(arena, &scratch, sbp, error);
    }
    const int *degrees = sbp->choice.degrees;
    for (int d = 1; d < sbp->dim; d++) {
        if (degrees[d] != degrees[0]) {
            return FAIL(error, STATUS_BAD_CASE,
                        "an operator on a %s has one degree for all directions, not %d and %d",
                        shapes[sbp->shape].name, degrees[0], degrees[d]);
        }
    }
    if (choice->cubature.count > 0) {
        TRY(rule_copy(arena, &choice->cubature, &sbp->cubature, error));
    } else {
        TRY(rule_simplex(arena, sbp->shape, sbp->choice.simplex, degrees[0], &sbp->cubature,
                         error));
    }
    return simplex_build(arena, &scratch, sbp, error);
}

Status operator_face_on_rule(Arena *arena, const Operator *sbp, int face, const Rule *rule,
                             FaceOperator *result, Error *error)
{
    *result = (FaceOperator){.face = face};
    TRY(rule_copy(arena, rule, &result->rule, error));
    SCOPED Arena scratch = {0};
    return shapes[sbp->shape].is_simplex ? simplex_interpolate(arena, &scratch, sbp, result, error)
                                         : tensor_interpolate(arena, &scratch, sbp, result, error);
}
