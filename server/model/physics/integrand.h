/* A model's output as something to integrate. Its programs are built on request, from the settings
 * that a Physics keeps, and live in the arena that they were built in. */
#ifndef MODEL_PHYSICS_INTEGRAND_H
#define MODEL_PHYSICS_INTEGRAND_H

#include "model/physics/physics.h"

/* At a node, this is the output itself. On a boundary it is the output times the area element. */
typedef struct {
    const Program *value;      /* [component] */
    const Program **by_fields; /* for each component, [field]; or NULL */
    const Program *change;     /* [component]: along INPUT_DU and the varied parameter; or NULL */
} Integrand;

typedef struct {
    const Quantity *output;
    const bool *conditions; /* [condition]: those to build it for; or NULL for the volume */
    bool with_gradient;
    const Variation *variation; /* or NULL */
} IntegrandRequest;

/* Finds an output of either kind. Fails with bad_request and the nearest name. */
Status physics_find_output(const Physics *physics, const char *name, const Quantity **output,
                           Error *error);

/* Gives one integrand for the volume, or else one for each condition, which is all NULL unless it
 * was asked for. */
Status integrands_build(Arena *arena, const Physics *physics, const IntegrandRequest *request,
                        const Integrand **integrands, Error *error);

#endif
