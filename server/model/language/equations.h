/* What a model means: the definitions that the daemon calls by name, and its boundary types.
 *
 * A face lies between the evaluator's `left` and `right` fields. A boundary has the left alone. */
#ifndef MODEL_LANGUAGE_EQUATIONS_H
#define MODEL_LANGUAGE_EQUATIONS_H

#include "model/language/evaluate.h"

enum {
    ANY_LENGTH = 0
};

/* A definition that the model lacks is NULL. */
typedef struct {
    Evaluator *evaluator;
    const Definition *flux;
    const Definition *wave_speed;
    const Definition *source;
    const Definition *numerical_flux; /* NULL for the Rusanov flux that the wave speed gives */
    const Definition *viscous_flux;
    const Definition *diffusivity;
    const Definition *numerical_trace;
    const Definition *constraint;
    const Value *tau; /* NULL for the default penalty */
    bool has_gradient;
    bool alternating; /* the traces of Cockburn and Shu, in place of means */
} Equations;

/* Looks up the definitions that the daemon calls, and fails if one that is needed is missing. */
Status equations_find(Evaluator *evaluator, const PhysicsSettings *settings, Equations *equations);

/* Chooses the numerical flux, whose name is NULL for the default, and the penalty. */
Status equations_choose(Equations *equations, const char *flux_name);

/* The names of the numerical fluxes, by index from 0; NULL past the last. */
const char *numerical_flux_name(const Model *model, int index);

/* Calls a definition that takes (u) or (u, q), and must give `length` components. */
Status equations_call(const Equations *equations, const Definition *definition, const Value *u,
                      const Value *q, int length, Value *value);

/* Evaluates an expression that sees `u`, and `q` if the model has it. */
Status equations_evaluate(const Equations *equations, const Expression *expression, const Value *u,
                          const Value *q, Value *value);

/* Gives the term that is 1 where the state meets the requirement, and 0 elsewhere. */
Status equations_requirement(const Equations *equations, const Definition *requirement,
                             const Value *u, const Value *q, Term *met);

/* Gives the wave speed of the state u along n. The model must have one. */
Status equations_wave_speed(const Equations *equations, const Value *u, const Value *n,
                            Term *speed);

/* Gives one number, or one for each variable. The model must have a diffusivity. */
Status equations_diffusivity(const Equations *equations, const Value *u, const Value *q,
                             Value *diffusivity);

/* The convective and viscous flux of the fields along n: one component for each variable. */
Status equations_flux(const Equations *equations, const Fields *fields, const Value *n,
                      Value *flux);

/* The convective numerical flux between two states, along n. */
Status equations_numerical_flux(const Equations *equations, const Value *left, const Value *right,
                                const Value *n, Value *flux);

/* The whole flux between the evaluator's two sides: the numerical flux, the viscous flux and the
 * penalty. */
Status equations_face_flux(const Equations *equations, const Value *n, Value *flux);

/* u-hat between the evaluator's two sides, from which the LDG gradient is lifted. */
Status equations_trace(const Equations *equations, const Value *n, Value *trace);

/* flux += weight * viscous_flux(u, q, n), if the model has a viscous flux. */
Status add_viscous_flux(const Equations *equations, double weight, const Value *u, const Value *q,
                        const Value *n, Value *flux);

/* flux += tau |n| (states[0] - states[1]), if the model has a viscous flux. */
Status add_penalty(const Equations *equations, const Value states[2], const Value gradients[2],
                   const Value *n, Value *flux);

/* sum += scale * addend, over the sum's components. */
void add_scaled(ExpressionGraph *graph, Term scale, const Value *addend, Value *sum);

/* Checks what the definition of this name gave, and makes a vector of it. */
Status check_length(const Evaluator *evaluator, const Token *name, int length, Value *value);

/* Refuses a trace that depends on q, w or v. */
Status check_trace(const Evaluator *evaluator, const Token *name, const Value *trace);

#endif
