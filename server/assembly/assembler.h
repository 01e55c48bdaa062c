/* The discrete function and its exact Jacobian:
 *
 *     R(u) = sum_d Q_d^T g_d - sum_f I_f^T B f* + M s
 *     G(u) = -sum_d Q_d^T diag(speed_d) D_d u - sum_f I_f^T B speed(mean, n) (u - u_other) / 2
 *     F(u) = alpha ((1 - homotopy) R + homotopy G) + M (shift u + offset),        J = dF/du
 *
 * Vectors are [element][node][variable]. Each element computes its own rows and no others, so the
 * results have the same bits for any number of threads and any range of elements.
 *
 * Ghost elements have columns and no rows. So F and J v cover the owned elements, and all other
 * vectors cover all.
 *
 * A state that breaks the model's requirements, or gives a value that is not finite, fails with
 * bad_state. That names the lowest element whose own nodes or traces are at fault. */
#ifndef ASSEMBLY_ASSEMBLER_H
#define ASSEMBLY_ASSEMBLER_H

#include "assembly/engine/team.h"
#include "geometry/grid.h"
#include "mesh/partition/extract.h"
#include "model/physics/physics.h"

/* Never changes once it is built, so any number of teams may use it at once. */
typedef struct Assembler Assembler;

/* Where F and J are taken. It borrows its arrays. All but `u` must be finite. */
typedef struct {
    const double *u;
    double t;
    double alpha;
    double homotopy; /* 0 if the model has no wave speed */
    double shift;
    const double *element_shifts; /* [element], in place of `shift`; or NULL */
    const double *offset;         /* like u, or NULL */
    bool mass_inverse;            /* multiplies F and J by M^-1 from the left */
    const double *parameters;     /* all values, as in Physics; or NULL for the case's */

    /* The terms of the derived fields. Each may be zero or NULL. */
    const double *viscosity; /* [node]: freezes v at these values */
    double q_shift;          /* q = (grad u - q_offset) / q_shift, where 0 stands for 1 */
    const double *q_offset;  /* [node][variable][dim] */
    double w_shift;          /* dw/dt = w_shift w + w_offset */
    const double *w_offset;  /* [node][w] */

    /* What derive_fields gave for all of the above, which saves deriving it in each call; or NULL.
     */
    const double *fields;
} Point;

/* The ghosts that the owned elements' rows depend on. */
Halo halo_of_stencil(const Physics *physics, bool smoothing);

/* The grid, the physics and patch_conditions, which gives each patch's index among the boundary
 * conditions, must outlive the assembler. If `smoothing` is not NULL it is the grid's mesh, and the
 * artificial viscosity is smoothed over the elements that share its vertices. */
Status assembler_build(Arena *arena, const Grid *grid, const Physics *physics,
                       const int *patch_conditions, const Mesh *smoothing,
                       const Assembler **assembler, Error *error);

/* Writes fields[node][field], in the order of model/physics/physics.h. A constraint that Newton's
 * method cannot solve fails with bad_state. */
Status derive_fields(const Assembler *assembler, Team *team, const Point *point, double *fields,
                     Error *error);

/* Writes J direction. */
Status assemble_tangent(const Assembler *assembler, Team *team, const Point *point,
                        const double *direction, double *tangent, Error *error);

/* Writes J^T weights. The weights of ghosts must be zero. */
Status assemble_transposed(const Assembler *assembler, Team *team, const Point *point,
                           const double *weights, double *result, Error *error);

/* Writes F(u). */
Status assemble_residual(const Assembler *assembler, Team *team, const Point *point,
                         double *residual, Error *error);

/* Checks every element's nodes and traces, and computes nothing. */
Status check_state(const Assembler *assembler, Team *team, const Point *point, Error *error);

/* Writes a program's results at every node. One of the position alone, such as the initial state,
 * needs only the point's t and parameters, and fails with bad_case and the element where a value is
 * not finite. The model's outputs need a whole point, and fail with bad_state. */
Status evaluate_at_nodes(const Assembler *assembler, Team *team, const Program *program,
                         const Point *point, double *values, Error *error);

#endif
