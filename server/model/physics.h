/* A model bound to a case: its dimension, flux, parameters, boundary conditions and formulas.
 *
 * This is all the physics that assembly sees: programs, and their generated derivatives. A
 * derivative is a column-major matrix, so that output row j * variables + i is d value_i / d u_j.
 * Everything lives in the arena that it was built in, and never changes. */
#ifndef MODEL_PHYSICS_H
#define MODEL_PHYSICS_H

#include "base/text.h"
#include "model/program.h"

enum {
    MAX_VARIABLES = 64
};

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
    bool interpret; /* passes over generated C, so that the two can be compared */
} PhysicsSettings;

typedef enum {
    FORM_VALUE,
    FORM_BY_OWN,  /* the derivative by INPUT_U */
    FORM_BY_BOTH, /* that, followed by the derivative by INPUT_U_OTHER */
    FORM_COUNT
} Form;

/* A function of the state in each form. A form that would be zero or meaningless is NULL. */
typedef struct {
    const Program *forms[FORM_COUNT];
} PointFunction;

/* The flux out of an element through a face, always from that element's point of view:
 *
 *     FACE_LEFT            f*(u, u_other, n)
 *     FACE_RIGHT          -f*(u_other, u, -n)      so both sides use one value, and conserve
 *     FACE_BOUNDARY + c    the flux of condition c, from u, n and the position
 */
enum {
    FACE_LEFT,
    FACE_RIGHT,
    FACE_BOUNDARY
};

typedef struct {
    const char *name;
    int first; /* in the values of the parameters */
    int count; /* 0 if the case made it a formula in other things, which no request can set */
} Parameter;

typedef struct {
    int variable_count;
    const char **variable_names;
    int parameter_count;
    const Parameter *parameters;
    int parameter_value_count;
    const double *parameter_values; /* as the case has them */

    /* f(u) . m_d for each direction d in turn: [d][variable], or [d][derivative]. Never NULL in
     * FORM_VALUE and FORM_BY_OWN, so that it always checks the nodes. */
    PointFunction volume_flux;
    PointFunction source;             /* the model's plus the case's */
    int face_flux_count;              /* FACE_BOUNDARY + the number of conditions */
    const PointFunction *face_fluxes; /* in every form, but for FORM_BY_BOTH on a boundary */
    const Program *initial;           /* [variable] from the position, or NULL */
    const Program *exact;             /* likewise */

    /* Explains a failed run: from INPUT_U and the position, one row for each requirement, which is
     * 1 where it is met and 0 where it is not. */
    const Program *requirements;
    const char **requirement_messages;
} Physics;

/* Copies what it keeps of the settings. Fails with bad_case, and the place in the case or the line
 * and column in the model. */
Status physics_build(Arena *arena, const PhysicsSettings *settings, Physics *physics, Error *error);

/* Fails with bad_request and the nearest name, if there is no such parameter to set. */
Status physics_find_parameter(const Physics *physics, const char *name, const Parameter **parameter,
                              Error *error);

/* The built-in models' names, by index from 0; NULL past the last. */
const char *builtin_model_name(int index);

#endif
