/* What the parts of physics_build share. */
#ifndef MODEL_PHYSICS_BUILDER_H
#define MODEL_PHYSICS_BUILDER_H

#include "model/language/boundary.h"

enum {
    MAX_CHECKS = 3 * (MAX_VARIABLES + 1) /* an inner state, an outer one and a trace */
};

/* The constraint, linearised and ready to be solved: see closure.c. */
typedef struct {
    Value residual;
    Term by_w[MAX_AUXILIARIES * MAX_AUXILIARIES]; /* column-major */
    Value guess;
    Value step;
    Term viscosity;
} Closure;

/* Between steps, the evaluator's left side is `own` and its right side is `other`. */
typedef struct {
    Arena *arena; /* the physics' own */
    Arena scratch;
    Error *error;
    const PhysicsSettings *settings;
    const Variation *variation; /* or NULL */
    Physics *physics;
    Model model;
    ExpressionGraph graph;
    Evaluator evaluator;
    Equations equations;
    Fields own;
    Fields other;
    Value normal;
    Closure closure;
    Term *roots;    /* room for the checks and the outputs of any program */
    Term *jacobian; /* room for that of one value, by both sides' fields */
} Builder;

/* A function of the fields, before it becomes programs. */
typedef struct {
    int check_count;
    Term checks[MAX_CHECKS]; /* terms that must be finite */
    int value_count;
    Value values[MAX_DIRECTIONS];
    bool has_two_sides;
    bool reads_state_alone; /* so its derivatives are by u, and not by all the fields */
    bool skip_zero;         /* a form that is zero stays NULL */
    bool may_be_compiled;
} Draft;

/* physics.c */

/* Reads the model, and defines its parameters and its fields. */
Status builder_start(Builder *builder);

/* Refuses a varied physics whose parameters or fields are not those of the original. */
Status check_same_layout(const Physics *physics, const Physics *varied, const Variation *variation,
                         Error *error);

/* settings.c */

Status keep_settings(Builder *builder);

/* warnings.c */

/* Adds to the settings' warnings. All the programs must have been built. */
Status add_warnings(Builder *builder);

/* integrand.c */

/* Finds their lengths and their mistakes. */
Status list_boundary_outputs(Builder *builder);

/* forms.c */

Status keep_text(Builder *builder, const char *text, const char **copy);

/* Makes room for the programs of these fields. */
Status allocate_roots(Builder *builder);

/* Replaces each term by its change: along the changes of both sides' first `fields` fields, and by
 * the varied parameter if there is one. */
Status take_tangent(Builder *builder, int fields, Term *terms, int count);

Status build_forms(Builder *builder, const Draft *draft, PointFunction *function);

/* A program of these terms, with no checks but that they are finite. */
Status build_plain(Builder *builder, const Term *terms, int count, const Program **program);

/* The same, with the checks of a draft. */
Status build_checked(Builder *builder, const Draft *draft, const Term *terms, int count,
                     const Program **program);

/* requirements.c */

/* Makes the draft fail where the state is not finite, or misses a requirement. One that reads the
 * state alone is spared the requirements that read more. */
Status draft_require(Builder *builder, const Value *u, const Value *q, Draft *draft);

Status build_requirements(Builder *builder);

/* closure.c */

/* Lays out the fields of both sides, and expands the constraint and the artificial viscosity. */
Status define_fields(Builder *builder);

Status build_closure(Builder *builder);

/* homotopy.c */

Status build_homotopy_volume(Builder *builder);

/* Between the evaluator's left and right sides. The model must have a wave speed. */
Status homotopy_face_flux(Builder *builder, const Value *n, Value *flux);

/* faces.c */

/* The fluxes and the traces, inside and on the boundaries. */
Status build_faces(Builder *builder);

#endif
