/* Matches the faces of two periodic sides by position, and makes them neighbours. */
#ifndef MESH_TOPOLOGY_PERIODIC_H
#define MESH_TOPOLOGY_PERIODIC_H

#include "mesh/cell.h"

/* The rigid motion that takes one side of a periodic pair onto the other. Only translations are
 * supported. Matching moves points through transform_point alone. */
typedef struct {
    double translation[MAX_DIM];
} Transform;

/* From x[dim] to image[dim]. */
static inline void transform_point(const Transform *transform, int dim, const double *x,
                                   double *image)
{
    for (int d = 0; d < dim; d++) {
        image[d] = x[d] + transform->translation[d];
    }
}

/* How far from y[dim] the transform takes x[dim]. */
static inline double transform_mismatch(const Transform *transform, int dim, const double *x,
                                        const double *y)
{
    double image[MAX_DIM];
    transform_point(transform, dim, x, image);
    return distance_between(dim, image, y);
}

typedef struct {
    const char *names[2]; /* for messages */
    /* Whether a face that is still on the boundary belongs to side 0 or 1. */
    bool (*contains)(const void *context, CellFace at, int side);
    const void *context;
} PeriodicSides;

/* Points further apart than this never match. */
double periodic_tolerance(const Mesh *mesh);

/* Joins each face of side 0 to the face of side 1 that one transform takes it onto, and moves the
 * points of side 1 to match to round-off. The mesh changes only if every face has a match. */
Status periodic_join(Mesh *mesh, const PeriodicSides *sides, Error *error);

#endif
