/* Turns formulas into programs. physics_build uses it, and so does whoever needs further programs
 * of the same model. */
#ifndef MODEL_PHYSICS_BUILDER_H
#define MODEL_PHYSICS_BUILDER_H

#include "model/language/boundary.h"
#include "model/physics/physics.h"

enum {
    MAX_CHECKS = 3 * (MAX_VARIABLES + 1) /* an inner state, an outer one and a trace */
};

/* The constraint, linearised and ready to be solved: see closure.c. */
typedef struct {
    Value residual;
    Term by_w[MAX_AUXILIARIES * MAX_AUXILIARIES]; /* column-major */
    Value guess;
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
} Builder;

/* A function of the fields, before it becomes programs. */
typedef struct {
    int check_count;
    Term checks[MAX_CHECKS]; /* terms that must be finite */
    int value_count;
    Value values[MAX_DIRECTIONS];
    int widths[2];  /* as in PointFunction */
    bool is_sliced; /* else its Jacobians are packed */
    bool skip_zero; /* a form that is zero stays NULL */
    bool may_be_compiled;
    /* NULL, or what turns `count` columns of the values or their derivatives into the results. */
    Status (*transform)(Builder *builder, int count, Term *columns);
} Draft;

/* builder.c */

/* Reads the model of the builder's settings, and defines its parameters and its fields. */
Status builder_start(Builder *builder);

/* Reads the model of a physics again, to build further programs in `arena`. With a variation, their
 * tangents add the derivative by it. `layout` gets the fields and parameters, and must outlive the
 * builder. Release the builder's scratch whatever the status. */
Status builder_reopen(Arena *arena, const Physics *physics, const Variation *variation,
                      Physics *layout, Builder *builder, Error *error);

/* Refuses a varied physics whose parameters or fields are not those of the original. */
Status check_same_layout(const Physics *physics, const Physics *varied, const Variation *variation,
                         Error *error);

/* settings.c */

Status keep_settings(Builder *builder);

/* warnings.c */

/* Adds to the settings' warnings. All the programs must have been built. */
Status add_warnings(Builder *builder);

/* boundary_outputs.c */

/* Sets `value` to a boundary output of the `own` side. `flux` is through the builder's normal,
 * whose length is `area`; the output's formula gets both for a unit of area. */
Status expand_boundary_output(Builder *builder, const Definition *output, const Value *flux,
                              Term area, Value *value);

/* Lists the boundary outputs in the physics, with their lengths, and reports their mistakes. */
Status list_boundary_outputs(Builder *builder);

/* forms.c */

Status keep_text(Builder *builder, const char *text, const char **copy);

/* Replaces each term by its change: along the changes of the operands' leading components, and by
 * the varied parameter if there is one. */
Status take_tangent(Builder *builder, const int widths[2], Term *terms, int count);

/* Generates the programs of the draft's value, Jacobians and tangent. */
Status build_forms(Builder *builder, const Draft *draft, PointFunction *function);

/* A program of these terms, with no checks but that they are finite. */
Status build_plain(Builder *builder, const Term *terms, int count, const Program **program);

/* requirements.c */

/* Makes the draft fail where the state is not finite, or misses a requirement. */
Status draft_require(Builder *builder, const Value *u, const Value *q, Draft *draft);

Status build_requirements(Builder *builder);

/* closure.c */

/* Lays out the fields of both sides, and expands the constraint and the artificial viscosity. */
Status define_fields(Builder *builder);

Status build_closure(Builder *builder);

/* faces.c */

/* Makes `own` the left or the right side of the evaluator's face, as `side` says. Gives the normal
 * that points out of the left side. */
Value take_side(Builder *builder, int side);

/* Turns a vector that points out of the left side into one that points out of `own`, and back. */
Value seen_from_own_side(Builder *builder, Value value);

/* The fluxes and the jumps, inside and on the boundaries. */
Status build_faces(Builder *builder);

#endif
