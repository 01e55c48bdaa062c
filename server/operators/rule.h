/* Quadrature and cubature: points in a reference element, with positive weights. */
#ifndef OPERATORS_RULE_H
#define OPERATORS_RULE_H

#include "operators/cubature_table.h"

enum {
    MAX_TENSOR_DEGREE = 31,
    MAX_LINE_POINTS = 2 * (MAX_TENSOR_DEGREE + 1) /* of a rule, in one direction */
};

typedef enum {
    FAMILY_GAUSS,
    FAMILY_LOBATTO,
    FAMILY_RADAU, /* with a point at -1 */
    TENSOR_FAMILY_COUNT
} TensorFamily;

/* The families' names in a case file. */
extern const char *const tensor_family_names[TENSOR_FAMILY_COUNT];
extern const char *const simplex_family_names[SIMPLEX_FAMILY_COUNT];

typedef struct {
    ShapeId shape;
    int count;
    double *points;  /* [count][dim] */
    double *weights; /* [count] */
} Rule;

/* Makes room for `count` points, for the caller to fill. */
Status rule_allocate(Arena *arena, ShapeId shape, int count, Rule *rule, Error *error);

/* Copies the points and weights into the arena. */
Status rule_copy(Arena *arena, const Rule *rule, Rule *copy, Error *error);

/* The fewest points that a rule of this family has in one direction. */
int rule_least_points(TensorFamily family);

/* The product of rules of counts[d] ascending points, with the first direction fastest. On
 * SHAPE_POINT it is one point of weight 1. */
Status rule_tensor(Arena *arena, ShapeId shape, TensorFamily family, const int *counts, Rule *rule,
                   Error *error);

/* Whether the table has any cubature of this family on this simplex. */
bool rule_has_family(ShapeId shape, SimplexFamily family);

/* The nodes and weights of an operator of degree p on a simplex, for a SimplexFamily or for
 * FACE_CUBATURE. It is exact to degree 2p - 1 at least. Fails with bad_case for a degree that the
 * family does not have. */
Status rule_simplex(Arena *arena, ShapeId shape, int family, int degree, Rule *rule, Error *error);

/* The rule that a face of this shape gets at an operator's degree p. It is exact to degree 2p at
 * least, and every symmetry of the face maps it onto itself. */
Status rule_for_face(Arena *arena, ShapeId face_shape, int degree, Rule *rule, Error *error);

#endif
