/* A linearisation point: where the discrete function and its exact Jacobian are taken:
 *
 *     F(u) = alpha R(u) + M (shift u + offset),        J = dF/du
 *
 * R is the sum of the scheme's stages, some of which read further terms of the point.
 * Vectors are [element][node][variable]. */
#ifndef ASSEMBLY_ENGINE_POINT_H
#define ASSEMBLY_ENGINE_POINT_H

#include <stdbool.h>
#include <stdint.h>

/* A scheme laid over a grid. It never changes once it is built, so any number of teams may use it
 * at once. */
typedef struct Assembler Assembler;

/* It borrows its arrays. All but `u` must be finite. */
typedef struct {
    const double *u;
    double t;
    double alpha;
    double shift;
    const double *element_shifts; /* [element], in place of `shift`; or NULL */
    const double *offset;         /* like u, or NULL */
    bool mass_inverse;            /* multiplies F and J by M^-1 from the left */
    const double *parameters;     /* all values, as in Physics; or NULL for the case's */

    /* What the files of assembly/stages read. Each may be zero or NULL. */
    double homotopy;         /* 0 if the model has no wave speed */
    const double *viscosity; /* [node]: freezes v at these values */
    double q_shift;          /* q = (grad u - q_offset) / q_shift, where 0 stands for 1 */
    const double *q_offset;  /* [node][variable][dim] */
    double w_shift;          /* dw/dt = w_shift w + w_offset */
    const double *w_offset;  /* [node][w] */

    /* What derive_fields gave for all of the above, to save deriving it in each call; or NULL. */
    const double *fields;
} Point;

static inline double element_shift(const Point *point, int32_t element)
{
    return point->element_shifts ? point->element_shifts[element] : point->shift;
}

#endif
