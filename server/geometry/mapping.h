/* The polynomial map x(xi) from a reference element to a cell.
 *
 * A map is held by its values on the lattice, measured from the cell's first vertex, so that its
 * derivatives keep their digits in a small cell far from the origin. Vectors have MAX_DIM entries
 * in every dimension: those past the shape's own are 0, and the Jacobian continues as the identity.
 */
#ifndef GEOMETRY_MAPPING_H
#define GEOMETRY_MAPPING_H

#include "mesh/mesh.h"

typedef struct {
    ShapeId shape;
    int order;
    double origin[MAX_DIM];
    double points[MAX_MAP_POINTS][MAX_DIM]; /* x - origin, in lattice order */
} Mapping;

typedef struct {
    double offset[MAX_DIM];            /* x - origin */
    double tangents[MAX_DIM][MAX_DIM]; /* [d][i] = dx_i / dxi_d */
} MappedPoint;

/* Fills `map` from the cell's points. The cell's order must not pass MAX_MAP_ORDER. */
void mapping_of_cell(const Mesh *mesh, int32_t cell, Mapping *map);

/* Whether the Jacobian is the same everywhere. */
static inline bool mapping_is_affine(const Mapping *map)
{
    return map->order == 1 && shapes[map->shape].is_simplex;
}

/* Evaluates the map and its Jacobian at xi[dim]. */
void mapping_evaluate(const Mapping *map, const double *xi, MappedPoint *point);

/* Writes the physical coordinates x[dim] of a point that mapping_evaluate gave. */
static inline void mapping_position(const Mapping *map, const MappedPoint *point, double *x)
{
    for (int i = 0; i < shapes[map->shape].dim; i++) {
        x[i] = map->origin[i] + point->offset[i];
    }
}

/* Writes the physical coordinates x[point][dim] of the lattice of any order >= 1. */
void mapping_place_lattice(const Mapping *map, int order, double *x);

/* Writes cofactors[d] = det J grad xi_d, and gives det J. */
double mapping_cofactors(const MappedPoint *point, double cofactors[MAX_DIM][MAX_DIM]);

/* At xi, the Lagrange polynomial of the point `steps` in the lattice that has orders[d] steps in
 * direction d. The orders of a simplex are all equal. */
double mapping_lagrange(ShapeId shape, const int orders[MAX_DIM], const int steps[MAX_DIM],
                        const double *xi);

#endif
