/* Builds the operator of a shape, from tensor.h or simplex.h. */
#ifndef OPERATORS_OPERATOR_BUILD_H
#define OPERATORS_OPERATOR_BUILD_H

#include "operators/operator.h"

/* Builds the operator in the arena. Fails with bad_case for a degree that the shape and family do
 * not have, and for a cubature that cannot support an operator. */
Status operator_build(Arena *arena, ShapeId shape, const OperatorChoice *choice, Operator *sbp,
                      Error *error);

/* Interpolation to another rule on a face, for a neighbour whose own face points differ. The
 * result holds its own copy of the rule. */
Status operator_face_on_rule(Arena *arena, const Operator *sbp, int face, const Rule *rule,
                             FaceOperator *result, Error *error);

#endif
