#include "operators/cubature_check.h"

#include <math.h>

#include "operators/basis.h"

/* What counts as round-off, in a barycentric coordinate or an orthonormal function's integral. */
static const double TOLERANCE = 1e-12;

static Status check_node(const Rule *cubature, int node, Error *error)
{
    const Shape *shape = &shapes[cubature->shape];
    if (!(cubature->weights[node] > 0)) {
        return FAIL(error, STATUS_BAD_CASE, "the cubature's weight %d is %g, and not positive",
                    node, cubature->weights[node]);
    }
    double barycentric[MAX_VERTICES];
    shape_vertex_weights(cubature->shape, cubature->points + node * shape->dim, barycentric);
    for (int vertex = 0; vertex < shape->vertex_count; vertex++) {
        if (barycentric[vertex] < -TOLERANCE) {
            return FAIL(error, STATUS_BAD_CASE,
                        "the cubature's node %d lies outside the reference %s, where each "
                        "coordinate is at least -1 and their sum is at most %d",
                        node, shape->name, 2 - shape->dim);
        }
    }
    return STATUS_OK;
}

static Status check_volume(const Rule *cubature, Error *error)
{
    const double volume = cubature->shape == SHAPE_TRI ? 2 : 4. / 3;
    double sum = 0;
    for (int node = 0; node < cubature->count; node++) {
        sum += cubature->weights[node];
    }
    if (!(fabs(sum - volume) <= TOLERANCE)) {
        return FAIL(error, STATUS_BAD_CASE,
                    "the cubature's weights sum to %.15g, but the reference %s has the size %.15g",
                    sum, shapes[cubature->shape].name, volume);
    }
    return STATUS_OK;
}

/* The largest integral of an orthonormal function other than the constant: all should be 0.
 * `values` has room for the basis at the nodes. */
static double largest_error(const Rule *cubature, int degree, double *values)
{
    const int size = lattice_size(cubature->shape, degree);
    basis_tabulate(cubature->shape, degree, cubature->points, cubature->count, values, NULL);
    double largest = 0;
    for (int i = 1; i < size; i++) {
        double sum = 0;
        for (int node = 0; node < cubature->count; node++) {
            sum += cubature->weights[node] * values[node * size + i];
        }
        largest = isnan(sum) ? INFINITY : fmax(largest, fabs(sum));
    }
    return largest;
}

Status cubature_check(Arena *scratch, const Rule *cubature, int degree, Error *error)
{
    const int highest = cubature->shape == SHAPE_TRI ? MAX_TRI_DEGREE : MAX_TET_DEGREE;
    if (degree < 1 || degree > highest) {
        return FAIL(error, STATUS_BAD_CASE,
                    "operators from a cubature on a %s have degree 1 to %d, not %d",
                    shapes[cubature->shape].name, highest, degree);
    }
    for (int node = 0; node < cubature->count; node++) {
        TRY(check_node(cubature, node, error));
    }
    TRY(check_volume(cubature, error));

    const int needed = 2 * degree - 1;
    double *values = NULL;
    TRY(ALLOCATE(scratch, values, (size_t)cubature->count * lattice_size(cubature->shape, needed),
                 error));
    for (int exactness = 1; exactness <= needed; exactness++) {
        const double integral_error = largest_error(cubature, exactness, values);
        if (integral_error > TOLERANCE) {
            return FAIL(
                error, STATUS_BAD_CASE,
                "an operator of degree %d needs a cubature that is exact to degree %d; this "
                "one is exact to degree %d, and misses an integral of degree %d by %.1e",
                degree, needed, exactness - 1, exactness, integral_error);
        }
    }
    return STATUS_OK;
}
