/* Lagrange polynomials on a lattice of order n are products of Silvester's factors
 *
 *     s_k(t) = prod_{m < k} (n t - m) / (m + 1)
 *
 * With t_d = (1 + xi_d) / 2, the point at steps k_d has
 *
 *     prod_d s_{k_d}(t_d) * s_{n - sum k_d}(1 - sum t_d)     on a simplex
 *     prod_d s_{k_d}(t_d) s_{n - k_d}(1 - t_d)               on a tensor shape */
#include "geometry/mapping.h"

#include <string.h>

#include "mesh/cell.h"

/* Functions of one variable, with their derivatives by xi. */
typedef struct {
    double values[MAX_MAP_ORDER + 1];
    double slopes[MAX_MAP_ORDER + 1];
} Factors;

void mapping_of_cell(const Mesh *mesh, int32_t cell, Mapping *map)
{
    const MeshCell *source = &mesh->cells[cell];
    const int32_t *points = mesh->cell_points + source->first_point;
    map->shape = source->shape;
    map->order = source->order;
    memset(map->origin, 0, sizeof map->origin);
    memcpy(map->origin, mesh_point(mesh, points[0]), mesh->dim * sizeof(double));
    const int count = lattice_size(map->shape, map->order);
    for (int j = 0; j < count; j++) {
        const double *x = mesh_point(mesh, points[j]);
        for (int i = 0; i < MAX_DIM; i++) {
            map->points[j][i] = i < mesh->dim ? x[i] - map->origin[i] : 0;
        }
    }
}

/* s_0(t) to s_order(t), where t changes by `rate` with xi. */
static void silvester_factors(int order, double t, double rate, Factors *s)
{
    s->values[0] = 1;
    s->slopes[0] = 0;
    for (int m = 0; m < order; m++) {
        const double reciprocal = 1.0 / (m + 1);
        const double next = order * t - m;
        s->values[m + 1] = s->values[m] * next * reciprocal;
        s->slopes[m + 1] = (s->slopes[m] * next + s->values[m] * order * rate) * reciprocal;
    }
}

/* The factors that depend on one direction alone. */
static void direction_factors(bool is_simplex, int order, double xi, Factors *factors)
{
    silvester_factors(order, (1 + xi) / 2, 0.5, factors);
    if (is_simplex) {
        return;
    }
    Factors falling;
    silvester_factors(order, (1 - xi) / 2, -0.5, &falling);
    for (int k = 0; k <= order; k++) {
        factors->slopes[k] = factors->slopes[k] * falling.values[order - k] +
                             factors->values[k] * falling.slopes[order - k];
        factors->values[k] *= falling.values[order - k];
    }
}

/* The factors of a simplex's first vertex. */
static void first_vertex_factors(int dim, int order, const double *xi, Factors *factors)
{
    double t = 1;
    for (int d = 0; d < dim && d < MAX_DIM; d++) {
        t -= (1 + xi[d]) / 2;
    }
    silvester_factors(order, t, -0.5, factors);
}

double mapping_lagrange(ShapeId shape, const int orders[MAX_DIM], const int steps[MAX_DIM],
                        const double *xi)
{
    const Shape *reference = &shapes[shape];
    Factors factors;
    double value = 1;
    for (int d = 0; d < reference->dim; d++) {
        direction_factors(reference->is_simplex, orders[d], xi[d], &factors);
        value *= factors.values[steps[d]];
    }
    if (reference->is_simplex) {
        first_vertex_factors(reference->dim, orders[0], xi, &factors);
        value *= factors.values[orders[0] - steps[0] - steps[1] - steps[2]];
    }
    return value;
}

static void add_affine(const Mapping *map, const double *xi, MappedPoint *point)
{
    for (int d = 0; d < shapes[map->shape].dim; d++) {
        for (int i = 0; i < MAX_DIM; i++) {
            point->tangents[d][i] = (map->points[d + 1][i] - map->points[0][i]) / 2;
            point->offset[i] += (1 + xi[d]) * point->tangents[d][i];
        }
    }
    for (int i = 0; i < MAX_DIM; i++) {
        point->offset[i] += map->points[0][i];
    }
}

/* The factors of all Lagrange polynomials at one point. Those that a shape lacks are 1. */
typedef struct {
    Factors along[MAX_DIM];
    Factors first_vertex;
    int orders[MAX_DIM]; /* of the factors along each direction */
} PointFactors;

