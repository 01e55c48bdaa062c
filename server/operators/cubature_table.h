/* The table of symmetric cubatures on simplices, which generate_cubatures.py writes. */
#ifndef OPERATORS_CUBATURE_TABLE_H
#define OPERATORS_CUBATURE_TABLE_H

#include "base/memory.h"
#include "operators/shape.h"

typedef enum {
    FAMILY_OMEGA,  /* all nodes lie inside */
    FAMILY_GAMMA,  /* the nodes on a face determine a polynomial there */
    FAMILY_DIAG_E, /* the nodes on a face are the points of its rule */
    SIMPLEX_FAMILY_COUNT
} SimplexFamily;

/* Every distinct permutation of a point's barycentric coordinates, each with the same weight. */
typedef struct {
    double barycentric[MAX_DIM + 1]; /* dim + 1 of them, ascending */
    double weight;
} Orbit;

enum {
    FACE_CUBATURE = -1 /* in place of a family: the rule is for the faces of tetrahedra */
};

typedef struct {
    ShapeId shape;
    int family;    /* a SimplexFamily, or FACE_CUBATURE */
    int degree;    /* of the operator that it serves */
    int exactness; /* the highest degree that it integrates */
    int orbit_count;
    const Orbit *orbits;
} Cubature;

/* The rows of one shape and family have the degrees 1, 2, ... in order. */
extern const Cubature cubatures[];
extern const int cubature_count;

#endif
