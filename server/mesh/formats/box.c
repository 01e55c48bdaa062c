#include "mesh/formats/box.h"

#include <math.h>
#include <string.h>

#include "mesh/cell.h"
#include "mesh/topology/connect.h"

/* The cells of one brick, as its corners in lattice order. Bit d of a corner is set at the upper
 * end of direction d. All cells are positively oriented. */
typedef struct {
    int cell_count;
    int corners[6][MAX_VERTICES];
} BrickSplit;

static const BrickSplit splits[SHAPE_COUNT] = {
    [SHAPE_LINE] = {1, {{0, 1}}},
    [SHAPE_TRI] = {2, {{0, 1, 2}, {3, 2, 1}}},
    [SHAPE_QUAD] = {1, {{0, 1, 2, 3}}},
    /* One tet for each path along edges from corner 0 to 7. Opposite sides are then split alike. */
    [SHAPE_TET] =
        {6, {{0, 1, 3, 7}, {0, 3, 2, 7}, {0, 2, 6, 7}, {0, 6, 4, 7}, {0, 4, 5, 7}, {0, 5, 1, 7}}},
    [SHAPE_HEX] = {1, {{0, 1, 2, 3, 4, 5, 6, 7}}},
};

static const char *const side_names[2 * MAX_DIM] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

typedef struct {
    const Box *box;
    int dim;
    int64_t brick_count;
    int64_t strides[MAX_DIM + 1]; /* between points; strides[dim] is their number */
} Bricks;

double box_cell_count(const Box *box)
{
    double count = splits[box->shape].cell_count;
    for (int d = 0; d < shapes[box->shape].dim; d++) {
        count *= (double)box->cells[d];
    }
    return count;
}

static Status measure_box(const Box *box, Bricks *bricks, Error *error)
{
    *bricks = (Bricks){.box = box, .dim = shapes[box->shape].dim, .brick_count = 1, .strides = {1}};
    if (bricks->dim == 0) {
        return FAIL(error, STATUS_BAD_CASE, "a box cannot be made of points");
    }
    for (int d = 0; d < bricks->dim; d++) {
        const char axis = (char)('x' + d);
        const double length = box->upper[d] - box->lower[d];
        if (box->cells[d] < 1) {
            return FAIL(error, STATUS_BAD_CASE, "a box needs at least 1 cell in %c, not %lld", axis,
                        (long long)box->cells[d]);
        }
        if (!isfinite(length) || length <= 0) {
            return FAIL(error, STATUS_BAD_CASE,
                        "a box needs finite lower < upper, but %c runs from %g to %g", axis,
                        box->lower[d], box->upper[d]);
        }
        if (box->cells[d] > MAX_CELLS / splits[box->shape].cell_count / bricks->brick_count) {
            return FAIL(error, STATUS_TOO_LARGE, "a box can have at most %d cells", MAX_CELLS);
        }
        bricks->brick_count *= box->cells[d];
        bricks->strides[d + 1] = bricks->strides[d] * (box->cells[d] + 1);
    }
    return STATUS_OK;
}

/* How many bricks lie before a point in direction d. */
static int64_t step_of(const Bricks *bricks, int64_t point, int d)
{
    return point % bricks->strides[d + 1] / bricks->strides[d];
}

static void place_points(const Bricks *bricks, Mesh *mesh)
{
    const Box *box = bricks->box;
    for (int64_t point = 0; point < mesh->point_count; point++) {
        for (int d = 0; d < bricks->dim; d++) {
            const int64_t step = step_of(bricks, point, d);
            const double fraction = (double)step / (double)box->cells[d];
            const double x = box->lower[d] + fraction * (box->upper[d] - box->lower[d]);
            mesh->points[point * bricks->dim + d] = step == box->cells[d] ? box->upper[d] : x;
        }
    }
}

/* Bit 2d is set if the point lies on the lower side in direction d, and bit 2d + 1 on the upper. */
static unsigned sides_of(const Bricks *bricks, int64_t point)
{
    unsigned sides = 0;
    for (int d = 0; d < bricks->dim; d++) {
        const int64_t step = step_of(bricks, point, d);
        sides |= (unsigned)(step == 0) << 2 * d;
        sides |= (unsigned)(step == bricks->box->cells[d]) << (2 * d + 1);
    }
    return sides;
}

static Status tag_faces(MeshBuilder *builder, const Bricks *bricks, int32_t cell, Error *error)
{
    for (int face = 0; face < shapes[bricks->box->shape].face_count; face++) {
        int32_t vertices[MAX_FACE_VERTICES];
        const int count = cell_face_vertices(builder->mesh, (CellFace){cell, face}, vertices);
        unsigned sides = ~0U;
        for (int i = 0; i < count; i++) {
            sides &= sides_of(bricks, vertices[i]);
        }
        if (sides) {
            TRY(builder_tag_face(builder, vertices, count, __builtin_ctz(sides), error));
        }
    }
    return STATUS_OK;
}

static Status add_brick(MeshBuilder *builder, const Bricks *bricks, int64_t brick, Error *error)
{
    const ShapeId shape = bricks->box->shape;
    int32_t corners[MAX_VERTICES] = {0};
    bool touches_boundary = false;
    for (int d = 0; d < bricks->dim; d++) {
        const int64_t step = brick % bricks->box->cells[d];
        brick /= bricks->box->cells[d];
        touches_boundary |= step == 0 || step == bricks->box->cells[d] - 1;
        for (int corner = 0; corner < 1 << bricks->dim; corner++) {
            corners[corner] += (int32_t)((step + (corner >> d & 1)) * bricks->strides[d]);
        }
    }
    for (int cell = 0; cell < splits[shape].cell_count; cell++) {
        int32_t points[MAX_VERTICES];
        for (int i = 0; i < shapes[shape].vertex_count; i++) {
            points[i] = corners[splits[shape].corners[cell][i]];
        }
        TRY(builder_add_cell(builder, shape, 1, points, error));
        if (touches_boundary) {
            TRY(tag_faces(builder, bricks, builder->mesh->cell_count - 1, error));
        }
    }
    return STATUS_OK;
}

Status mesh_box(Arena *arena, const Box *box, Mesh *mesh, Error *error)
{
    Bricks bricks;
    TRY(measure_box(box, &bricks, error));
    SCOPED Arena scratch = {0};
    *mesh = (Mesh){.dim = bricks.dim};
    MeshBuilder builder = {.arena = arena, .scratch = &scratch, .mesh = mesh};
    const int64_t cell_count = bricks.brick_count * splits[box->shape].cell_count;
    TRY(builder_reserve(&builder, cell_count, cell_count * shapes[box->shape].vertex_count, error));
    TRY(builder_make_points(&builder, bricks.strides[bricks.dim], error));

    place_points(&bricks, mesh);
    for (int64_t brick = 0; brick < bricks.brick_count; brick++) {
        TRY(add_brick(&builder, &bricks, brick, error));
    }
    for (int side = 0; side < COUNT_OF(side_names); side++) {
        const Text name = {side_names[side], strlen(side_names[side])};
        TRY(builder_name_tag(&builder, side, name, error));
    }
    return connect_mesh(&builder, error);
}
