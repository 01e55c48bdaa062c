/* From syntax to terms. Every call is expanded in place, for one dimension.
 *
 * A model's text sees its own parameters, constants and functions. A case's formula sees the
 * model's parameters and the case's own. A failure leaves the evaluator fit only for release,
 * or for abandon_calls. */
#ifndef MODEL_LANGUAGE_EVALUATE_H
#define MODEL_LANGUAGE_EVALUATE_H

#include "model/language/evaluator.h"

/* evaluate.c */

Status evaluate(Evaluator *evaluator, const Expression *expression, Value *value);

/* Brings a name into scope, until `local_count` is set back. */
Status push_local(Evaluator *evaluator, const char *name, const Value *value);

/* Runs a definition's steps, with the newest locals as its arguments, and drops those. */
Status evaluate_body(Evaluator *evaluator, const Definition *definition, Value *value);

/* The same in two halves, between which the steps are in scope. `frame` passes between them. */
Status enter_body(Evaluator *evaluator, const Definition *definition, int *frame);
void leave_body(Evaluator *evaluator, const Definition *definition, int frame);

/* After a failure, leaves all the calls that were under way. The globals must be defined. */
void abandon_calls(Evaluator *evaluator);

/* Checks that a call names a function and gives it the right number of arguments. `function` gets
 * the model's, or NULL for one of the language. */
Status resolve_call(Evaluator *evaluator, const Expression *call, const Definition **function);

/* Counts one more level of nesting, until `depth` is set back. */
Status descend(Evaluator *evaluator, const Token *token);

Term degree_term(const Evaluator *evaluator);

/* What is added to the varied parameter: zero, but a term of its own to differentiate by. */
Term variation_term(const Evaluator *evaluator);

/* The first components of an Input. */
Value input_value(ExpressionGraph *graph, Input input, int first, int count);

/* names.c */

/* Finds the unknown names and wrong calls in every definition, without expanding any. */
Status check_names(Evaluator *evaluator);

/* Refuses a function that nothing has called, and that is one of the daemon's, misspelt. */
Status check_unused_functions(const Evaluator *evaluator);

/* parameters.c */

/* Makes the globals and evaluates them all. */
Status define_globals(Evaluator *evaluator, const PhysicsSettings *settings);

/* Joins a setting's formulas into a vector, which must have `count` components unless that is 0. */
Status evaluate_setting(Evaluator *evaluator, const Setting *setting, int count, Value *value);

/* The value that a binding declares. A number serves for every component. */
Status evaluate_default(Evaluator *evaluator, const Binding *binding, Value *value);

/* Once all formulas are evaluated, refuses an unused parameter that is a model's, misspelt. */
Status check_unused_parameters(const Evaluator *evaluator);

#endif
