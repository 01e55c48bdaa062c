/* Formulas of a model that the daemon has only inside larger programs. Here they are functions of
 * their own, for tests to hold those programs against. All have sliced Jacobians. */
#ifndef TESTS_SUPPORT_MODEL_FORMULAS_H
#define TESTS_SUPPORT_MODEL_FORMULAS_H

#include "model/physics/physics.h"

typedef struct {
    /* u-hat, numbered like the face fluxes, from the state alone; NULL for a model with no q. */
    const PointFunction *traces;

    /* If the model has a wave speed: that along INPUT_NORMAL, of the own state and of the mean of
     * both sides' states. Each repeats it for every variable. */
    PointFunction speed;
    PointFunction mean_speed;
} ModelFormulas;

Status model_formulas_build(Arena *arena, const Physics *physics, ModelFormulas *formulas,
                            Error *error);

#endif
