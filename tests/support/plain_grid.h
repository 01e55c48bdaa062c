/* A grid in the form that the formulas use: dense matrices, and each face once with its sides. */
#ifndef TESTS_SUPPORT_PLAIN_GRID_H
#define TESTS_SUPPORT_PLAIN_GRID_H

#include "geometry/grid.h"

typedef struct {
    const Operator *sbp;
    int node_count;
    int64_t first_node;
    double *Q[MAX_DIM]; /* [node][node] */
    double *D[MAX_DIM]; /* [node][node] */
    double volume;
    double size; /* h: the side of a cube of that volume */
} PlainElement;

/* An element as one of its faces sees it. */
typedef struct {
    const PlainElement *element;
    double *interpolation; /* I_f[point][node], with the points in the order of the left side */
    double sign;           /* turns the face's normal into this element's outward one */
} PlainSide;

typedef struct {
    int side_count;     /* 1 on a boundary, and otherwise 2 */
    PlainSide sides[2]; /* the left one, and then the right one */
    int32_t patch;      /* the mesh's patch on a boundary, or NO_PATCH */
    int point_count;
    const double *weights;   /* W[point] */
    const double *normals;   /* [point][dim]: out of the left side, as long as the area element */
    const double *positions; /* [point][dim] */
    double size;             /* h: the smaller volume beside it, over its area */
} PlainFace;

typedef struct {
    int32_t element_count;
    PlainElement *elements;
    int64_t face_count;
    PlainFace *faces;
} PlainGrid;

/* Fills `plain` from a grid that has no ghosts. It lives in the arena, and borrows from the grid.
 */
Status plain_grid_build(Arena *arena, const Grid *grid, PlainGrid *plain, Error *error);

#endif
