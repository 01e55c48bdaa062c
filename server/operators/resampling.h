/* From values at an operator's nodes to values on a lattice of equally spaced points.
 *
 * A tensor shape interpolates, one direction at a time, so that no degree needs a large matrix. A
 * simplex takes the polynomial of its degree that is nearest to the values, by least squares. */
#ifndef OPERATORS_RESAMPLING_H
#define OPERATORS_RESAMPLING_H

#include "operators/operator.h"

typedef struct {
    int node_count;
    int point_count;
    int most_rows; /* the most rows of values, before or after any factor */
    int factor_count;
    SparseMatrix factors[MAX_DIM]; /* [point][node], of one line or of a whole simplex */
} Resampling;

/* Builds the matrices in the arena, for a lattice whose order is at least 1. */
Status resampling_build(Arena *arena, const Operator *sbp, int order, Resampling *resampling,
                        Error *error);

/* Writes result[point][width] from values[node][width]. `scratch` holds 2 * most_rows * width. */
void resample(const Resampling *resampling, const double *values, int width, double *scratch,
              double *result);

#endif
