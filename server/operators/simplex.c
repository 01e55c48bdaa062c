#include "operators/simplex.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

#include "operators/basis.h"

/* The largest error in the integral of an orthonormal function that counts as round-off. */
static const double MOMENT_TOLERANCE = 1e-12;

/* The basis at the nodes. */
typedef struct {
    int size;
    double *values;    /* P[node][function] */
    double *gradients; /* [d][node][function] */
    double *inverse;   /* P^+[function][node] */
} NodalBasis;

/* c[rows][columns] += scale * a[rows][inner] b[inner][columns] */
static void add_product(int rows, int inner, int columns, double scale, const double *a,
                        const double *b, double *c)
{
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, scale, a, inner, b,
                columns, 1, c, columns);
}

/* LAPACK reads the rows of P as P^T, and solves P^T X = I for X = (P^+)^T. */
static Status invert_basis(Arena *scratch, const Operator *sbp, NodalBasis *basis, Error *error)
{
    const int nodes = sbp->node_count;
    const int size = basis->size;
    lapack_int rank = 0;
    if (nodes >= size) {
        const int work_size = 5 * nodes;
        double *copy = NULL;
        double *singular_values = NULL;
        double *work = NULL;
        TRY(ALLOCATE(scratch, copy, (size_t)nodes * size, error));
        TRY(ALLOCATE(scratch, singular_values, size, error));
        TRY(ALLOCATE(scratch, work, work_size, error));
        cblas_dcopy(nodes * size, basis->values, 1, copy, 1);
        for (int i = 0; i < size; i++) {
            basis->inverse[i * nodes + i] = 1;
        }
        LAPACKE_dgelss_work(LAPACK_COL_MAJOR, size, nodes, size, copy, size, basis->inverse, nodes,
                            singular_values, BASIS_RANK_TOLERANCE, &rank, work, work_size);
    }
    if (rank < size) {
        return FAIL(error, STATUS_BAD_CASE,
                    "the cubature's %d nodes do not determine a polynomial of degree %d on a %s",
                    nodes, sbp->choice.degrees[0], shapes[sbp->shape].name);
    }
    return STATUS_OK;
}

static Status tabulate_basis(Arena *scratch, const Operator *sbp, NodalBasis *basis, Error *error)
{
    const int degree = sbp->choice.degrees[0];
    basis->size = lattice_size(sbp->shape, degree);
    const size_t entries = (size_t)sbp->node_count * basis->size;
    TRY(ALLOCATE(scratch, basis->values, entries, error));
    TRY(ALLOCATE(scratch, basis->gradients, sbp->dim * entries, error));
    TRY(ALLOCATE(scratch, basis->inverse, entries, error));
    basis_tabulate(sbp->shape, degree, sbp->cubature.points, sbp->node_count, basis->values,
                   basis->gradients);
    return invert_basis(scratch, sbp, basis, error);
}

/* The first orthonormal function is a constant c and integrates to 1 / c; the others give 0. */
static Status check_cubature(Arena *scratch, const Rule *cubature, int degree, Error *error)
{
    for (int node = 0; node < cubature->count; node++) {
        if (!(cubature->weights[node] > 0)) {
            return FAIL(error, STATUS_BAD_CASE, "the cubature's weight %d is %g, and not positive",
                        node, cubature->weights[node]);
        }
    }
    const int exactness = 2 * degree - 1;
    const int size = lattice_size(cubature->shape, exactness);
    double *values = NULL;
    TRY(ALLOCATE(scratch, values, (size_t)cubature->count * size, error));
    basis_tabulate(cubature->shape, exactness, cubature->points, cubature->count, values, NULL);
    for (int i = 0; i < size; i++) {
        const double sum = cblas_ddot(cubature->count, cubature->weights, 1, values + i, size);
        const double miss = fabs(i == 0 ? sum - 1 / values[0] : sum);
        if (!(miss <= MOMENT_TOLERANCE)) {
            return FAIL(error, STATUS_BAD_CASE,
                        "an operator of degree %d needs a cubature that is exact to degree %d, "
                        "and this one misses an integral by %.1e",
                        degree, exactness, miss);
        }
    }
    return STATUS_OK;
}

