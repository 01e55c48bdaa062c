/* From a boundary type and a case's arguments to the trace and the flux. */
#ifndef MODEL_LANGUAGE_BOUNDARY_H
#define MODEL_LANGUAGE_BOUNDARY_H

#include "model/language/equations.h"

typedef struct {
    Value outer;
    Value trace;
    Value flux;
} BoundaryValues;

/* Gives the outer state, the trace and the flux of a condition, from the evaluator's left side and
 * the normal n. */
Status equations_boundary(const Equations *equations, const BoundaryCondition *condition,
                          const Value *n, BoundaryValues *values);

/* Expands every boundary type once, and with them the fluxes that boundaries rest on, to find the
 * mistakes in definitions that this case does not use. */
Status equations_try(const Equations *equations, const Value *n);

#endif
