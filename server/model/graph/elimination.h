/* Solves a small linear system whose entries are terms. */
#ifndef MODEL_GRAPH_ELIMINATION_H
#define MODEL_GRAPH_ELIMINATION_H

#include "model/graph/graph.h"

/* Gaussian elimination with partial pivoting, in which each exchange of rows is a selection.
 *
 * `system` is column-major, with `size` rows: the square matrix, and then `count` right-hand sides,
 * which become the solutions. Gives the first column that has no pivot whatever the terms' values,
 * or `size` if all is well. */
int graph_solve(ExpressionGraph *graph, int size, int count, Term *system);

#endif
