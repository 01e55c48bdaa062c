#include "model/graph/elimination.h"

typedef struct {
    ExpressionGraph *graph;
    int rows;
    int columns;
    Term *entries;
} System;

static Term *at(const System *system, int row, int column)
{
    return &system->entries[column * system->rows + row];
}

/* Exchanges rows k and r wherever r has the greater entry in column k. */
static void pivot(const System *system, int k, int r)
{
    ExpressionGraph *graph = system->graph;
    const Term held = graph_unary(graph, OP_ABS, *at(system, k, k));
    const Term offered = graph_unary(graph, OP_ABS, *at(system, r, k));
    if (offered == ZERO) {
        return;
    }
    const Term exchange = held == ZERO ? ONE : graph_binary(graph, OP_LESS, held, offered);
    for (int j = k; j < system->columns; j++) {
        const Term upper = *at(system, k, j);
        const Term lower = *at(system, r, j);
        *at(system, k, j) = graph_select(graph, exchange, lower, upper);
        *at(system, r, j) = graph_select(graph, exchange, upper, lower);
    }
}

/* Clears column k of row r, in the columns from `first` on. Row k has 1 in that column. */
static void subtract_row(const System *system, int k, int r, int first)
{
    for (int j = first; j < system->columns; j++) {
        const Term product = graph_multiply(system->graph, *at(system, r, k), *at(system, k, j));
        *at(system, r, j) = graph_subtract(system->graph, *at(system, r, j), product);
    }
}

int graph_solve(ExpressionGraph *graph, int size, int count, Term *system)
{
    System whole = {.graph = graph, .rows = size, .columns = size + count, .entries = system};
    for (int k = 0; k < size; k++) {
        for (int r = k + 1; r < size; r++) {
            pivot(&whole, k, r);
        }
        if (*at(&whole, k, k) == ZERO) {
            return k;
        }
        for (int j = k + 1; j < whole.columns; j++) {
            *at(&whole, k, j) = graph_divide(graph, *at(&whole, k, j), *at(&whole, k, k));
        }
        for (int r = k + 1; r < size; r++) {
            subtract_row(&whole, k, r, k + 1);
        }
    }
    for (int k = size - 1; k > 0; k--) {
        for (int r = 0; r < k; r++) {
            subtract_row(&whole, k, r, size);
        }
    }
    return size;
}