/* A function along a row of the lattice. */
typedef struct {
    double value;
    double slope;        /* through the factor of the first direction */
    double vertex_slope; /* through that of the first vertex */
} RowTerm;

static RowTerm add_multiple(RowTerm sum, double x, RowTerm term)
{
    return (RowTerm){sum.value + x * term.value, sum.slope + x * term.slope,
                     sum.vertex_slope + x * term.vertex_slope};
}

/* Adds the lattice points of the row at steps k1 and k2, and gives their number. */
static int add_row(const Mapping *map, const PointFactors *factors, int k1, int k2, int first,
                   MappedPoint *point)
{
    const bool is_simplex = shapes[map->shape].is_simplex;
    const int last = factors->orders[0] - (is_simplex ? k1 + k2 : 0);
    const Factors *along = factors->along;
    RowTerm x = {0};
    RowTerm y = {0};
    RowTerm z = {0};
    for (int k0 = 0; k0 <= last; k0++) {
        const int rest = is_simplex ? last - k0 : 0;
        const double own = along[0].values[k0];
        const double vertex = factors->first_vertex.values[rest];
        const RowTerm term = {own * vertex, along[0].slopes[k0] * vertex,
                              own * factors->first_vertex.slopes[rest]};
        const double *position = map->points[first + k0];
        x = add_multiple(x, position[0], term);
        y = add_multiple(y, position[1], term);
        z = add_multiple(z, position[2], term);
    }
    const double b = along[1].values[k1];
    const double c = along[2].values[k2];
    const double b_slope = along[1].slopes[k1];
    const double c_slope = along[2].slopes[k2];
    const int dim = shapes[map->shape].dim;
    for (int i = 0; i < dim; i++) {
        const RowTerm sum = i == 0 ? x : i == 1 ? y : z;
        point->offset[i] += sum.value * b * c;
        point->tangents[0][i] += (sum.slope + sum.vertex_slope) * b * c;
        point->tangents[1][i] += (sum.value * b_slope + sum.vertex_slope * b) * c;
        point->tangents[2][i] += (sum.value * c_slope + sum.vertex_slope * c) * b;
    }
    return last + 1;
}

static void add_curved(const Mapping *map, const double *xi, MappedPoint *point)
{
    const Shape *shape = &shapes[map->shape];
    PointFactors factors;
    int *orders = factors.orders;
    for (int d = 0; d < MAX_DIM; d++) {
        orders[d] = d < shape->dim ? map->order : 0;
        direction_factors(shape->is_simplex, orders[d], d < shape->dim ? xi[d] : 0,
                          &factors.along[d]);
    }
    first_vertex_factors(shape->dim, shape->is_simplex ? map->order : 0, xi, &factors.first_vertex);
    for (int k2 = 0, first = 0; k2 <= orders[2]; k2++) {
        for (int k1 = 0; k1 <= orders[1] - (shape->is_simplex ? k2 : 0); k1++) {
            first += add_row(map, &factors, k1, k2, first, point);
        }
    }
}

void mapping_evaluate(const Mapping *map, const double *xi, MappedPoint *point)
{
    *point = (MappedPoint){0};
    if (mapping_is_affine(map)) {
        add_affine(map, xi, point);
    } else {
        add_curved(map, xi, point);
    }
    for (int d = shapes[map->shape].dim; d < MAX_DIM; d++) {
        for (int i = 0; i < MAX_DIM; i++) {
            point->tangents[d][i] = i == d;
        }
    }
}

void mapping_place_lattice(const Mapping *map, int order, double *x)
{
    int steps[MAX_DIM] = {0};
    do {
        double xi[MAX_DIM];
        lattice_position(map->shape, order, steps, xi);
        MappedPoint point;
        mapping_evaluate(map, xi, &point);
        mapping_position(map, &point, x);
        x += shapes[map->shape].dim;
    } while (lattice_advance(map->shape, order, steps));
}

double mapping_cofactors(const MappedPoint *point, double cofactors[MAX_DIM][MAX_DIM])
{
    const double *first = point->tangents[0];
    cross_product(point->tangents[1], point->tangents[2], cofactors[0]);
    cross_product(point->tangents[2], first, cofactors[1]);
    cross_product(first, point->tangents[1], cofactors[2]);
    return first[0] * cofactors[0][0] + first[1] * cofactors[0][1] + first[2] * cofactors[0][2];
}
