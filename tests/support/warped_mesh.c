/* The points of all cells lie on one fine lattice, with `order` steps to a brick. */
#include "tests/support/warped_mesh.h"

#include <math.h>
#include <string.h>

#include "geometry/mapping.h"
#include "mesh/cell.h"
#include "mesh/formats/box.h"
#include "mesh/topology/connect.h"
#include "mesh/topology/periodic_sides.h"

/* Small enough to leave cells valid, but for a rare tet of high order in a box of one brick. */
static const double WARP_OF_BOX = 0.03;
static const double MOVE_OF_BRICK = 0.08;

/* What a random number is for. */
enum {
    FOR_PHASE,
    FOR_MOVE,
    FOR_NUMBERING,
    PURPOSE_COUNT
};

/* A straight cell, in bricks: its vertex 0, and its edge from there in each direction. */
typedef struct {
    ShapeId shape;
    int origin[MAX_DIM];
    int edges[MAX_DIM][MAX_DIM];
} Frame;

typedef struct {
    const WarpedMesh *recipe;
    int dim;
    int steps; /* of the fine lattice, in each direction */
    MeshBuilder builder;
} Warping;

/* Uniform in [0, 1), and the same whenever it is asked for. The mixing is SplitMix64's. */
static double random_at(const Warping *warping, int purpose, int64_t index)
{
    uint64_t bits = warping->recipe->seed * 0xd1342543de82ef95U +
                    (uint64_t)(index * PURPOSE_COUNT + purpose + 1) * 0x9e3779b97f4a7c15U;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
    return (double)((bits ^ bits >> 31) >> 11) * 0x1p-53;
}

static void swap_edges(Frame *frame, int a, int b)
{
    for (int i = 0; i < MAX_DIM; i++) {
        const int kept = frame->edges[a][i];
        frame->edges[a][i] = frame->edges[b][i];
        frame->edges[b][i] = kept;
    }
}

/* The reflection that exchanges the two ends of an edge. */
static void reflect(Frame *frame, int edge)
{
    for (int i = 0; i < MAX_DIM; i++) {
        const int along = frame->edges[edge][i];
        frame->origin[i] += along;
        for (int d = 0; d < MAX_DIM && shapes[frame->shape].is_simplex; d++) {
            frame->edges[d][i] -= along;
        }
        frame->edges[edge][i] = -along;
    }
}

/* Any vertex may come first, and its edges in any order. */
static void shuffle(const Warping *warping, Frame *frame)
{
    const Shape *shape = &shapes[frame->shape];
    int choice = (int)(48 * random_at(warping, FOR_NUMBERING, warping->builder.mesh->cell_count));
    const int first = choice % shape->vertex_count;
    choice /= shape->vertex_count;
    for (int d = 0; d < shape->dim; d++) {
        if (shapes[frame->shape].vertices[first][d] > 0) {
            reflect(frame, d);
        }
    }
    for (int d = shape->dim - 1; d > 0; d--) {
        swap_edges(frame, d, choice % (d + 1));
        choice /= d + 1;
    }
}

/* The random moves of a cell's vertices, interpolated to one of its points. */
static double move_at(const Warping *warping, const Frame *frame, const double *xi, int coordinate)
{
    const Shape *shape = &shapes[frame->shape];
    const int cells = warping->recipe->cells;
    double weights[MAX_VERTICES];
    shape_vertex_weights(frame->shape, xi, weights);
    double move = 0;
    for (int vertex = 0; vertex < shape->vertex_count; vertex++) {
        int64_t index = coordinate;
        for (int i = 0; i < shape->dim; i++) {
            int place = frame->origin[i];
            for (int d = 0; d < shape->dim; d++) {
                place += shape->vertices[vertex][d] > 0 ? frame->edges[d][i] : 0;
            }
            index = index * cells + place % cells;
        }
        move += weights[vertex] * (2 * random_at(warping, FOR_MOVE, index) - 1);
    }
    return warping->recipe->keeps_vertices ? 0 : MOVE_OF_BRICK * move / cells;
}

/* Places the point at `steps` of a cell's lattice, and gives its number. */
static int32_t place_point(const Warping *warping, const Frame *frame, const int steps[MAX_DIM])
{
    const WarpedMesh *recipe = warping->recipe;
    const int dim = warping->dim;
    double xi[MAX_DIM] = {0};
    double in_box[MAX_DIM] = {0};
    int32_t point = 0;
    for (int i = MAX_DIM - 1; i >= 0; i--) {
        int place = recipe->order * frame->origin[i];
        for (int d = 0; d < MAX_DIM; d++) {
            place += steps[d] * frame->edges[d][i];
        }
        point = point * (warping->steps + 1) + place;
        in_box[i] = (double)place / warping->steps;
        xi[i] = 2.0 * steps[i] / recipe->order - 1;
    }
    for (int i = 0; i < dim && i < MAX_DIM; i++) {
        double warp = WARP_OF_BOX;
        for (int d = 0; d < dim && d < MAX_DIM; d++) {
            warp *= sin(2 * M_PI * (in_box[d] + random_at(warping, FOR_PHASE, i * MAX_DIM + d)));
        }
        const double x = in_box[i] + warp + move_at(warping, frame, xi, i);
        warping->builder.mesh->points[(int64_t)point * dim + i] =
            recipe->offset + (recipe->size == 0 ? 1 : recipe->size) * x;
    }
    return point;
}

