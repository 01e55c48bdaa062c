/* The integral of a model's output g, with its exact derivatives:
 *
 *     sum over nodes of M g(fields)        or        sum over faces of W |n| g(I_f fields)
 *
 * Each element sums its own part, and the parts are added in a fixed order, so the results have the
 * same bits for any number of threads. */
#ifndef OUTPUTS_INTEGRAL_H
#define OUTPUTS_INTEGRAL_H

#include "assembly/assembler.h"

typedef struct {
    const Quantity *output;
    const bool *patches;        /* [patch]: those to integrate over; or NULL for the volume */
    const Variation *variation; /* NULL, unless the partial derivative is wanted */
} IntegralRequest;

typedef struct {
    double *value;    /* [component] */
    double *partial;  /* [component]: by the parameter, with u held */
    double *gradient; /* [component][node][variable]; NULL if it is not wanted */
} Integral;

/* Fills the integral's arrays. The programs that it builds, and its work space, stay in the arena.
 * An output that is not finite fails with bad_state and the element. */
Status integrate_output(Arena *arena, const Assembler *assembler, Team *team, const Point *point,
                        const IntegralRequest *request, const Integral *integral, Error *error);

#endif
