/* From syntax to terms. Every call is expanded in place, for one dimension.
 *
 * A model's text sees its own parameters, constants and functions. A case's formula sees the
 * model's parameters and the case's own. A failure leaves the evaluator fit only for release. */
#ifndef MODEL_EVALUATE_H
#define MODEL_EVALUATE_H

#include "model/graph.h"
#include "model/physics.h"
#include "model/syntax.h"

enum {
    MAX_DEPTH = 256 /* of expressions, with the calls and the parameters that they go through */
};

/* A vector. One of a single component is a number. */
typedef struct {
    int count;
    Term terms[MAX_COMPONENTS];
} Value;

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
    bool used;
    Parameter parameter;
    Value value;
} Global;

typedef struct {
    Arena *arena; /* for as long as the evaluator */
    Error *error;
    Graph *graph;
    const Model *model;
    int dim;
    int variable_count;

    int global_count;
    Global *globals; /* the parameters come first */
    int parameter_value_count;
    double *parameter_values;

    int local_count;
    Local *locals;
    int frame; /* the first local that is in scope */
    int depth;
    bool *running; /* [definition] */
} Evaluator;

/* evaluate.c */

Status evaluate(Evaluator *evaluator, const Expression *expression, Value *value);

/* Brings a name into scope, until `local_count` is set back. */
Status push_local(Evaluator *evaluator, const char *name, const Value *value);

/* Runs a definition's steps, with the newest locals as its arguments, and drops those. */
Status evaluate_body(Evaluator *evaluator, const Definition *definition, Value *value);

/* The first components of an Input. */
Value input_value(Graph *graph, Input input, int first, int count);

/* functions.c */

/* Applies an operator, a component at a time. `left` is NULL for a prefix, and may be `value`. */
Status apply_operator(Evaluator *evaluator, const Token *symbol, const Value *left,
                      const Value *right, Value *value);

/* How many arguments a function of the language takes, or 0 if there is none of this name. */
int function_arity(const char *name);
void function_hint(NameHint *hint);
Status apply_function(Evaluator *evaluator, const Token *name, const Value *arguments,
                      Value *value);

/* parameters.c */

/* Makes the globals and evaluates them all. */
Status define_globals(Evaluator *evaluator, const PhysicsSettings *settings);

/* Evaluates it if this is its first use. `use` is where to report a cycle. */
Status resolve_global(Evaluator *evaluator, Global *global, const Token *use);

/* Joins a setting's formulas into a vector, which must have `count` components unless that is 0. */
Status evaluate_setting(Evaluator *evaluator, const Setting *setting, int count, Value *value);

/* The value that a binding declares. A number serves for every component. */
Status evaluate_default(Evaluator *evaluator, const Binding *binding, Value *value);

/* Once all formulas are evaluated, refuses an unused parameter that is a model's, misspelt. */
Status check_unused_parameters(const Evaluator *evaluator);

static inline Value number_value(Term term)
{
    return (Value){1, {term}};
}

#endif
