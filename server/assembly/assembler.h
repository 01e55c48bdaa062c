/* The discrete function and its exact Jacobian:
 *
 *     R(u) = sum_d Q_d^T g_d - sum_f I_f^T B f* + M s
 *     F(u) = alpha R(u) + M (shift u + offset),        J = dF/du
 *
 * Vectors are [element][node][variable]. Each element computes its own rows and no others, so the
 * results have the same bits for any number of threads and any range of elements.
 *
 * A state that breaks the model's requirements, or gives a value that is not finite, fails with
 * bad_state. That names the lowest element whose own nodes or traces are at fault. */
#ifndef ASSEMBLY_ASSEMBLER_H
#define ASSEMBLY_ASSEMBLER_H

#include "assembly/team.h"
#include "mesh/grid.h"
#include "model/physics.h"

/* Never changes once it is built, so any number of teams may use it at once. */
typedef struct Assembler Assembler;

/* Where F and J are taken. It borrows its arrays. All but `u` must be finite. */
typedef struct {
    const double *u;
    double t;
    double alpha;
    double shift;
    const double *element_shifts; /* [element], in place of `shift`; or NULL */
    const double *offset;         /* like u, or NULL */
    bool mass_inverse;            /* multiplies F and J by M^-1 from the left */
    const double *parameters;     /* all values, as in Physics; or NULL for the case's */
} Point;

/* The grid, the physics and patch_conditions, which gives each patch's index among the boundary
 * conditions, must outlive the assembler. */
Status assembler_build(Arena *arena, const Grid *grid, const Physics *physics,
                       const int *patch_conditions, const Assembler **assembler, Error *error);

/* Writes F(u). */
Status assemble_residual(const Assembler *assembler, Team *team, const Point *point,
                         double *residual, Error *error);

/* Checks every element's nodes and traces, and computes nothing. */
Status check_state(const Assembler *assembler, Team *team, const Point *point, Error *error);

/* Writes a program of the position, such as the initial state, at every node. Only the point's t
 * and parameters are used. A value that is not finite fails with bad_case and the element. */
Status evaluate_at_nodes(const Assembler *assembler, Team *team, const Program *program,
                         const Point *point, double *values, Error *error);

#endif
