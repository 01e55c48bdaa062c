/* What a model means: the definitions that the daemon calls by name, and its boundary types. */
#ifndef MODEL_EQUATIONS_H
#define MODEL_EQUATIONS_H

#include "model/evaluate.h"

typedef struct {
    Evaluator *evaluator;
    const Definition *flux;
    const Definition *wave_speed;     /* or NULL */
    const Definition *source;         /* or NULL */
    const Definition *numerical_flux; /* NULL for the Rusanov flux that the wave speed gives */
} Equations;

/* `flux_name` is NULL for the default. Also tries the numerical fluxes that are not chosen. */
Status equations_find(Evaluator *evaluator, const char *flux_name, Equations *equations);

/* The names of the numerical fluxes, by index from 0; NULL past the last. */
const char *numerical_flux_name(const Model *model, int index);

/* Each of these gives one component for each variable. */
Status equations_flux(const Equations *equations, const Value *u, const Value *n, Value *flux);
Status equations_numerical_flux(const Equations *equations, const Value *left, const Value *right,
                                const Value *n, Value *flux);
Status equations_source(const Equations *equations, const Value *u, Value *source);

/* `outer` gets the outer state, or no components if the type gives the flux itself. */
Status equations_boundary_flux(const Equations *equations, const BoundaryCondition *condition,
                               const Value *u, const Value *n, Value *outer, Value *flux);

/* Gives the term that is 1 where the state meets the requirement, and 0 elsewhere. */
Status equations_requirement(const Equations *equations, const Definition *requirement,
                             const Value *u, Term *met);

#endif
