/* Access to a mesh's cells and faces: their shapes, points and positions. */
#ifndef MESH_CELL_H
#define MESH_CELL_H

#include "mesh/mesh.h"

typedef struct {
    int32_t cell;
    int face;
} CellFace;

static inline const double *mesh_point(const Mesh *mesh, int32_t point)
{
    return mesh->points + (int64_t)point * mesh->dim;
}

static inline const Shape *cell_shape(const Mesh *mesh, int32_t cell)
{
    return &shapes[mesh->cells[cell].shape];
}

static inline ShapeId cell_face_shape(const Mesh *mesh, CellFace at)
{
    return cell_shape(mesh, at.cell)->face_shapes[at.face];
}

static inline MeshFace *cell_face(const Mesh *mesh, CellFace at)
{
    return &mesh->faces[mesh->cells[at.cell].first_face + at.face];
}

/* The next face of the cell, or else the first face of the next cell. It visits all faces in:
 * for (CellFace at = {0}; at.cell < mesh->cell_count; at = cell_face_next(mesh, at)) */
static inline CellFace cell_face_next(const Mesh *mesh, CellFace at)
{
    const bool is_last = at.face + 1 == cell_shape(mesh, at.cell)->face_count;
    return is_last ? (CellFace){at.cell + 1, 0} : (CellFace){at.cell, at.face + 1};
}

/* Whether the face is cut: its neighbour lies outside this part, so it is joined to itself. */
static inline bool face_is_cut(const Mesh *mesh, CellFace at)
{
    const MeshFace *face = cell_face(mesh, at);
    return face->neighbour == at.cell && face->neighbour_face == at.face;
}

/* Writes the indices of the points at the cell's vertices, and returns how many there are. */
int cell_vertices(const Mesh *mesh, int32_t cell, int32_t vertices[MAX_VERTICES]);

/* Writes the indices of the points at the face's vertices, and returns how many there are. */
int cell_face_vertices(const Mesh *mesh, CellFace at, int32_t vertices[MAX_FACE_VERTICES]);

/* The identity permutation, as the `corners` of a face that is seen from its own cell. */
extern const uint8_t SAME_CORNERS[MAX_FACE_VERTICES];

/* The point at `steps` of the face's lattice, when that is laid out with its vertex i on the
 * face's vertex corners[i]. */
int32_t cell_face_point(const Mesh *mesh, CellFace at, const uint8_t *corners,
                        const int steps[MAX_DIM]);

/* The Euclidean distance between a[dim] and b[dim]. */
double distance_between(int dim, const double *a, const double *b);

/* The cross product of two vectors of MAX_DIM components. */
static inline void cross_product(const double *a, const double *b, double *product)
{
    product[0] = a[1] * b[2] - a[2] * b[1];
    product[1] = a[2] * b[0] - a[0] * b[2];
    product[2] = a[0] * b[1] - a[1] * b[0];
}

/* The mean of some points. Coordinates past the mesh's dimension are 0. */
void points_centre(const Mesh *mesh, const int32_t *points, int count, double centre[MAX_DIM]);

typedef struct {
    char text[64];
} Position;

/* Formats x[dim] as "(x, y)", for a message. */
Position position_of(int dim, const double *x);

/* Formats the mean of the face's vertices, for a message. */
Position cell_face_position(const Mesh *mesh, CellFace at);

#endif
