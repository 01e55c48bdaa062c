/* Lagrange polynomials on a lattice of order n are products of Silvester's factors
 *
 *     s_k(t) = prod_{m < k} (n t - m) / (m + 1)
 *
 * With t_d = (1 + xi_d) / 2, the point at steps k_d has
 *
 *     prod_d s_{k_d}(t_d) * s_{n - sum k_d}(1 - sum t_d)     on a simplex
 *     prod_d s_{k_d}(t_d) s_{n - k_d}(1 - t_d)               on a tensor shape */
#include "mesh/mapping.h"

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
    for (int d = 0; d < dim; d++) {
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

static void add_curved(const Mapping *map, const double *xi, MappedPoint *point)
{
    const Shape *reference = &shapes[map->shape];
    Factors along[MAX_DIM];
    Factors first_vertex;
    for (int d = 0; d < MAX_DIM; d++) {
        const bool is_used = d < reference->dim;
        direction_factors(reference->is_simplex, is_used ? map->order : 0, is_used ? xi[d] : 0,
                          &along[d]);
    }
    first_vertex_factors(reference->dim, reference->is_simplex ? map->order : 0, xi, &first_vertex);

    int k[MAX_DIM] = {0};
    int j = 0;
    do {
        const int rest = reference->is_simplex ? map->order - k[0] - k[1] - k[2] : 0;
        const double a = along[0].values[k[0]];
        const double b = along[1].values[k[1]];
        const double c = along[2].values[k[2]];
        const double r = first_vertex.values[rest];
        const double through_rest = a * b * c * first_vertex.slopes[rest];
        const double slopes[MAX_DIM] = {along[0].slopes[k[0]] * b * c * r + through_rest,
                                        along[1].slopes[k[1]] * a * c * r + through_rest,
                                        along[2].slopes[k[2]] * a * b * r + through_rest};
        for (int i = 0; i < MAX_DIM; i++) {
            point->offset[i] += a * b * c * r * map->points[j][i];
            for (int d = 0; d < MAX_DIM; d++) {
                point->tangents[d][i] += slopes[d] * map->points[j][i];
            }
        }
        j++;
    } while (lattice_advance(map->shape, map->order, k));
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

static void cross(const double *a, const double *b, double *product)
{
    product[0] = a[1] * b[2] - a[2] * b[1];
    product[1] = a[2] * b[0] - a[0] * b[2];
    product[2] = a[0] * b[1] - a[1] * b[0];
}

double mapping_cofactors(const MappedPoint *point, double cofactors[MAX_DIM][MAX_DIM])
{
    const double *first = point->tangents[0];
    cross(point->tangents[1], point->tangents[2], cofactors[0]);
    cross(point->tangents[2], first, cofactors[1]);
    cross(first, point->tangents[1], cofactors[2]);
    return first[0] * cofactors[0][0] + first[1] * cofactors[0][1] + first[2] * cofactors[0][2];
}
