#include "mesh/cell.h"

#include <math.h>
#include <stdio.h>

const uint8_t SAME_CORNERS[MAX_FACE_VERTICES] = {0, 1, 2, 3};

int cell_vertices(const Mesh *mesh, int32_t cell, int32_t vertices[MAX_VERTICES])
{
    const MeshCell *layout = &mesh->cells[cell];
    const int count = cell_shape(mesh, cell)->vertex_count;
    /* Most large meshes are of straight simplices, whose lattice is just their vertices. */
    const bool is_in_order = layout->order == 1 && cell_shape(mesh, cell)->is_simplex;
    for (int i = 0; i < count; i++) {
        const int index = is_in_order ? i : lattice_vertex(layout->shape, layout->order, i);
        vertices[i] = mesh->cell_points[layout->first_point + index];
    }
    return count;
}

int cell_face_vertices(const Mesh *mesh, CellFace at, int32_t vertices[MAX_FACE_VERTICES])
{
    const Shape *shape = cell_shape(mesh, at.cell);
    const int count = shape_face_vertex_count(shape, at.face);
    int32_t all[MAX_VERTICES];
    cell_vertices(mesh, at.cell, all);
    for (int i = 0; i < count; i++) {
        vertices[i] = all[shape->face_vertices[at.face][i]];
    }
    return count;
}

int32_t cell_face_point(const Mesh *mesh, CellFace at, const uint8_t *corners,
                        const int steps[MAX_DIM])
{
    const MeshCell *layout = &mesh->cells[at.cell];
    const Shape *shape = cell_shape(mesh, at.cell);
    const int *on_face = shape->face_vertices[at.face];
    const int last = shape_face_vertex_count(shape, at.face) - 1;
    /* A face's directions run from its first vertex to its second and to its last. */
    const double *origin = shape->vertices[on_face[corners[0]]];
    const double *first_end = shape->vertices[on_face[corners[last > 0]]];
    const double *second_end = shape->vertices[on_face[corners[last]]];
    int in_cell[MAX_DIM] = {0};
    for (int d = 0; d < shape->dim; d++) {
        const double twice = layout->order * (origin[d] + 1) +
                             steps[0] * (first_end[d] - origin[d]) +
                             steps[1] * (second_end[d] - origin[d]);
        in_cell[d] = (int)(twice / 2);
    }
    const int index = lattice_index(layout->shape, layout->order, in_cell);
    return mesh->cell_points[layout->first_point + index];
}

double distance_between(int dim, const double *a, const double *b)
{
    double length = 0;
    for (int d = 0; d < dim; d++) {
        length = hypot(length, a[d] - b[d]);
    }
    return length;
}

void points_centre(const Mesh *mesh, const int32_t *points, int count, double centre[MAX_DIM])
{
    for (int d = 0; d < MAX_DIM; d++) {
        centre[d] = 0;
        for (int i = 0; d < mesh->dim && i < count; i++) {
            centre[d] += mesh_point(mesh, points[i])[d] / count;
        }
    }
}

Position position_of(int dim, const double *x)
{
    Position position = {{0}};
    size_t used = 0;
    for (int d = 0; d < dim; d++) {
        used += (size_t)snprintf(position.text + used, sizeof position.text - used, "%s%g%s",
                                 d == 0 ? "(" : ", ", x[d], d == dim - 1 ? ")" : "");
    }
    return position;
}

Position cell_face_position(const Mesh *mesh, CellFace at)
{
    int32_t vertices[MAX_FACE_VERTICES];
    const int count = cell_face_vertices(mesh, at, vertices);
    double centre[MAX_DIM];
    points_centre(mesh, vertices, count, centre);
    return position_of(mesh->dim, centre);
}
