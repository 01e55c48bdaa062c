/* The partial derivatives of each operation, and forward-mode differentiation. */
#ifndef MODEL_GRAPH_PARTIAL_H
#define MODEL_GRAPH_PARTIAL_H

#include "model/graph/graph.h"

/* The direction of a tangent: inputs[i] changes by changes[i]. */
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
