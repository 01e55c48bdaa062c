#include "operators/shape.h"

/* clang-format off */
const Shape shapes[SHAPE_COUNT] = {
    [SHAPE_POINT] = {
        .name = "point", .vertex_count = 1,
    },
    [SHAPE_LINE] = {
        .name = "line", .dim = 1, .vertex_count = 2, .edge_count = 1, .face_count = 2,
        .vertices = {{-1}, {1}},
        .edges = {{{1, 0}, 0}},
        .face_shapes = {SHAPE_POINT, SHAPE_POINT},
        .face_vertices = {{0}, {1}},
        .face_normals = {{-1}, {1}},
    },
    [SHAPE_TRI] = {
        .name = "tri", .dim = 2, .vertex_count = 3, .edge_count = 3, .face_count = 3,
        .is_simplex = true,
        .vertices = {{-1, -1}, {1, -1}, {-1, 1}},
        .edges = {{{1, 0}, 0}, {{2, 0}, 0}, {{2, 1}, 0}},
        .face_shapes = {SHAPE_LINE, SHAPE_LINE, SHAPE_LINE},
        .face_vertices = {{1, 2}, {0, 2}, {0, 1}},
        .face_normals = {{1, 1}, {-1, 0}, {0, -1}},
    },
    [SHAPE_QUAD] = {
        .name = "quad", .dim = 2, .vertex_count = 4, .edge_count = 4, .face_count = 4,
        .vertices = {{-1, -1}, {1, -1}, {1, 1}, {-1, 1}},
        .edges = {{{1, 0}, 0}, {{2, 1}, 1}, {{3, 0}, 1}, {{3, 2}, 0}},
        .face_shapes = {SHAPE_LINE, SHAPE_LINE, SHAPE_LINE, SHAPE_LINE},
        .face_vertices = {{0, 3}, {1, 2}, {0, 1}, {3, 2}},
        .face_normals = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}},
    },
    [SHAPE_TET] = {
        .name = "tet", .dim = 3, .vertex_count = 4, .edge_count = 6, .face_count = 4,
        .is_simplex = true,
        .vertices = {{-1, -1, -1}, {1, -1, -1}, {-1, 1, -1}, {-1, -1, 1}},
        .edges = {{{1, 0}, 0}, {{2, 0}, 0}, {{2, 1}, 0}, {{3, 0}, 0}, {{3, 1}, 0}, {{3, 2}, 0}},
        .face_shapes = {SHAPE_TRI, SHAPE_TRI, SHAPE_TRI, SHAPE_TRI},
        .face_vertices = {{1, 2, 3}, {0, 2, 3}, {0, 1, 3}, {0, 1, 2}},
        .face_normals = {{1, 1, 1}, {-1, 0, 0}, {0, -1, 0}, {0, 0, -1}},
    },
    [SHAPE_HEX] = {
        .name = "hex", .dim = 3, .vertex_count = 8, .edge_count = 12, .face_count = 6,
        .vertices = {{-1, -1, -1}, {1, -1, -1}, {1, 1, -1}, {-1, 1, -1},
                     {-1, -1, 1}, {1, -1, 1}, {1, 1, 1}, {-1, 1, 1}},
        .edges = {{{1, 0}, 0}, {{2, 1}, 1}, {{3, 0}, 1}, {{3, 2}, 0}, {{4, 0}, 2}, {{5, 1}, 2},
                  {{5, 4}, 0}, {{6, 2}, 2}, {{6, 5}, 1}, {{7, 3}, 2}, {{7, 4}, 1}, {{7, 6}, 0}},
        .face_shapes = {SHAPE_QUAD, SHAPE_QUAD, SHAPE_QUAD, SHAPE_QUAD, SHAPE_QUAD, SHAPE_QUAD},
        .face_vertices = {{0, 3, 7, 4}, {1, 2, 6, 5}, {0, 1, 5, 4},
                          {3, 2, 6, 7}, {0, 1, 2, 3}, {4, 5, 6, 7}},
        .face_normals = {{-1, 0, 0}, {1, 0, 0}, {0, -1, 0}, {0, 1, 0}, {0, 0, -1}, {0, 0, 1}},
    },
};
/* clang-format on */

void shape_vertex_weights(ShapeId shape, const double *xi, double *weights)
{
    const Shape *reference = &shapes[shape];
    if (reference->is_simplex) {
        weights[0] = 1;
        for (int d = 0; d < reference->dim; d++) {
            weights[d + 1] = (1 + xi[d]) / 2;
            weights[0] -= weights[d + 1];
        }
        return;
    }
    for (int vertex = 0; vertex < reference->vertex_count; vertex++) {
        weights[vertex] = 1;
        for (int d = 0; d < reference->dim; d++) {
            weights[vertex] *= (1 + reference->vertices[vertex][d] * xi[d]) / 2;
        }
    }
}

void shape_face_point(ShapeId shape, int face, const double *on_face, double *xi)
{
    const Shape *reference = &shapes[shape];
    const int *corners = reference->face_vertices[face];
    double weights[MAX_VERTICES] = {0};
    shape_vertex_weights(reference->face_shapes[face], on_face, weights);
    for (int d = 0; d < reference->dim; d++) {
        /* Measured from a corner, a coordinate that is constant on the face stays exact. */
        const double origin = reference->vertices[corners[0]][d];
        xi[d] = origin;
        for (int i = 1; i < shape_face_vertex_count(reference, face); i++) {
            xi[d] += weights[i] * (reference->vertices[corners[i]][d] - origin);
        }
    }
}

/* The points of a lattice in `dim` directions; an order of -1 has none. */
static int point_count(bool is_simplex, int dim, int order)
{
    int count = 1;
    for (int d = 1; d <= dim; d++) {
        count = is_simplex ? count * (order + d) / d : count * (order + 1);
    }
    return count;
}

int lattice_size(ShapeId shape, int order)
{
    return point_count(shapes[shape].is_simplex, shapes[shape].dim, order);
}

int lattice_index(ShapeId shape, int order, const int steps[MAX_DIM])
{
    int index = 0;
    for (int d = shapes[shape].dim - 1; d >= 0; d--) {
        if (shapes[shape].is_simplex) {
            /* What lies at or beyond this layer is a smaller simplex. */
            index += point_count(true, d + 1, order) - point_count(true, d + 1, order - steps[d]);
            order -= steps[d];
        } else {
            index += steps[d] * point_count(false, d, order);
        }
    }
    return index;
}

int lattice_vertex(ShapeId shape, int order, int vertex)
{
    int steps[MAX_DIM] = {0};
    for (int d = 0; d < MAX_DIM; d++) {
        steps[d] = shapes[shape].vertices[vertex][d] > 0 ? order : 0;
    }
    return lattice_index(shape, order, steps);
}

void lattice_position(ShapeId shape, int order, const int steps[MAX_DIM], double *xi)
{
    for (int d = 0; d < shapes[shape].dim; d++) {
        xi[d] = 2.0 * steps[d] / order - 1;
    }
}

bool lattice_advance(ShapeId shape, int order, int steps[MAX_DIM])
{
    for (int d = 0; d < shapes[shape].dim; d++) {
        const int taken = shapes[shape].is_simplex ? steps[0] + steps[1] + steps[2] : steps[d];
        if (taken < order) {
            steps[d]++;
            return true;
        }
        steps[d] = 0;
    }
    return false;
}
