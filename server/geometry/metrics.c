#include "geometry/metrics.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "geometry/tensor_product.h"
#include "operators/operator_build.h"

/* The second pass removes the round-off of the first, which grows with the degree. */
enum {
    PASSES = 2
};

/* An eigenvalue this far below the largest is zero. Degree 31 spans about 1e6. */
static const double ZERO_EIGENVALUE = 1e-11;

/* matrix += H^(-1/2) D^T H D H^(-1/2) */
static void add_stiffness(const SparseMatrix *D, const double *weights, double *matrix)
{
    for (int row = 0; row < D->row_count; row++) {
        for (int a = D->starts[row]; a < D->starts[row + 1]; a++) {
            for (int b = D->starts[row]; b < D->starts[row + 1]; b++) {
                const int p = D->columns[a];
                const int q = D->columns[b];
                matrix[p * D->column_count + q] +=
                    D->values[a] * weights[row] * D->values[b] / sqrt(weights[p] * weights[q]);
            }
        }
    }
}

static Status diagonalise(Arena *arena, const Operator *sbp, LaplacianFactor *factor,
                          double **eigenvalues, Error *error)
{
    const int n = sbp->node_count;
    double *work;
    factor->size = n;
    TRY(ALLOCATE(arena, factor->to_modes, (size_t)n * n, error));
    TRY(ALLOCATE(arena, factor->to_nodes, (size_t)n * n, error));
    TRY(ALLOCATE(arena, *eigenvalues, n, error));
    TRY(ALLOCATE(arena, work, 3 * n, error));
    for (int d = 0; d < sbp->dim; d++) {
        add_stiffness(&sbp->D[d], sbp->cubature.weights, factor->to_modes);
    }
    if (LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'U', n, factor->to_modes, n, *eigenvalues, work,
                           3 * n) != 0) {
        return FAIL(error, STATUS_INTERNAL, "the Laplacian of a %s could not be diagonalised",
                    shapes[sbp->shape].name);
    }
    for (int mode = 0; mode < n; mode++) {
        for (int node = 0; node < n; node++) {
            factor->to_modes[mode * n + node] /= sqrt(sbp->cubature.weights[node]);
            factor->to_nodes[node * n + mode] = factor->to_modes[mode * n + node];
        }
    }
    return STATUS_OK;
}

Status metric_corrector_build(Arena *arena, const Operator *sbp, MetricCorrector *corrector,
                              Error *error)
{
    const bool is_simplex = shapes[sbp->shape].is_simplex;
    double *sums;
    TRY(ALLOCATE(arena, sums, sbp->node_count, error));
    corrector->factor_count = is_simplex ? 1 : sbp->dim;
    for (int d = 0, stride = 1; d < corrector->factor_count; d++) {
        Operator part = *sbp;
        double *eigenvalues;
        if (!is_simplex) {
            const OperatorChoice along = {.degrees = {sbp->choice.degrees[d]},
                                          .tensor = sbp->choice.tensor};
            TRY(operator_build(arena, SHAPE_LINE, &along, &part, error));
        }
        TRY(diagonalise(arena, &part, &corrector->factors[d], &eigenvalues, error));
        for (int mode = 0; mode < sbp->node_count; mode++) {
            sums[mode] += eigenvalues[mode / stride % part.node_count];
        }
        stride *= part.node_count;
    }
    const double largest = sums[sbp->node_count - 1]; /* each factor's eigenvalues ascend */
    for (int mode = 0; mode < sbp->node_count; mode++) {
        sums[mode] = sums[mode] > ZERO_EIGENVALUE * largest ? 1 / sums[mode] : 0;
    }
    corrector->inverse_eigenvalues = sums;
    return STATUS_OK;
}

/* sum[column][dim] += scale * matrix[row, column] * vector[dim] */
static void spread_row(const SparseMatrix *matrix, int row, double scale, const double *vector,
                       int dim, double *sum)
{
    for (int entry = matrix->starts[row]; entry < matrix->starts[row + 1]; entry++) {
        const double factor = scale * matrix->values[entry];
        for (int i = 0; i < dim; i++) {
            sum[matrix->columns[entry] * dim + i] += factor * vector[i];
        }
    }
}

/* defect[node][dim] = sum_f I_f^T W_f n_f - sum_d Q_d^T m_d */
static void find_defect(const Grid *grid, int32_t element, const double *metrics, double *defect)
{
    const Operator *sbp = grid_operator(grid, element);
    const int dim = grid->dim;
    memset(defect, 0, sizeof *defect * sbp->node_count * dim);
    for (int64_t f = grid->face_offsets[element]; f < grid->face_offsets[element + 1]; f++) {
        const FaceOperator *face = grid_face_operator(grid, &grid->faces[f]);
        const double *normals = grid->normals + grid->faces[f].first_point * dim;
        for (int k = 0; k < face->rule.count; k++) {
            spread_row(&face->interpolation, k, face->rule.weights[k], normals + k * dim, dim,
                       defect);
        }
    }
    for (int node = 0; node < sbp->node_count; node++) {
        for (int d = 0; d < dim; d++) {
            spread_row(&sbp->Q[d], node, -1, metrics + (node * dim + d) * dim, dim, defect);
        }
    }
}

/* Changes the basis of values[node][width], one factor at a time. */
static void transform(const MetricCorrector *corrector, bool to_modes, int width, int count,
                      double *values, double *scratch)
{
    for (int d = 0, stride = width; d < corrector->factor_count; d++) {
        const LaplacianFactor *factor = &corrector->factors[d];
        multiply_along(to_modes ? factor->to_modes : factor->to_nodes, factor->size, stride, count,
                       values, scratch);
        memcpy(values, scratch, count * sizeof *values);
        stride *= factor->size;
    }
}

void metrics_correct(const MetricCorrector *corrector, Grid *grid, int32_t element, double *scratch)
{
    const Operator *sbp = grid_operator(grid, element);
    const int dim = grid->dim;
    const int count = sbp->node_count * dim;
    double *metrics = grid->metrics + grid->node_offsets[element] * dim * dim;
    double *phi = scratch;
    double *other = scratch + count;
    for (int pass = 0; pass < PASSES; pass++) {
        find_defect(grid, element, metrics, phi);
        transform(corrector, true, dim, count, phi, other);
        for (int j = 0; j < count; j++) {
            phi[j] *= corrector->inverse_eigenvalues[j / dim];
        }
        transform(corrector, false, dim, count, phi, other);
        for (int d = 0; d < dim; d++) {
            sparse_multiply(&sbp->D[d], phi, dim, other);
            for (int node = 0; node < sbp->node_count; node++) {
                for (int i = 0; i < dim; i++) {
                    metrics[(node * dim + d) * dim + i] += other[node * dim + i];
                }
            }
        }
    }
}
