/* Evaluates the syntax of a model or a formula into terms of an expression graph. Every call is
 * expanded in place, for one dimension.
 *
 * A model's text sees its own parameters, constants and functions. A case's formula sees the
 * model's parameters and the case's own. A failure leaves the evaluator fit only for release,
 * or for abandon_calls. */
#ifndef MODEL_LANGUAGE_EVALUATE_H
#define MODEL_LANGUAGE_EVALUATE_H

#include "model/language/evaluator.h"

/* evaluate.c */

/* Writes the value of an expression, in the current scope. */
Status evaluate(Evaluator *evaluator, const Expression *expression, Value *value);

/* Brings a name into scope, until `local_count` is set back. */
Status push_local(Evaluator *evaluator, const char *name, const Value *value);

/* Runs a definition's steps, with the newest locals as its arguments, and drops those. */
Status evaluate_body(Evaluator *evaluator, const Definition *definition, Value *value);

/* evaluate_body in two halves, with no result: between them, the definition's steps are in scope.
 * Pass the `frame` that enter_body gives to leave_body. */
Status enter_body(Evaluator *evaluator, const Definition *definition, int *frame);
void leave_body(Evaluator *evaluator, const Definition *definition, int frame);

/* After a failure, leaves all the calls that were under way. The globals must be defined. */
void abandon_calls(Evaluator *evaluator);

/* Checks that a call names a function and gives it the right number of arguments. `function` gets
 * the model's, or NULL for one of the language. */
Status resolve_call(Evaluator *evaluator, const Expression *call, const Definition **function);

/* Counts one more level of nesting, until `depth` is set back. */
Status descend(Evaluator *evaluator, const Token *token);

/* The operator's degree, as an opaque term, so that generated C serves every degree. */
Term degree_term(const Evaluator *evaluator);

/* What is added to the varied parameter: zero, but a term of its own to differentiate by. */
Term variation_term(const Evaluator *evaluator);

/* A vector of `count` components of an Input, from `first` on. */
Value input_value(ExpressionGraph *graph, Input input, int first, int count);

/* names.c */

/* Finds the unknown names and wrong calls in every definition, without expanding any. */
Status check_names(Evaluator *evaluator);

/* Refuses a function that nothing has called, and whose name is a misspelling of one that the
 * daemon calls. */
Status check_unused_functions(const Evaluator *evaluator);

/* parameters.c */

/* Makes the globals and evaluates them all. */
Status define_globals(Evaluator *evaluator, const PhysicsSettings *settings);

/* Joins a setting's formulas into a vector, which must have `count` components unless that is 0. */
Status evaluate_setting(Evaluator *evaluator, const Setting *setting, int count, Value *value);

/* The value that a binding declares. A number serves for every component. */
Status evaluate_default(Evaluator *evaluator, const Binding *binding, Value *value);

/* Once all formulas are evaluated, refuses an unused parameter whose name is a misspelling of one
 * of the model's. */
Status check_unused_parameters(const Evaluator *evaluator);

#endif
