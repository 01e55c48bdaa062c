/* What a case says to a model: its parameters, boundary conditions and formulas. */
#ifndef MODEL_LANGUAGE_SETTINGS_H
#define MODEL_LANGUAGE_SETTINGS_H

#include "base/text.h"
#include "base/warnings.h"

/* One value of a case. */
typedef struct {
    const char *text; /* a formula in x, y, z, t, pi and the parameters; NULL for a number */
    double number;
} Formula;

/* A key of a case and its value, which is one formula or a list of them. */
typedef struct {
    const char *name;
    const char *place; /* for messages, such as "boundaries.inlet.state" */
    int count;         /* 0 if the case leaves it out */
    const Formula *formulas;
} Setting;

typedef struct {
    const char *place;
    const char *type;
    int argument_count;
    const Setting *arguments;
} BoundaryCondition;

typedef struct {
    const char *name; /* of a built-in model; or, beside `text`, what messages call that text */
    Text text;        /* the bytes of a model file; no data for a built-in model */
    int dim;
    const char *flux; /* NULL for the model's default */
    int parameter_count;
    const Setting *parameters; /* the model's, and any of the case's own */
    int condition_count;
    const BoundaryCondition *conditions;
    Setting initial;
    Setting source;
    Setting exact;
    int degree;       /* the operator's highest, which a model can read */
    bool alternating; /* u-hat from the left side and the viscous flux from the right; else means */
    bool interpret;   /* passes over generated C, so that the two can be compared */
    Warnings *warnings; /* NULL, or where to add any, with their texts in the physics' arena */
} PhysicsSettings;

/* A parameter of the model or of the case, once its formula has been evaluated. */
typedef struct {
    const char *name;
    int first;      /* in the values of the parameters */
    int count;      /* 0 if the case made it a formula in other things, which no request can set */
    bool is_option; /* it shapes the programs, so its count is 0 too */
    int length;     /* its components, whether a request can set them or not */
} Parameter;

/* What a derivative is taken by: a number that is added to one component of a parameter, and so
 * also to one that is a formula. The parameters that are formulas in it follow. */
typedef struct {
    int parameter; /* an index in the Physics' own */
    int component;
} Variation;

#endif
