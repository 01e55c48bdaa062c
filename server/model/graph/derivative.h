/* Jacobians of terms, as more terms of the same graph.
 *
 * At a kink, abs, sqrt and so norm have the derivative 0, and select, min and max have that of the
 * operand that they give. A branch that is not taken adds exactly zero, whatever it holds. */
#ifndef MODEL_GRAPH_DERIVATIVE_H
#define MODEL_GRAPH_DERIVATIVE_H

#include "model/graph/graph.h"

/* jacobian[j * output_count + i] = d outputs[i] / d inputs[j]. The inputs are distinct leaves. */
Status graph_differentiate(ExpressionGraph *graph, const Term *outputs, int output_count,
                           const Term *inputs, int input_count, Term *jacobian);

typedef struct {
    int count;
    const Term *inputs; /* distinct leaves, or opaque constants */
    const Term *changes;
} Direction;

/* Replaces each of the terms by its change along the direction, in one forward sweep. */
Status graph_tangent(ExpressionGraph *graph, const Direction *direction, Term *terms, int count);

/* The derivative of y by its operand of this index. */
Term graph_partial(ExpressionGraph *graph, Term y, int index);

#endif
