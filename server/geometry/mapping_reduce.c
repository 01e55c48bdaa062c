#include "geometry/mapping_reduce.h"

#include <string.h>

#include "mesh/cell.h"

/* A vertex, an edge, a face or the whole cell, with one bit for each of its vertices. */
typedef unsigned Part;

enum {
    NO_FACE = -1
};

static Part edge_part(const int ends[2])
{
    return 1U << ends[0] | 1U << ends[1];
}

static Part face_part(const Shape *shape, int face)
{
    Part part = 0;
    for (int i = 0; i < shapes[shape->face_shape].vertex_count; i++) {
        part |= 1U << shape->face_vertices[face][i];
    }
    return part;
}

static bool contains(Part whole, Part part)
{
    return (whole & part) == part;
}

static void find_edges(const Shape *shape, ShapeEdges *edges)
{
    for (int a = 0; a < shape->vertex_count; a++) {
        for (int b = 0; b < a; b++) {
            int differences = 0;
            int direction = 0;
            for (int d = 0; d < shape->dim && !shape->is_simplex; d++) {
                if (shape->vertices[a][d] != shape->vertices[b][d]) {
                    differences++;
                    direction = d;
                }
            }
            if (differences <= 1) {
                const int edge = edges->count++;
                edges->ends[edge][0] = a;
                edges->ends[edge][1] = b;
                edges->directions[edge] = direction;
                edges->between[a][b] = edge;
                edges->between[b][a] = edge;
            }
        }
    }
}

/* The highest order whose normals the operator's face rules integrate exactly. An order of p + 1
 * needs a rule of degree 2p, and of 2p + 1 on a hex. */
static int order_limit(const Shape *shape, const OperatorChoice *choice, int direction)
{
    const bool is_accurate = shape->is_simplex || choice->tensor == FAMILY_GAUSS ||
                             (choice->tensor == FAMILY_RADAU && shape->dim < 3);
    return choice->degrees[direction] + is_accurate;
}

/* A face that holds the edge, other than `excluded`. */
static int face_at_edge(const Shape *shape, const int ends[2], int excluded)
{
    for (int face = 0; face < shape->face_count; face++) {
        if (face != excluded && contains(face_part(shape, face), edge_part(ends))) {
            return face;
        }
    }
    return NO_FACE;
}

/* The neighbour's number for a vertex of the face. */
static int vertex_across(const Mesh *mesh, CellFace at, int vertex)
{
    const MeshFace *face = cell_face(mesh, at);
    int i = 0;
    while (cell_shape(mesh, at.cell)->face_vertices[at.face][i] != vertex) {
        i++;
    }
    return cell_shape(mesh, face->neighbour)->face_vertices[face->neighbour_face][face->corners[i]];
}

/* Walks around an edge, leaving through the face `at`, and lowers its order in each cell. A cell
 * whose order is no higher ends the walk: it passes its own order on. */
static void lower_around_edge(const Mesh *mesh, CellFace at, const int first_ends[2], uint8_t order,
                              Reduction *reduction)
{
    int ends[2] = {first_ends[0], first_ends[1]};
    while (at.face != NO_FACE && cell_face(mesh, at)->neighbour != NO_NEIGHBOUR) {
        const MeshFace *face = cell_face(mesh, at);
        ends[0] = vertex_across(mesh, at, ends[0]);
        ends[1] = vertex_across(mesh, at, ends[1]);
        at.cell = face->neighbour;
        at.face = face_at_edge(cell_shape(mesh, at.cell), ends, face->neighbour_face);
        const int edge = reduction->edges[mesh->cells[at.cell].shape].between[ends[0]][ends[1]];
        if (reduction->orders[at.cell][edge] <= order) {
            return;
        }
        reduction->orders[at.cell][edge] = order;
    }
}

static void share_low_orders(const Mesh *mesh, int32_t cell, int highest, Reduction *reduction)
{
    const Shape *shape = cell_shape(mesh, cell);
    const ShapeEdges *edges = &reduction->edges[mesh->cells[cell].shape];
    for (int edge = 0; edge < edges->count; edge++) {
        const uint8_t order = reduction->orders[cell][edge];
        for (int face = 0; face < shape->face_count && order < highest; face++) {
            if (contains(face_part(shape, face), edge_part(edges->ends[edge]))) {
                lower_around_edge(mesh, (CellFace){cell, face}, edges->ends[edge], order,
                                  reduction);
            }
        }
    }
}

/* A part may lack some of the cells around an edge, which its source has. */
static Status plan_from_source(Arena *arena, const Mesh *part, const OperatorChoice *choice,
                               Reduction *reduction, Error *error)
{
    Reduction of_source;
    TRY(reduction_plan(arena, part->source, choice, &of_source, error));
    *reduction = of_source;
    TRY(ALLOCATE(arena, reduction->orders, part->cell_count, error));
    for (int32_t cell = 0; cell < part->cell_count; cell++) {
        memcpy(reduction->orders[cell], of_source.orders[part->source_cells[cell]], MAX_EDGES);
    }
    arena_free(arena, of_source.orders);
    return STATUS_OK;
}

