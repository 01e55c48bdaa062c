#include "geometry/gradient.h"

#include <math.h>

#include "geometry/mapping.h"

enum {
    LEAST_VALUES_FOR_THREADS = 10000
};

/* Below this fraction of the map's det J, the Jacobian from the nodes counts as singular. */
static const double SINGULAR = 1e-8;

static const MappedPoint IDENTITY = {.tangents = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

/* Row j of D times values[node * stride]. The row sums to zero, so differences give the same, and
 * lose no digits to a large constant. */
static double differentiate(const SparseMatrix *D, int j, const double *values, int64_t stride)
{
    double sum = 0;
    for (int entry = D->starts[j]; entry < D->starts[j + 1]; entry++) {
        sum += D->values[entry] * (values[D->columns[entry] * stride] - values[j * stride]);
    }
    return sum;
}

/* The tangents dx/dxi_d that the metrics at a node stand for: m_d . tangent_e = |det J| delta_de */
static MappedPoint tangents_of_metrics(const Grid *grid, int64_t node, double det_j)
{
    const int dim = grid->dim;
    MappedPoint metrics = IDENTITY;
    for (int d = 0; d < dim; d++) {
        for (int i = 0; i < dim; i++) {
            metrics.tangents[d][i] = grid->metrics[(node * dim + d) * dim + i];
        }
    }
    double cofactors[MAX_DIM][MAX_DIM];
    const double scale = det_j / mapping_cofactors(&metrics, cofactors);
    MappedPoint point = IDENTITY;
    for (int d = 0; d < dim; d++) {
        for (int i = 0; i < dim; i++) {
            point.tangents[d][i] = scale * cofactors[d][i];
        }
    }
    return point;
}

/* Writes cofactors[d] = det J grad xi_d at node j of an element, and gives that det J. The metrics
 * supply what the nodes cannot: a direction of degree 0, or all of a singular Jacobian. */
static double node_cofactors(const Grid *grid, int32_t element, int j,
                             double cofactors[MAX_DIM][MAX_DIM])
{
    const Operator *sbp = grid_operator(grid, element);
    const int dim = grid->dim;
    const int64_t first = grid->node_offsets[element];
    const double det_of_map = grid->mass[first + j] / sbp->cubature.weights[j];
    const MappedPoint of_map = tangents_of_metrics(grid, first + j, det_of_map);
    MappedPoint of_nodes = of_map;
    for (int d = 0; d < dim; d++) {
        for (int i = 0; i < dim && sbp->choice.degrees[d] > 0; i++) {
            of_nodes.tangents[d][i] =
                differentiate(&sbp->D[d], j, grid->coordinates + first * dim + i, dim);
        }
    }
    const double det = mapping_cofactors(&of_nodes, cofactors);
    return fabs(det) > SINGULAR * det_of_map ? det : mapping_cofactors(&of_map, cofactors);
}

static void element_gradient(const Grid *grid, int32_t element, const double *field,
                             int64_t components, double *gradient)
{
    const Operator *sbp = grid_operator(grid, element);
    const int dim = grid->dim;
    for (int j = 0; j < sbp->node_count; j++) {
        double cofactors[MAX_DIM][MAX_DIM];
        const double det = node_cofactors(grid, element, j, cofactors);
        for (int64_t component = 0; component < components; component++) {
            double sum[MAX_DIM] = {0};
            for (int d = 0; d < dim; d++) {
                const double slope = differentiate(&sbp->D[d], j, field + component, components);
                for (int i = 0; i < dim; i++) {
                    sum[i] += slope * cofactors[d][i];
                }
            }
            for (int i = 0; i < dim; i++) {
                gradient[(j * components + component) * dim + i] = sum[i] / det;
            }
        }
    }
}

void grid_gradient(const Grid *grid, const double *field, int64_t components, double *gradient)
{
#pragma omp parallel for if (grid_node_count(grid) * components >= LEAST_VALUES_FOR_THREADS)
    for (int32_t element = 0; element < grid->element_count; element++) {
        const int64_t first = grid->node_offsets[element] * components;
        element_gradient(grid, element, field + first, components, gradient + first * grid->dim);
    }
}
