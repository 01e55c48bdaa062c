/* Corrects the cofactors of a curved 3D element, so that they satisfy the identity of grid.h. Like
 * Crean, Hicken, Del Rey Fernandez, Zingg and Carpenter, it makes the smallest change that does so.
 *
 * In the norm of H, that is m_d += D_d phi, where
 *
 *     (sum_d D_d^T H D_d) phi = sum_f I_f^T W_f n_f - sum_d Q_d^T m_d
 *
 * That matrix is a Laplacian on the reference element, and is solved in its eigenvectors. On a hex
 * these are products of those of three lines, so that no degree needs a large dense matrix. */
#ifndef GEOMETRY_METRICS_H
#define GEOMETRY_METRICS_H

#include "geometry/grid.h"

/* The eigenvectors V of one line of a hex, or of a whole simplex. V^T H V = 1. */
typedef struct {
    int size;
    double *to_modes; /* V^T */
    double *to_nodes; /* V */
} LaplacianFactor;

typedef struct {
    int factor_count;
    LaplacianFactor factors[MAX_DIM];
    double *inverse_eigenvalues; /* [mode]; 0 for the constant one */
} MetricCorrector;

/* Diagonalises the operator's Laplacian, in the arena. */
Status metric_corrector_build(Arena *arena, const Operator *sbp, MetricCorrector *corrector,
                              Error *error);

/* Corrects the element's metrics in the grid. Its normals must be final. `scratch` holds 2 * dim
 * numbers for each of its nodes. */
void metrics_correct(const MetricCorrector *corrector, Grid *grid, int32_t element,
                     double *scratch);

#endif
