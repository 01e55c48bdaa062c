/* A model bound to a case: its dimension, flux, parameters, boundary conditions and formulas.
 *
 * This is all the physics that assembly sees: programs, and their generated derivatives.
 * Everything lives in the arena that it was built in, and never changes.
 *
 * The fields of a point are, in this order and as far as the model has them:
 *
 *     u[variable]        the state
 *     q[d][variable]     its gradient
 *     w[]                the solution of the model's constraint
 *     v                  the artificial viscosity
 */
#ifndef MODEL_PHYSICS_PHYSICS_H
#define MODEL_PHYSICS_PHYSICS_H

#include "kernels/pull_back.h"
#include "model/codegen/program.h"
#include "model/language/settings.h"

enum {
    MAX_VARIABLES = 64
};

typedef enum {
    FORM_VALUE,
    FORM_BY_OWN,  /* the derivative by INPUT_U */
    FORM_BY_BOTH, /* that, followed by the derivative by INPUT_U_OTHER */
    FORM_TANGENT, /* the change of the value, along INPUT_DU and INPUT_DU_OTHER */
    FORM_COUNT
} Form;

/* A function of two operands, INPUT_U and INPUT_U_OTHER, in each form. A form that would be zero or
 * meaningless is NULL. Its results are one or more values of equal length.
 *
 * A program gives a Jacobian in one of two layouts, and the pattern finds the entries in both:
 *
 *   packed    the entries that are not zero by structure, and no others
 *   sliced    [operand][slice][value][column][row], for the kernels that write blocks. A value has
 *             a row for each variable. A slice is as many consecutive columns, padded with zeros,
 *             so that each value's derivative by it is a square. */
typedef struct {
    const Program *forms[FORM_COUNT];
    JacobianPattern patterns[FORM_COUNT]; /* the second operand's columns follow the first's */
    int widths[2];        /* the leading components of each operand that it is differentiated by */
    const bool *reads[2]; /* [width]: whether the results depend on each of those */
} PointFunction;

static inline int slice_count(int columns, int variables)
{
    return (columns + variables - 1) / variables;
}

/* The flux out of an element through a face, always from that element's point of view:
 *
 *     FACE_LEFT            f*(u, u_other, n)
 *     FACE_RIGHT          -f*(u_other, u, -n)      so both sides use one value, and conserve
 *     FACE_BOUNDARY + c    the flux of condition c, from u, n and the position
 */
enum {
    FACE_LEFT,
    FACE_RIGHT,
    FACE_BOUNDARY,
    INTERIOR_SIDES = FACE_BOUNDARY /* how many come before the boundaries */
};

/* Explains a failed run: from INPUT_U and the position, one row for each requirement, which is 1
 * where it is met and 0 where it is not. */
typedef struct {
    const Program *program;
    const char **messages;
} Requirements;

/* A named part of a program's results. */
typedef struct {
    const char *name;
    int first;
    int count;
    bool needs_boundary; /* a boundary output, which is in no program until it is asked for */
} Quantity;

/* How the fields after u follow from it. All is zero for a model that has none. */
typedef struct {
    int q_count; /* dim * variables, or 0 */
    int w_count;
    int v_count;  /* 1 or 0 */
    bool is_wave; /* the model means q to be advanced in time, and not to be the gradient itself */
    const char **w_names;

    /* If there is q: n_c (u - u-hat) [c][variable] on a face, from u alone. They are numbered like
     * the face fluxes. */
    const PointFunction *jumps;

    /* These read the fields before their own. The constraint's value is the step that Newton's
     * method adds to w, so it reads w too. Its derivatives are those of the w that solves it. */
    const Program *w_guess;
    PointFunction constraint;
    PointFunction viscosity;
} DerivedFields;

typedef struct {
    int variable_count;
    int field_count; /* variable_count, and the counts in `derived` */
    DerivedFields derived;
    const char **variable_names;
    bool reads_size; /* whether any program has INPUT_SIZE */
    bool has_wave_speed;
    int parameter_count;
    const Parameter *parameters;
    int parameter_value_count;
    const double *parameter_values; /* as the case has them */

    /* f . m_d for each direction d: [d][variable], and sliced Jacobians. Never NULL but in
     * FORM_BY_BOTH, so that it always checks the nodes. */
    PointFunction volume_flux;
    PointFunction source;             /* M s: the model's s plus the case's, times the mass */
    int face_flux_count;              /* FACE_BOUNDARY + the number of conditions */
    const PointFunction *face_fluxes; /* in every form, but for FORM_BY_BOTH on a boundary */
    const Program *initial;           /* [variable] from the position, or NULL */
    const Program *exact;             /* [variable] from the position, or NULL */

    Requirements of_state;  /* those that read u alone */
    Requirements of_fields; /* the others; no program if the model has no derived fields */

    /* The model's outputs at a node, one after another, from its fields; NULL if there are none. */
    const Program *outputs;
    int output_count;
    const Quantity *output_quantities;
    int boundary_output_count;
    const Quantity *boundary_outputs;

    PhysicsSettings settings; /* a copy, from which more programs are built on request */
} Physics;

/* Copies what it keeps of the settings. Fails with bad_case, and the place in the case or the line
 * and column in the model. */
Status physics_build(Arena *arena, const PhysicsSettings *settings, Physics *physics, Error *error);

/* Fails with bad_request and the nearest name, if there is no such parameter to set. */
Status physics_find_parameter(const Physics *physics, const char *name, const Parameter **parameter,
                              Error *error);

/* Finds any parameter but an option, and gives its first component. Fails in the same way. */
Status physics_find_variation(const Physics *physics, const char *name, Variation *variation,
                              Error *error);

/* Builds the same physics with no Jacobians, and with tangents that add the derivative by the
 * parameter to the change that they give. It borrows from the original. */
Status physics_vary(Arena *arena, const Physics *physics, const Variation *variation,
                    Physics *varied, Error *error);

/* The outputs and then the boundary outputs, by index from 0; NULL past the last. */
const Quantity *physics_output(const Physics *physics, int index);

/* The built-in models' names, by index from 0; NULL past the last. */
const char *builtin_model_name(int index);

#endif
