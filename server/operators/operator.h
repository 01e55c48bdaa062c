/* Summation-by-parts operators on a reference element, in the multidimensional form of Hicken,
 * Del Rey Fernandez and Zingg.
 *
 *     H = diag(weights),   Q_d = H D_d,   Q_d + Q_d^T = E_d = sum_f n_{f,d} I_f^T W_f I_f
 *
 * n_f is the shape's face normal, I_f interpolates to a rule on face f, and W_f holds that rule's
 * weights. Tensor nodes are numbered with the first direction fastest. An operator lives in the
 * arena that it was built in, and never changes. */
#ifndef OPERATORS_OPERATOR_H
#define OPERATORS_OPERATOR_H

#include "base/sparse.h"
#include "operators/rule.h"

/* What a case's `operator` asks for, for all of its shapes at once. */
typedef struct {
    int degrees[MAX_DIM]; /* by reference direction; a simplex needs them equal */
    TensorFamily tensor;
    SimplexFamily simplex;
    Rule cubature; /* if it has points, they replace the simplex family's; an operator copies it */
} OperatorChoice;

/* One face of an element, with a rule on it. */
typedef struct {
    int face;
    Rule rule;                  /* on the face's own reference element; its weights are W_f */
    SparseMatrix interpolation; /* I_f[point][node] */
} FaceOperator;

typedef struct {
    ShapeId shape;
    bool is_diag_e; /* a triangle whose face rules are Lobatto points among its nodes */
    OperatorChoice choice;
    int dim;
    int node_count;
    Rule cubature; /* the nodes, and the diagonal of H */
    SparseMatrix Q[MAX_DIM];
    SparseMatrix D[MAX_DIM];
    FaceOperator faces[MAX_FACES]; /* on the operator's own face rules, which define E_d */
} Operator;

/* Writes E_d[row * node_count + column]. */
void operator_boundary_matrix(const Operator *sbp, int direction, double *dense);

#endif
