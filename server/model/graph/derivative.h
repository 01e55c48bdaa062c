/* Jacobians of terms, as more terms of the same graph.
 *
 * At a kink, abs, sqrt and so norm have the derivative 0, and select, min and max have that of the
 * operand that they give. A branch that is not taken adds exactly zero, whatever it holds. */
#ifndef MODEL_GRAPH_DERIVATIVE_H
#define MODEL_GRAPH_DERIVATIVE_H

#include "model/graph/partial.h"

/* jacobian[j * output_count + i] = d outputs[i] / d inputs[j]. The inputs are distinct leaves. */
Status graph_differentiate(ExpressionGraph *graph, const Term *outputs, int output_count,
                           const Term *inputs, int input_count, Term *jacobian);

#endif
