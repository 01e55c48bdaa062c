#include "tests/unit/operators/fixtures.h"

#include <lapacke.h>
#include <math.h>

#include "operators/basis.h"
#include "tests/unit/check.h"

double *doubles(Arena *arena, int count)
{
    double *array = NULL;
    Error error;
    ASSERT_OK(ALLOCATE(arena, array, count, &error), error);
    return array;
}

double monomial(int dim, const int *powers, const double *x)
{
    double product = 1;
    for (int d = 0; d < dim; d++) {
        product *= pow(x[d], powers[d]);
    }
    return product;
}

Rule exact_rule(Arena *arena, ShapeId shape, int exactness)
{
    const ShapeId boxes[] = {SHAPE_POINT, SHAPE_LINE, SHAPE_QUAD, SHAPE_HEX};
    const int dim = shapes[shape].dim;
    const bool collapses = shapes[shape].is_simplex;
    int counts[MAX_DIM] = {0};
    for (int d = 0; d < dim; d++) {
        /* The collapse's determinant has degree d in direction d. */
        counts[d] = (exactness + (collapses ? d : 0)) / 2 + 1;
    }
    Rule rule;
    Error error;
    ASSERT_OK(rule_tensor(arena, boxes[dim], FAMILY_GAUSS, counts, &rule, &error), error);
    rule.shape = shape;
    for (int point = 0; collapses && point < rule.count; point++) {
        double *xi = rule.points + point * dim;
        double chord = 1;
        for (int d = dim - 1; d >= 0; d--) {
            const double share = (1 + xi[d]) / 2;
            xi[d] = 2 * chord * share - 1;
            rule.weights[point] *= chord;
            chord *= 1 - share;
        }
    }
    return rule;
}

/* Factors V^T, which is how LAPACK reads the rows of V[point][function]. */
static Status factor_vandermonde(Arena *arena, ShapeId shape, int degree, const double *points,
                                 double **factors, lapack_int **pivots, Error *error)
{
    const int size = lattice_size(shape, degree);
    TRY(ALLOCATE(arena, *factors, (size_t)size * size, error));
    TRY(ALLOCATE(arena, *pivots, size, error));
    basis_tabulate(shape, degree, points, size, *factors, NULL);
    LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, size, size, *factors, size, *pivots);
    for (size_t i = 0; i < (size_t)size; i++) {
        if (!(fabs((*factors)[i * size + i]) > 1e-10)) {
            return FAIL(error, STATUS_SINGULAR,
                        "%d points on a %s do not determine a polynomial of degree %d", size,
                        shapes[shape].name, degree);
        }
    }
    return STATUS_OK;
}

Status basis_interpolation(ShapeId shape, int degree, const double *from, const double *to,
                           int count, double *values, double *gradients, Error *error)
{
    Arena scratch = {0};
    double *factors = NULL;
    lapack_int *pivots = NULL;
    const Status status =
        factor_vandermonde(&scratch, shape, degree, from, &factors, &pivots, error);
    if (status == STATUS_OK) {
        /* Each row r of the basis at `to` becomes r V^-1. */
        const int size = lattice_size(shape, degree);
        const int rows[] = {values ? count : 0, gradients ? shapes[shape].dim * count : 0};
        double *outputs[] = {values, gradients};
        basis_tabulate(shape, degree, to, count, values, gradients);
        for (int i = 0; i < COUNT_OF(outputs); i++) {
            LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', size, rows[i], factors, size, pivots,
                                outputs[i], size);
        }
    }
    arena_release(&scratch);
    return status;
}
