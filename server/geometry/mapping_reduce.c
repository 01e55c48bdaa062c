#include "geometry/mapping_reduce.h"

#include <string.h>
#include <sys/param.h>

#include "mesh/cell.h"

/* A vertex, an edge, a face or the whole cell, as a set with one bit for each of its vertices. */
typedef unsigned Entity;

enum {
    NO_FACE = -1
};

static Entity edge_entity(const int ends[2])
{
    return 1U << ends[0] | 1U << ends[1];
}

static Entity face_entity(const Shape *shape, int face)
{
    Entity entity = 0;
    for (int i = 0; i < shape_face_vertex_count(shape, face); i++) {
        entity |= 1U << shape->face_vertices[face][i];
    }
    return entity;
}

static bool contains(Entity whole, Entity entity)
{
    return (whole & entity) == entity;
}

static int edge_between(const Shape *shape, const int ends[2])
{
    int edge = 0;
    while (edge_entity(shape->edges[edge].vertices) != edge_entity(ends)) {
        edge++;
    }
    return edge;
}

/* A face that holds the edge, other than `excluded`. */
static int face_at_edge(const Shape *shape, const int ends[2], int excluded)
{
    for (int face = 0; face < shape->face_count; face++) {
        if (face != excluded && contains(face_entity(shape, face), edge_entity(ends))) {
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
        const int edge = edge_between(cell_shape(mesh, at.cell), ends);
        if (reduction->orders[at.cell][edge] <= order) {
            return;
        }
        reduction->orders[at.cell][edge] = order;
    }
}

static void share_low_orders(const Mesh *mesh, int32_t cell, int highest, Reduction *reduction)
{
    const Shape *shape = cell_shape(mesh, cell);
    for (int edge = 0; edge < shape->edge_count; edge++) {
        const uint8_t order = reduction->orders[cell][edge];
        for (int face = 0; face < shape->face_count && order < highest; face++) {
            if (contains(face_entity(shape, face), edge_entity(shape->edges[edge].vertices))) {
                lower_around_edge(mesh, (CellFace){cell, face}, shape->edges[edge].vertices, order,
                                  reduction);
            }
        }
    }
}

static Status plan_whole_mesh(Arena *arena, const Mesh *mesh, const OperatorChoice *choice,
                              Reduction *reduction, Error *error)
{
    ElementTypeTable table;
    TRY(element_types_assign(arena, mesh, choice, &table, error));
    TRY(ALLOCATE(arena, reduction->orders, mesh->cell_count, error));
    int highest = 1;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const ElementType *type = &table.types[table.cell_types[cell]];
        const Shape *shape = &shapes[type->shape];
        for (int edge = 0; edge < shape->edge_count; edge++) {
            const int order =
                MIN(mesh->cells[cell].order, type->map_orders[shape->edges[edge].direction]);
            reduction->orders[cell][edge] = (uint8_t)order;
            highest = MAX(highest, order);
        }
    }
    arena_free(arena, table.cell_types);
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        share_low_orders(mesh, cell, highest, reduction);
    }
    return STATUS_OK;
}

Status reduction_plan(Arena *arena, const Mesh *mesh, const OperatorChoice *choice,
                      Reduction *reduction, Error *error)
{
    if (!mesh->source) {
        return plan_whole_mesh(arena, mesh, choice, reduction, error);
    }
    /* One part of a partitioned mesh may lack some of the cells around an edge, which its source
     * has. */
    Reduction of_source;
    TRY(reduction_plan(arena, mesh->source, choice, &of_source, error));
    TRY(ALLOCATE(arena, reduction->orders, mesh->cell_count, error));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        memcpy(reduction->orders[cell], of_source.orders[mesh->source_cells[cell]], MAX_EDGES);
    }
    arena_free(arena, of_source.orders);
    return STATUS_OK;
}

