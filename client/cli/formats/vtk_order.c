/* VTK lists a cell's vertices, then the insides of its edges, of its faces and of the cell.
 *
 * The inside of an entity of a line, quad or hex is in rows, along the cell's own directions. That
 * of a triangle or a tetrahedron is a smaller one, which is listed in the same way as the whole. */
#include "client/cli/formats/vtk_order.h"

#include <stddef.h>

enum {
    DIRECTIONS = 3
};

/* An entity is a vertex, an edge, a face or the interior. One of a tensor shape lies, in each
 * direction, at the start, at the end, or in between. */
static const char *const line_parts[] = {"0", "1", "*", NULL};
static const char *const quad_parts[] = {
    "00", "10", "11", "01", /* vertices */
    "*0", "1*", "*1", "0*", /* edges */
    "**", NULL,
};
static const char *const hex_parts[] = {
    "000", "100", "110", "010", "001", "101", "111", "011", /* vertices */
    "*00", "1*0", "*10", "0*0", "*01", "1*1", "*11", "0*1", /* edges of the bottom and the top */
    "00*", "10*", "11*", "01*",                             /* upright edges */
    "0**", "1**", "*0*", "*1*", "**0", "**1",               /* faces */
    "***", NULL,
};

/* A triangle has the first three edges. */
static const int simplex_edges[][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
static const int tet_faces[][3] = {{0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}};

static const struct {
    int dim;
    uint8_t vtk_type;
    const char *const *entities; /* NULL for a simplex */
} cells[CELL_SHAPE_COUNT] = {
    [CELL_LINE] = {1, 68, line_parts}, [CELL_TRI] = {2, 69, NULL},
    [CELL_QUAD] = {2, 70, quad_parts}, [CELL_TET] = {3, 71, NULL},
    [CELL_HEX] = {3, 72, hex_parts},
};

typedef struct {
    int along[DIRECTIONS];
} Steps;

typedef struct {
    Lattice lattice;
    bool is_mirrored;
    int64_t *next;
} Listing;

int lattice_dim(Lattice lattice)
{
    return cells[lattice.shape].dim;
}

uint8_t vtk_cell_type(CellShape shape)
{
    return cells[shape].vtk_type;
}

static int count_points(CellShape shape, int dim, int degree)
{
    int count = 1;
    for (int d = 1; d <= dim; d++) {
        count = cells[shape].entities ? count * (degree + 1) : count * (degree + d) / d;
    }
    return count;
}

int lattice_point_count(Lattice lattice)
{
    return count_points(lattice.shape, lattice_dim(lattice), lattice.degree);
}

/* Counts the layers before the point, the slowest direction first. A simplex's layers shrink. */
static int point_at(Lattice lattice, Steps steps)
{
    int point = 0;
    int degree = lattice.degree;
    for (int d = DIRECTIONS - 1; d >= 0; d--) {
        for (int layer = 0; layer < steps.along[d]; layer++) {
            point += count_points(lattice.shape, d, degree);
            degree -= cells[lattice.shape].entities ? 0 : 1;
        }
    }
    return point;
}

bool lattice_is_mirrored(Lattice lattice, const double *coordinates)
{
    const int dim = lattice_dim(lattice);
    double e[DIRECTIONS][DIRECTIONS] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (int d = 0; d < dim; d++) {
        Steps steps = {{0}};
        steps.along[d] = 1;
        const int point = point_at(lattice, steps);
        for (int i = 0; i < dim; i++) {
            e[d][i] = coordinates[point * dim + i] - coordinates[i];
        }
    }
    const double determinant = e[2][0] * (e[0][1] * e[1][2] - e[0][2] * e[1][1]) +
                               e[2][1] * (e[0][2] * e[1][0] - e[0][0] * e[1][2]) +
                               e[2][2] * (e[0][0] * e[1][1] - e[0][1] * e[1][0]);
    return dim > 1 && determinant < 0;
}

static void list_point(Listing *listing, Steps steps)
{
    const Steps swapped = {{steps.along[1], steps.along[0], steps.along[2]}};
    *listing->next++ = point_at(listing->lattice, listing->is_mirrored ? swapped : steps);
}

static void list_tensor_entity(Listing *listing, const char *entity)
{
    const int degree = listing->lattice.degree;
    int first[DIRECTIONS] = {0};
    int last[DIRECTIONS] = {0};
    for (int d = 0; d < DIRECTIONS && entity[d]; d++) {
        first[d] = entity[d] == '*' ? 1 : (entity[d] - '0') * degree;
        last[d] = entity[d] == '*' ? degree - 1 : first[d];
    }
    for (int k = first[2]; k <= last[2]; k++) {
        for (int j = first[1]; j <= last[1]; j++) {
            for (int i = first[0]; i <= last[0]; i++) {
                list_point(listing, (Steps){{i, j, k}});
            }
        }
    }
}

/* Moves toward a vertex of the simplex. The steps toward vertex 0 are implied by the others. */
static Steps toward(Steps steps, int vertex, int count)
{
    if (vertex > 0) {
        steps.along[vertex - 1] += count;
    }
    return steps;
}

/* A triangle or tetrahedron within the cell: the points that lie `degree` steps from `base`, where
 * each step is toward one of these vertices. */
typedef struct {
    Steps base;
    int degree;
    int vertex_count;
    const int *vertices;
} Simplex;

static Simplex inside_of(Simplex simplex)
{
    for (int i = 0; i < simplex.vertex_count; i++) {
        simplex.base = toward(simplex.base, simplex.vertices[i], 1);
    }
    simplex.degree -= simplex.vertex_count;
    return simplex;
}

static void list_simplex(Listing *listing, Simplex simplex)
{
    const int degree = simplex.degree;
    const int count = simplex.vertex_count;
    if (degree == 0) {
        list_point(listing, simplex.base);
    }
    if (degree <= 0) {
        return;
    }
    for (int i = 0; i < count; i++) {
        list_point(listing, toward(simplex.base, simplex.vertices[i], degree));
    }
    for (int edge = 0; edge < count * (count - 1) / 2; edge++) {
        const int start = simplex.vertices[simplex_edges[edge][0]];
        const int end = simplex.vertices[simplex_edges[edge][1]];
        for (int k = 1; k < degree; k++) {
            list_point(listing, toward(toward(simplex.base, start, degree - k), end, k));
        }
    }
    for (int face = 0; count == 4 && face < count; face++) {
        list_simplex(listing, inside_of((Simplex){simplex.base, degree, 3, tet_faces[face]}));
    }
    list_simplex(listing, inside_of(simplex));
}

void vtk_point_order(Lattice lattice, bool is_mirrored, int64_t *points)
{
    Listing listing = {.lattice = lattice, .is_mirrored = is_mirrored};
    listing.next = points;
    const char *const *entities = cells[lattice.shape].entities;
    if (!entities) {
        static const int vertices[] = {0, 1, 2, 3};
        list_simplex(&listing,
                     (Simplex){{{0}}, lattice.degree, lattice_dim(lattice) + 1, vertices});
        return;
    }
    for (; *entities; entities++) {
        list_tensor_entity(&listing, *entities);
    }
}
