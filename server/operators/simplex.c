#include "operators/simplex.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

#include "operators/basis.h"
#include "operators/cubature_check.h"

/* Nodes determine a polynomial if no singular value of the basis at them is this small. */
static const double RANK_TOLERANCE = 1e-10;

/* Far above the rounding of a coordinate, and far below the distance between two nodes. */
static const double SAME_PLACE = 1e-13;

enum {
    NO_NODE = -1
};

/* The basis at the nodes. */
typedef struct {
    int size;
    bool is_determined; /* by its values at the nodes; if not, there is no inverse */
    double *values;     /* P[node][function] */
    double *gradients;  /* [d][node][function] */
    double *inverse;    /* P^+[function][node] */
} NodalBasis;

/* c[rows][columns] += scale * a[rows][inner] b[inner][columns] */
static void add_product(int rows, int inner, int columns, double scale, const double *a,
                        const double *b, double *c)
{
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, scale, a, inner, b,
                columns, 1, c, columns);
}

/* LAPACK reads the rows of P as P^T, and solves P^T X = I for X = (P^+)^T. */
static Status invert_basis(Arena *scratch, int nodes, NodalBasis *basis, Error *error)
{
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
                            singular_values, RANK_TOLERANCE, &rank, work, work_size);
    }
    basis->is_determined = rank == size;
    return STATUS_OK;
}

static Status tabulate_basis(Arena *scratch, const Rule *nodes, int degree, NodalBasis *basis,
                             Error *error)
{
    basis->size = lattice_size(nodes->shape, degree);
    const size_t entries = (size_t)nodes->count * basis->size;
    TRY(ALLOCATE(scratch, basis->values, entries, error));
    TRY(ALLOCATE(scratch, basis->gradients, shapes[nodes->shape].dim * entries, error));
    TRY(ALLOCATE(scratch, basis->inverse, entries, error));
    basis_tabulate(nodes->shape, degree, nodes->points, nodes->count, basis->values,
                   basis->gradients);
    return invert_basis(scratch, nodes->count, basis, error);
}

/* The node at a point of a face, or NO_NODE. */
static int node_at(const Operator *sbp, int face, const double *on_face)
{
    double xi[MAX_DIM];
    shape_face_point(sbp->shape, face, on_face, xi);
    for (int node = 0; node < sbp->node_count; node++) {
        double distance = 0;
        for (int d = 0; d < sbp->dim; d++) {
            distance = fmax(distance, fabs(sbp->cubature.points[node * sbp->dim + d] - xi[d]));
        }
        if (distance < SAME_PLACE) {
            return node;
        }
    }
    return NO_NODE;
}

/* The nodes that an interpolation to a face reads. */
typedef struct {
    Rule places; /* on the face's own reference element, or in the element */
    int *nodes;
    NodalBasis basis;
} Stencil;

/* The face's own nodes if they are enough, and otherwise all. */
static Status find_stencil(Arena *scratch, const Operator *sbp, int face, Stencil *stencil,
                           Error *error)
{
    const Shape *shape = &shapes[sbp->shape];
    const int degree = sbp->choice.degrees[0];
    Rule *places = &stencil->places;
    TRY(rule_allocate(scratch, shape->face_shapes[face], sbp->node_count, places, error));
    TRY(ALLOCATE(scratch, stencil->nodes, sbp->node_count, error));
    places->count = 0;
    for (int node = 0; node < sbp->node_count; node++) {
        double barycentric[MAX_VERTICES];
        shape_vertex_weights(sbp->shape, sbp->cubature.points + node * sbp->dim, barycentric);
        if (fabs(barycentric[face]) < SAME_PLACE) {
            double *place = places->points + places->count * (sbp->dim - 1);
            for (int d = 0; d < sbp->dim - 1; d++) {
                place[d] = 2 * barycentric[shape->face_vertices[face][d + 1]] - 1;
            }
            stencil->nodes[places->count++] = node;
        }
    }
    if (places->count > 0) {
        TRY(tabulate_basis(scratch, places, degree, &stencil->basis, error));
        if (stencil->basis.is_determined) {
            return STATUS_OK;
        }
    }
    *places = sbp->cubature;
    for (int node = 0; node < sbp->node_count; node++) {
        stencil->nodes[node] = node;
    }
    return tabulate_basis(scratch, places, degree, &stencil->basis, error);
}