/* An entity's order in each direction; 1 across it. */
static void entity_orders(const Reduction *reduction, int32_t cell, const Shape *shape,
                          Entity entity, int orders[MAX_DIM])
{
    for (int d = 0; d < MAX_DIM; d++) {
        orders[d] = 1;
        for (int edge = 0; edge < shape->edge_count; edge++) {
            const bool counts = (shape->is_simplex || shape->edges[edge].direction == d) &&
                                contains(entity, edge_entity(shape->edges[edge].vertices));
            if (counts && reduction->orders[cell][edge] > orders[d]) {
                orders[d] = reduction->orders[cell][edge];
            }
        }
    }
}

/* The entity that has this lattice point inside it, or none if the point is outside the cell. */
static Entity entity_around(const Shape *shape, const int orders[MAX_DIM], const int steps[MAX_DIM])
{
    if (shape->is_simplex) {
        const int rest = orders[0] - steps[0] - steps[1] - steps[2];
        Entity entity = rest > 0;
        for (int d = 0; d < MAX_DIM; d++) {
            entity |= steps[d] > 0 ? 2U << d : 0;
        }
        return rest < 0 ? 0 : entity;
    }
    Entity entity = 0;
    for (int vertex = 0; vertex < shape->vertex_count; vertex++) {
        bool is_near = true;
        for (int d = 0; d < MAX_DIM; d++) {
            const int far_side = shape->vertices[vertex][d] > 0 ? 0 : orders[d];
            is_near = is_near && steps[d] != far_side && steps[d] <= orders[d];
        }
        entity |= is_near ? 1U << vertex : 0;
    }
    return entity;
}

/* Takes from the remainder its value at one point, times that point's Lagrange polynomial. */
static void remove_value(const int orders[MAX_DIM], const int steps[MAX_DIM], Mapping *remainder)
{
    double xi[MAX_DIM];
    MappedPoint point;
    for (int d = 0; d < MAX_DIM; d++) {
        xi[d] = 2.0 * steps[d] / orders[d] - 1;
    }
    mapping_evaluate(remainder, xi, &point);

    int own_steps[MAX_DIM] = {0};
    int j = 0;
    do {
        lattice_position(remainder->shape, remainder->order, own_steps, xi);
        const double share = mapping_lagrange(remainder->shape, orders, steps, xi);
        for (int i = 0; i < MAX_DIM; i++) {
            remainder->points[j][i] -= share * point.offset[i];
        }
        j++;
    } while (lattice_advance(remainder->shape, remainder->order, own_steps));
}

/* Makes the remainder vanish at an entity's inner lattice points. Their Lagrange polynomials are
 * zero on every entity that does not contain this one, so what was done before stays done. */
static void remove_entity(const Reduction *reduction, int32_t cell, Entity entity,
                          Mapping *remainder)
{
    int orders[MAX_DIM];
    int steps[MAX_DIM] = {0};
    entity_orders(reduction, cell, &shapes[remainder->shape], entity, orders);
    do {
        if (entity_around(&shapes[remainder->shape], orders, steps) == entity) {
            remove_value(orders, steps, remainder);
        }
    } while (lattice_advance(remainder->shape, remainder->order, steps));
}

bool mapping_reduce(const Reduction *reduction, int32_t cell, Mapping *map)
{
    const Shape *shape = &shapes[map->shape];
    bool is_needed = false;
    for (int edge = 0; edge < shape->edge_count; edge++) {
        is_needed = is_needed || reduction->orders[cell][edge] < map->order;
    }
    if (!is_needed) {
        return false;
    }

    Mapping remainder = *map;
    for (int vertex = 0; vertex < shape->vertex_count; vertex++) {
        remove_entity(reduction, cell, 1U << vertex, &remainder);
    }
    for (int edge = 0; edge < shape->edge_count && shape->dim > 1; edge++) {
        remove_entity(reduction, cell, edge_entity(shape->edges[edge].vertices), &remainder);
    }
    for (int face = 0; face < shape->face_count && shape->dim > 2; face++) {
        remove_entity(reduction, cell, face_entity(shape, face), &remainder);
    }
    remove_entity(reduction, cell, (1U << shape->vertex_count) - 1, &remainder);

    for (int j = 0; j < lattice_size(map->shape, map->order); j++) {
        for (int i = 0; i < MAX_DIM; i++) {
            map->points[j][i] -= remainder.points[j][i];
        }
    }
    return true;
}