static Status interpolate(Arena *arena, Arena *scratch, const Operator *sbp,
                          const NodalBasis *basis, FaceOperator *face, Error *error)
{
    const Rule *rule = &face->rule;
    double *at_face = NULL;
    double *dense = NULL;
    TRY(ALLOCATE(scratch, at_face, (size_t)rule->count * basis->size, error));
    TRY(ALLOCATE(scratch, dense, (size_t)rule->count * sbp->node_count, error));
    for (int point = 0; point < rule->count; point++) {
        double xi[MAX_DIM];
        shape_face_point(sbp->shape, face->face, rule->points + point * (sbp->dim - 1), xi);
        basis_evaluate(sbp->shape, sbp->choice.degrees[0], xi, at_face + point * basis->size, NULL);
    }
    add_product(rule->count, basis->size, sbp->node_count, 1, at_face, basis->inverse, dense);
    return sparse_from_dense(arena, rule->count, sbp->node_count, dense, &face->interpolation,
                             error);
}

Status simplex_interpolate(Arena *arena, Arena *scratch, const Operator *sbp, FaceOperator *face,
                           Error *error)
{
    NodalBasis basis;
    TRY(tabulate_basis(scratch, sbp, &basis, error));
    return interpolate(arena, scratch, sbp, &basis, face, error);
}

/* Finds the T[node][node] for which S = T - T^T. With R = H (d_d P) - E P / 2, the cubature's
 * accuracy makes P^T R skew, and then T = (R - P P^+ R / 2) P^+. That solves S P = R, and is the
 * least solution because it vanishes between vectors that are orthogonal to P. */
static Status solve_skew_part(Arena *scratch, const Operator *sbp, const NodalBasis *basis,
                              int direction, const double *E, double *T, Error *error)
{
    const int nodes = sbp->node_count;
    const int size = basis->size;
    const double *gradient = basis->gradients + (size_t)direction * nodes * size;
    double *R = NULL;
    double *modes = NULL;
    TRY(ALLOCATE(scratch, R, (size_t)nodes * size, error));
    TRY(ALLOCATE(scratch, modes, (size_t)size * size, error));
    for (int i = 0; i < nodes * size; i++) {
        R[i] = sbp->cubature.weights[i / size] * gradient[i];
    }
    add_product(nodes, nodes, size, -0.5, E, basis->values, R);
    add_product(size, nodes, size, 1, basis->inverse, R, modes);
    add_product(nodes, size, size, -0.5, basis->values, modes, R);
    add_product(nodes, size, nodes, 1, R, basis->inverse, T);
    return STATUS_OK;
}

static Status build_direction(Arena *arena, Arena *scratch, Operator *sbp, const NodalBasis *basis,
                              int direction, Error *error)
{
    const size_t nodes = sbp->node_count;
    double *E = NULL;
    double *T = NULL;
    double *Q = NULL;
    double *D = NULL;
    TRY(ALLOCATE(scratch, E, nodes * nodes, error));
    TRY(ALLOCATE(scratch, T, nodes * nodes, error));
    TRY(ALLOCATE(scratch, Q, nodes * nodes, error));
    TRY(ALLOCATE(scratch, D, nodes * nodes, error));
    operator_boundary_matrix(sbp, direction, E);
    TRY(solve_skew_part(scratch, sbp, basis, direction, E, T, error));
    for (size_t row = 0; row < nodes; row++) {
        for (size_t column = 0; column < nodes; column++) {
            const size_t entry = row * nodes + column;
            Q[entry] = T[entry] - T[column * nodes + row] + E[entry] / 2;
            D[entry] = Q[entry] / sbp->cubature.weights[row];
        }
    }
    TRY(sparse_from_dense(arena, sbp->node_count, sbp->node_count, Q, &sbp->Q[direction], error));
    return sparse_from_dense(arena, sbp->node_count, sbp->node_count, D, &sbp->D[direction], error);
}

Status simplex_build(Arena *arena, Arena *scratch, Operator *sbp, Error *error)
{
    const Shape *shape = &shapes[sbp->shape];
    const int degree = sbp->choice.degrees[0];
    Rule face_rule;
    NodalBasis basis;
    sbp->node_count = sbp->cubature.count;
    TRY(rule_for_face(arena, shape->face_shape, degree, &face_rule, error));
    TRY(check_cubature(scratch, &sbp->cubature, degree, error));
    TRY(tabulate_basis(scratch, sbp, &basis, error));
    for (int face = 0; face < shape->face_count; face++) {
        sbp->faces[face] = (FaceOperator){.face = face, .rule = face_rule};
        TRY(interpolate(arena, scratch, sbp, &basis, &sbp->faces[face], error));
    }
    for (int d = 0; d < sbp->dim; d++) {
        TRY(build_direction(arena, scratch, sbp, &basis, d, error));
    }
    return STATUS_OK;
}