Status simplex_interpolate(Arena *arena, Arena *scratch, const Operator *sbp, FaceOperator *face,
                           Error *error)
{
    const Rule *rule = &face->rule;
    Stencil stencil;
    double *values = NULL;
    double *dense = NULL;
    TRY(find_stencil(scratch, sbp, face->face, &stencil, error));
    TRY(ALLOCATE(scratch, values, stencil.basis.size, error));
    TRY(ALLOCATE(scratch, dense, (size_t)rule->count * sbp->node_count, error));
    for (int point = 0; point < rule->count; point++) {
        const double *on_face = rule->points + point * (sbp->dim - 1);
        double *row = dense + (size_t)point * sbp->node_count;
        const int selected = node_at(sbp, face->face, on_face);
        if (selected != NO_NODE) {
            row[selected] = 1;
            continue;
        }
        double xi[MAX_DIM];
        shape_face_point(sbp->shape, face->face, on_face, xi);
        basis_tabulate(stencil.places.shape, sbp->choice.degrees[0],
                       stencil.places.shape == sbp->shape ? xi : on_face, 1, values, NULL);
        for (int i = 0; i < stencil.places.count; i++) {
            row[stencil.nodes[i]] = cblas_ddot(stencil.basis.size, values, 1,
                                               stencil.basis.inverse + i, stencil.places.count);
        }
    }
    return sparse_from_dense(arena, rule->count, sbp->node_count, dense, &face->interpolation,
                             error);
}

Status simplex_fit(Arena *arena, Arena *scratch, const Operator *sbp, const Rule *points,
                   SparseMatrix *matrix, Error *error)
{
    const int degree = sbp->choice.degrees[0];
    NodalBasis basis;
    double *values = NULL;
    double *dense = NULL;
    TRY(tabulate_basis(scratch, &sbp->cubature, degree, &basis, error));
    TRY(ALLOCATE(scratch, values, (size_t)points->count * basis.size, error));
    TRY(ALLOCATE(scratch, dense, (size_t)points->count * sbp->node_count, error));
    basis_tabulate(sbp->shape, degree, points->points, points->count, values, NULL);
    add_product(points->count, basis.size, sbp->node_count, 1, values, basis.inverse, dense);
    return sparse_from_dense(arena, points->count, sbp->node_count, dense, matrix, error);
}

static bool has_nodes_at(const Operator *sbp, const Rule *face_rule)
{
    for (int face = 0; face < shapes[sbp->shape].face_count; face++) {
        for (int point = 0; point < face_rule->count; point++) {
            if (node_at(sbp, face, face_rule->points + point * (sbp->dim - 1)) == NO_NODE) {
                return false;
            }
        }
    }
    return true;
}

/* All faces of a simplex are simplices, and share one rule. */
static Status choose_face_rule(Arena *arena, Operator *sbp, Rule *rule, Error *error)
{
    const int degree = sbp->choice.degrees[0];
    if (sbp->shape == SHAPE_TRI) {
        TRY(rule_tensor(arena, SHAPE_LINE, FAMILY_LOBATTO, (int[]){degree + 2}, rule, error));
        sbp->is_diag_e = has_nodes_at(sbp, rule);
    }
    return sbp->is_diag_e
               ? STATUS_OK
               : rule_for_face(arena, shapes[sbp->shape].face_shapes[0], degree, rule, error);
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
    TRY(cubature_check(scratch, &sbp->cubature, degree, error));
    TRY(tabulate_basis(scratch, &sbp->cubature, degree, &basis, error));
    if (!basis.is_determined) {
        return FAIL(error, STATUS_BAD_CASE,
                    "the cubature's %d nodes do not determine a polynomial of degree %d on a %s",
                    sbp->node_count, degree, shape->name);
    }
    TRY(choose_face_rule(arena, sbp, &face_rule, error));
    for (int face = 0; face < shape->face_count; face++) {
        sbp->faces[face] = (FaceOperator){.face = face, .rule = face_rule};
        TRY(simplex_interpolate(arena, scratch, sbp, &sbp->faces[face], error));
    }
    for (int d = 0; d < sbp->dim; d++) {
        TRY(build_direction(arena, scratch, sbp, &basis, d, error));
    }
    return STATUS_OK;
}
