/* The values of the model language, the state of an evaluation, and the operations on values.
 * evaluate.h applies those operations to expressions. */
#ifndef MODEL_LANGUAGE_EVALUATOR_H
#define MODEL_LANGUAGE_EVALUATOR_H

#include "model/codegen/program.h"
#include "model/graph/graph.h"
#include "model/language/settings.h"
#include "model/language/syntax.h"

enum {
    MAX_DEPTH = 256, /* of expressions, with the calls and the parameters that they go through */
    MAX_DIRECTIONS = 3,
    MAX_ENTRIES = MAX_DIRECTIONS * MAX_COMPONENTS, /* of a matrix */
    MAX_AUXILIARIES = 8,
    MAX_FIELDS = MAX_COMPONENTS + MAX_ENTRIES + MAX_AUXILIARIES + 1
};

/* A vector, or a matrix row by row. A matrix of one row is a vector, and a vector of a single
 * component is a number. */
typedef struct {
    int count;
    int columns; /* 0 for a vector */
    Term terms[MAX_ENTRIES];
    bool is_outer; /* a boundary's outer state, which is a state whatever it is made from */
} Value;

/* The leaves of one side's fields. A field that the model lacks has no components, or is ZERO. */
typedef struct {
    Value u;
    Value q; /* [variable][d] */
    Value w;
    Term v;
    Term all[MAX_FIELDS]; /* in the order of model/physics/physics.h */
} Fields;

/* An argument or a step of a definition that is being expanded. */
typedef struct {
    const char *name; /* NULL while the call's other arguments are evaluated */
    Value value;
} Local;

/* A parameter or a constant. */
typedef struct {
    const char *name;
    const Binding *declaration; /* if it is a parameter of the model */
    const Setting *setting;     /* if the case gives it */
    const Definition *constant;
    bool started;
    bool finished;
    bool is_named;  /* by any formula or definition */
    bool is_needed; /* by something other than a global; physics/warnings.c adds what those use */
    Parameter parameter;
    Value value;
} Global;

/* One global's formula names another. */
typedef struct {
    const Global *user;
    Global *used;
} GlobalUse;

typedef struct Evaluator {
    Arena *arena; /* for as long as the evaluator */
    Error *error;
    ExpressionGraph *graph;
    const Model *model;
    int dim;
    int degree;
    int variable_count;

    int global_count;
    Global *globals;         /* the parameters come first */
    const Global *resolving; /* the one whose formula is being evaluated, or NULL */
    /* Records a use of a global, and evaluates it if that is the first; `use` is where to report a
     * circular definition. It is set by define_globals, which itself calls evaluate. */
    Status (*use_global)(struct Evaluator *evaluator, Global *global, const Token *use);
    int use_count;
    GlobalUse *uses;
    int parameter_value_count;
    double *parameter_values;
    const Variation *variation; /* or NULL */
    Term penalty_change;        /* added to the default penalty: ZERO, unless that is varied */

    /* Where a state's w and v come from: see fields.c. */
    const Fields *left;
    const Fields *right;
    Value w_step; /* Newton's, in INPUT_U; no components if it is not known, or needs dw/dt */
    bool in_constraint;

    int local_count;
    Local *locals;
    int frame; /* the first local that is in scope */
    int depth;
    bool *running; /* [definition]: whether it is being expanded */
    bool *called;  /* [definition]: by the model or by a formula of the case */
} Evaluator;

static inline Value number_value(Term term)
{
    return (Value){.count = 1, .terms = {term}};
}

/* The rows of a matrix, or the components of a vector. */
static inline int value_length(const Value *value)
{
    return value->columns > 0 ? value->count / value->columns : value->count;
}

/* algebra.c: the functions that take a vector or a matrix as a whole. */

/* Computes `value` from as many arguments as the function takes. `name` is the call, for messages.
 */
typedef Status ArrayFunction(Evaluator *evaluator, const Token *name, const Value *arguments,
                             Value *value);

ArrayFunction value_sum, value_dot, value_norm, value_axis, value_outer, value_transpose,
    value_trace, value_rate;

/* Sets the value's count and columns, and leaves its terms as they are. */
void set_shape(Value *value, int rows, int columns);

/* Keeps only `count` rows of a matrix, or components of a vector, from `first` on. */
void value_slice(Value *value, int first, int count);

/* Whether two values of one length have the same terms. */
bool value_equals(const Value *a, const Value *b);

/* The dim x dim identity matrix. */
Value identity_value(int dim);

/* Sets the error "'name' cannot join ...". */
Status fail_shapes(Evaluator *evaluator, const Token *name, const Value *a, const Value *b);

/* functions.c */

/* Applies an operator, a component at a time. `left` is NULL for a prefix, and may be `value`. */
Status apply_operator(Evaluator *evaluator, const Token *symbol, const Value *left,
                      const Value *right, Value *value);

/* How many arguments a function of the language takes, or 0 if there is none of this name. */
int function_arity(const char *name);

/* Adds the names of the language's functions to the hint. */
void function_hint(NameHint *hint);

/* Applies the function of the language that has this name, which must exist. */
Status apply_function(Evaluator *evaluator, const Token *name, const Value *arguments,
                      Value *value);

/* fields.c */

/* Replaces a state, or its gradient, by its part of this name. */
Status select_field(Evaluator *evaluator, const Token *name, Value *value);

/* Fails unless the model has a variable, an auxiliary variable or a viscosity of this name. */
Status check_field_name(const Evaluator *evaluator, const Token *name);

#endif
