/* The plain twin of the whole scheme in docs/method.md: the gradient, the constraint, the
 * artificial viscosity, the fluxes and the homotopy, in dense loops over one point at a time.
 *
 * Each stage is written once. It runs on values to give F(u), and again on their changes to give
 * J v: the model's programs then give way to their tangents, and the constants drop out. It shares
 * the grid and the model with the fast path, and nothing else.
 *
 * plain_assembly.h has the blocks of a model without derived fields, and is built to be timed. */
#ifndef TESTS_SUPPORT_PLAIN_SCHEME_H
#define TESTS_SUPPORT_PLAIN_SCHEME_H

#include "tests/support/plain_assembly.h"

typedef struct PlainScheme PlainScheme;

/* Builds the twin of a problem whose grid has no ghosts. If `smoothing` is not NULL it is the
 * grid's mesh, and the artificial viscosity is smoothed. The twin lives in the arena and goes on
 * using it. The arena, the problem and the mesh must outlive it. */
Status plain_scheme_build(Arena *arena, const PlainProblem *problem, const Mesh *smoothing,
                          PlainScheme **scheme, Error *error);

/* Writes F(u) to residual[node][variable]. It derives the fields itself, whatever point->fields
 * holds, and keeps them and a copy of the point for the two functions below. */
Status plain_scheme_residual(PlainScheme *scheme, const Point *point, double *residual,
                             Error *error);

/* Gives fields[node][field] at the point of the last residual, in the order of
 * model/physics/physics.h. */
const double *plain_scheme_fields(const PlainScheme *scheme);

/* Writes J direction to tangent, at the point of the last residual. Both are [node][variable]. */
Status plain_scheme_tangent(PlainScheme *scheme, const double *direction, double *tangent,
                            Error *error);

#endif
