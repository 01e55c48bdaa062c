/* Quadrature and cubature: points in a reference element, with positive weights. */
#ifndef OPERATORS_RULE_H
#define OPERATORS_RULE_H

#include "base/memory.h"
#include "operators/shape.h"

typedef enum {
    FAMILY_GAUSS,
    FAMILY_LOBATTO,
    TENSOR_FAMILY_COUNT
} TensorFamily;

typedef enum {
    FAMILY_OMEGA,
    SIMPLEX_FAMILY_COUNT
} SimplexFamily;

/* As a case spells them. */
extern const char *const tensor_family_names[TENSOR_FAMILY_COUNT];
extern const char *const simplex_family_names[SIMPLEX_FAMILY_COUNT];

typedef struct {
    ShapeId shape;
    int count;
    double *points;  /* [count][dim] */
    double *weights; /* [count] */
} Rule;

/* The product of rules of counts[d] ascending points, with the first direction fastest. On
 * SHAPE_POINT it is one point of weight 1. */
Status rule_tensor(Arena *arena, ShapeId shape, TensorFamily family, const int *counts, Rule *rule,
                   Error *error);

/* The rule that a face of this shape gets at an operator's degree p. It is exact to degree 2p at
 * least, and every symmetry of the face maps it onto itself. */
Status rule_for_face(Arena *arena, ShapeId face_shape, int degree, Rule *rule, Error *error);

#endif