Status reduction_plan(Arena *arena, const Mesh *mesh, const OperatorChoice *choice,
                      Reduction *reduction, Error *error)
{
    if (mesh->source) {
        return plan_from_source(arena, mesh, choice, reduction, error);
    }
    *reduction = (Reduction){0};
    TRY(ALLOCATE(arena, reduction->orders, mesh->cell_count, error));
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        find_edges(&shapes[shape], &reduction->edges[shape]);
    }
    int highest = 1;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const ShapeEdges *edges = &reduction->edges[mesh->cells[cell].shape];
        for (int edge = 0; edge < edges->count; edge++) {
            const int limit = order_limit(cell_shape(mesh, cell), choice, edges->directions[edge]);
            const int order = mesh->cells[cell].order < limit ? mesh->cells[cell].order : limit;
            reduction->orders[cell][edge] = (uint8_t)order;
            highest = order > highest ? order : highest;
        }
    }
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        share_low_orders(mesh, cell, highest, reduction);
    }
    return STATUS_OK;
}

/* A part's order in each direction; 1 across it. */
static void part_orders(const Reduction *reduction, int32_t cell, ShapeId shape, Part part,
                        int orders[MAX_DIM])
{
    const ShapeEdges *edges = &reduction->edges[shape];
    for (int d = 0; d < MAX_DIM; d++) {
        orders[d] = 1;
        for (int edge = 0; edge < edges->count; edge++) {
            const bool counts = (shapes[shape].is_simplex || edges->directions[edge] == d) &&
                                contains(part, edge_part(edges->ends[edge]));
            if (counts && reduction->orders[cell][edge] > orders[d]) {
                orders[d] = reduction->orders[cell][edge];
            }
        }
    }
}

static void lattice_position(const int orders[MAX_DIM], const int steps[MAX_DIM], double *xi)
{
    for (int d = 0; d < MAX_DIM; d++) {
        xi[d] = 2.0 * steps[d] / orders[d] - 1;
    }
}

/* The part that has this lattice point inside it, or none if the point is outside the cell. */
static Part part_around(const Shape *shape, const int orders[MAX_DIM], const int steps[MAX_DIM])
{
    if (shape->is_simplex) {
        const int rest = orders[0] - steps[0] - steps[1] - steps[2];
        Part part = rest > 0;
        for (int d = 0; d < MAX_DIM; d++) {
            part |= steps[d] > 0 ? 2U << d : 0;
        }
        return rest < 0 ? 0 : part;
    }
    Part part = 0;
    for (int vertex = 0; vertex < shape->vertex_count; vertex++) {
        bool is_near = true;
        for (int d = 0; d < MAX_DIM; d++) {
            const int far_side = shape->vertices[vertex][d] > 0 ? 0 : orders[d];
            is_near = is_near && steps[d] != far_side && steps[d] <= orders[d];
        }
        part |= is_near ? 1U << vertex : 0;
    }
    return part;
}

/* Takes from the remainder its value at one point, times that point's Lagrange polynomial. */
static void remove_value(const int orders[MAX_DIM], const int steps[MAX_DIM], Mapping *remainder)
{
    double xi[MAX_DIM];
    MappedPoint point;
    lattice_position(orders, steps, xi);
    mapping_evaluate(remainder, xi, &point);

    const int own_orders[MAX_DIM] = {remainder->order, remainder->order, remainder->order};
    int own_steps[MAX_DIM] = {0};
    int j = 0;
    do {
        lattice_position(own_orders, own_steps, xi);
        const double share = mapping_lagrange(remainder->shape, orders, steps, xi);
        for (int i = 0; i < MAX_DIM; i++) {
            remainder->points[j][i] -= share * point.offset[i];
        }
        j++;
    } while (lattice_advance(remainder->shape, remainder->order, own_steps));
}

/* Makes the remainder vanish at a part's inner lattice points. Their Lagrange polynomials are zero
 * on every part that does not contain this one, so what was done before stays done. */
static void remove_part(const Reduction *reduction, int32_t cell, Part part, Mapping *remainder)
{
    int orders[MAX_DIM];
    int steps[MAX_DIM] = {0};
    part_orders(reduction, cell, remainder->shape, part, orders);
    do {
        if (part_around(&shapes[remainder->shape], orders, steps) == part) {
            remove_value(orders, steps, remainder);
        }
    } while (lattice_advance(remainder->shape, remainder->order, steps));
}

bool mapping_reduce(const Reduction *reduction, int32_t cell, Mapping *map)
{
    const Shape *shape = &shapes[map->shape];
    const ShapeEdges *edges = &reduction->edges[map->shape];
    bool is_needed = false;
    for (int edge = 0; edge < edges->count; edge++) {
        is_needed = is_needed || reduction->orders[cell][edge] < map->order;
    }
    if (!is_needed) {
        return false;
    }

    Mapping remainder = *map;
    for (int vertex = 0; vertex < shape->vertex_count; vertex++) {
        remove_part(reduction, cell, 1U << vertex, &remainder);
    }
    for (int edge = 0; edge < edges->count && shape->dim > 1; edge++) {
        remove_part(reduction, cell, edge_part(edges->ends[edge]), &remainder);
    }
    for (int face = 0; face < shape->face_count && shape->dim > 2; face++) {
        remove_part(reduction, cell, face_part(shape, face), &remainder);
    }
    remove_part(reduction, cell, (1U << shape->vertex_count) - 1, &remainder);

    for (int j = 0; j < lattice_size(map->shape, map->order); j++) {
        for (int i = 0; i < MAX_DIM; i++) {
            map->points[j][i] -= remainder.points[j][i];
        }
    }
    return true;
}
