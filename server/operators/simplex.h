/* Operators on triangles and tetrahedra, from any positive cubature of degree 2p - 1, after
 * Del Rey Fernandez, Hicken and Zingg.
 *
 * With P the orthonormal basis of degree p at the nodes, and P_f the same at a face's points,
 *
 *     I_f = P_f P^+,   Q_d = S_d + E_d / 2,
 *
 * where S_d is the least-norm skew solution of S_d P = H (d_d P) - E_d P / 2.
 * The positions of the nodes decide the rest. If those on a face determine a polynomial there, I_f
 * uses no others; a face point that is a node selects it; and a triangle with p + 2 Lobatto nodes
 * on each face takes them as its face rule.
 * The functions allocate their results in `arena`, and leave work arrays in `scratch`. */
#ifndef OPERATORS_SIMPLEX_H
#define OPERATORS_SIMPLEX_H

#include "operators/operator.h"

/* Completes an operator that has its shape, dim, choice and cubature. Fails with bad_case if the
 * cubature leaves the element, is not positive, is not accurate enough, or has nodes that do not
 * determine a polynomial of the degree. */
Status simplex_build(Arena *arena, Arena *scratch, Operator *sbp, Error *error);

/* Sets the interpolation of a face operator that has its face and rule. */
Status simplex_interpolate(Arena *arena, Arena *scratch, const Operator *sbp, FaceOperator *face,
                           Error *error);

/* The matrix [point][node] that gives the least-squares polynomial at points of the element. */
Status simplex_fit(Arena *arena, Arena *scratch, const Operator *sbp, const Rule *points,
                   SparseMatrix *matrix, Error *error);

#endif
