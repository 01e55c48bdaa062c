/* The reference elements: the cube [-1, 1]^dim, and the simplex whose corners are (-1, ..., -1)
 * and that point with one coordinate set to +1.
 *
 * Vertices are numbered as Gmsh and VTK number them, so the first direction runs from vertex 0 to
 * vertex 1. A face is itself a reference element, whose vertex i lies at face_vertices[face][i].
 * Face 2d of a line, quad or hex lies at xi_d = -1 and face 2d + 1 at xi_d = +1; the face's own
 * directions are the remaining ones, in order and in the same sense. Face f of a simplex lies
 * opposite vertex f. */
#ifndef OPERATORS_SHAPE_H
#define OPERATORS_SHAPE_H

#include <stdbool.h>
#include <stdint.h>

enum {
    MAX_DIM = 3,
    MAX_VERTICES = 8,
    MAX_EDGES = 12,
    MAX_FACES = 6,
    MAX_FACE_VERTICES = 4
};

typedef enum {
    SHAPE_POINT, /* only as the face of a line */
    SHAPE_LINE,
    SHAPE_TRI,
    SHAPE_QUAD,
    SHAPE_TET,
    SHAPE_HEX,
    SHAPE_COUNT
} ShapeId;

typedef struct {
    int vertices[2];
    int direction; /* the reference direction that it runs along; 0 on a simplex */
} ShapeEdge;

typedef struct {
    const char *name;
    int dim;
    bool is_simplex; /* tri and tet; the others are tensor products */
    int vertex_count;
    int edge_count;
    int face_count;
    double vertices[MAX_VERTICES][MAX_DIM];
    ShapeEdge edges[MAX_EDGES];
    ShapeId face_shapes[MAX_FACES];
    int face_vertices[MAX_FACES][MAX_FACE_VERTICES];
    /* Outward, and as long as the face's area over that of the face's own reference element. */
    double face_normals[MAX_FACES][MAX_DIM];
} Shape;

extern const Shape shapes[SHAPE_COUNT];

/* A number of cells for each shape. */
typedef int64_t ShapeCounts[SHAPE_COUNT];

/* How many vertices this face of the shape has. */
static inline int shape_face_vertex_count(const Shape *shape, int face)
{
    return shapes[shape->face_shapes[face]].vertex_count;
}

/* The linear or multilinear function of each vertex at xi[dim]: weights[vertex_count]. */
void shape_vertex_weights(ShapeId shape, const double *xi, double *weights);

/* Where the point on_face[dim - 1] of a face's reference element lies in the element: xi[dim]. */
void shape_face_point(ShapeId shape, int face, const double *on_face, double *xi);

/* The lattice of an order >= 1 is the equally spaced points xi_d = 2 steps[d] / order - 1 that lie
 * in the element, numbered with the first direction fastest. Steps past `dim` are 0. This gives the
 * number of its points. */
int lattice_size(ShapeId shape, int order);

/* The number of the lattice point at `steps`. */
int lattice_index(ShapeId shape, int order, const int steps[MAX_DIM]);

/* The number of the lattice point at a vertex of the shape. */
int lattice_vertex(ShapeId shape, int order, int vertex);

/* Writes the reference coordinates xi[dim] of a lattice point. */
void lattice_position(ShapeId shape, int order, const int steps[MAX_DIM], double *xi);

/* Moves to the next point, starting from steps of 0. False after the last one. */
bool lattice_advance(ShapeId shape, int order, int steps[MAX_DIM]);

#endif