static Status tag_face(Warping *warping, CellFace at, Error *error)
{
    int32_t vertices[MAX_FACE_VERTICES];
    const int count = cell_face_vertices(warping->builder.mesh, at, vertices);
    for (int side = 0, stride = 1; side < 2 * warping->dim; side++) {
        bool is_on_side = true;
        for (int i = 0; i < count; i++) {
            const int place = vertices[i] / stride % (warping->steps + 1);
            is_on_side = is_on_side && place == side % 2 * warping->steps;
        }
        if (is_on_side) {
            return builder_tag_face(&warping->builder, vertices, count, side, error);
        }
        stride *= side % 2 ? warping->steps + 1 : 1;
    }
    return STATUS_OK;
}

static Status add_cell(Warping *warping, Frame frame, Error *error)
{
    const int order = warping->recipe->order;
    if (!warping->recipe->keeps_numbering) {
        shuffle(warping, &frame);
    }
    int32_t points[MAX_MAP_POINTS];
    int steps[MAX_DIM] = {0};
    int count = 0;
    do {
        points[count++] = place_point(warping, &frame, steps);
    } while (lattice_advance(frame.shape, order, steps));
    TRY(builder_add_cell(&warping->builder, frame.shape, order, points, error));
    for (int face = 0; face < shapes[frame.shape].face_count; face++) {
        TRY(tag_face(warping, (CellFace){warping->builder.mesh->cell_count - 1, face}, error));
    }
    return STATUS_OK;
}

/* `box` has bricks of size 1. */
static Status add_box_cell(Warping *warping, const Mesh *box, int32_t cell, Error *error)
{
    Frame frame = {.shape = box->cells[cell].shape};
    const int32_t *points = box->cell_points + box->cells[cell].first_point;
    for (int i = 0; i < box->dim; i++) {
        frame.origin[i] = (int)lround(mesh_point(box, points[0])[i]);
        for (int d = 0; d < box->dim; d++) {
            const int steps[MAX_DIM] = {d == 0, d == 1, d == 2};
            const double *end = mesh_point(box, points[lattice_index(frame.shape, 1, steps)]);
            frame.edges[d][i] = (int)lround(end[i]) - frame.origin[i];
        }
    }
    if (warping->recipe->is_mixed && frame.shape == SHAPE_QUAD && cell % 3 == 0) {
        Frame opposite = frame;
        reflect(&opposite, 0);
        reflect(&opposite, 1);
        frame.shape = SHAPE_TRI;
        opposite.shape = SHAPE_TRI;
        TRY(add_cell(warping, opposite, error));
    }
    return add_cell(warping, frame, error);
}

static Status build(Warping *warping, Error *error)
{
    const int cells = warping->recipe->cells;
    const int order = warping->recipe->order;
    const double point_count = pow((double)cells * order + 1, warping->dim);
    if (order < 1 || order > MAX_MAP_ORDER || point_count > INT32_MAX) {
        return FAIL(error, STATUS_BAD_CASE, "no warped mesh has %d cells of order %d", cells,
                    order);
    }
    warping->steps = cells * order;
    const Box bricks = {warping->recipe->shape, {cells, cells, cells}, {0}, {cells, cells, cells}};
    Mesh box;
    TRY(mesh_box(warping->builder.scratch, &bricks, &box, error));

    Mesh *mesh = warping->builder.mesh;
    *mesh = (Mesh){.dim = warping->dim, .point_count = (int32_t)point_count};
    TRY(ALLOCATE(warping->builder.arena, mesh->points, point_count * mesh->dim, error));
    for (int32_t cell = 0; cell < box.cell_count; cell++) {
        TRY(add_box_cell(warping, &box, cell, error));
    }
    for (int side = 0; side < box.group_count; side++) {
        const Text name = {box.group_names[side], strlen(box.group_names[side])};
        TRY(builder_name_tag(&warping->builder, side, name, error));
    }
    TRY(connect_mesh(&warping->builder, error));
    for (int d = 0; d < mesh->dim && warping->recipe->is_periodic; d++) {
        TRY(mesh_join_periodic(mesh, 2 * d, 2 * d + 1, error));
    }
    return STATUS_OK;
}

Status warped_mesh_build(Arena *arena, const WarpedMesh *recipe, Mesh *mesh, Error *error)
{
    Arena scratch = {0};
    Warping warping = {.recipe = recipe,
                       .dim = shapes[recipe->shape].dim,
                       .builder = {.arena = arena, .scratch = &scratch, .mesh = mesh}};
    const Status status = build(&warping, error);
    arena_release(&scratch);
    return status;
}
