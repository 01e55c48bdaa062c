#include "geometry/stored_maps.h"

#include <sys/param.h>

static int reduced_order(const Reduction *reduction, const Grid *grid, int32_t element)
{
    int order = 1;
    for (int edge = 0; edge < shapes[grid_shape(grid, element)].edge_count; edge++) {
        order = MAX(order, reduction->orders[element][edge]);
    }
    return order;
}

static bool nodes_determine(const Operator *sbp, int order)
{
    for (int d = 0; d < sbp->dim; d++) {
        if (sbp->choice.degrees[d] < order) {
            return false;
        }
    }
    return true;
}

Status stored_maps_allocate(Arena *arena, const Reduction *reduction, Grid *grid, Error *error)
{
    bool is_any_stored = false;
    for (int32_t e = 0; e < grid->element_count; e++) {
        const int order = reduced_order(reduction, grid, e);
        grid->map_order = MAX(grid->map_order, order);
        is_any_stored = is_any_stored || !nodes_determine(grid_operator(grid, e), order);
    }
    if (!is_any_stored) {
        return STATUS_OK;
    }
    TRY(ALLOCATE(arena, grid->map_offsets, grid->element_count + 1L, error));
    for (int32_t e = 0; e < grid->element_count; e++) {
        const Operator *sbp = grid_operator(grid, e);
        const bool is_stored = !nodes_determine(sbp, reduced_order(reduction, grid, e));
        grid->map_offsets[e + 1] =
            grid->map_offsets[e] + (is_stored ? lattice_size(sbp->shape, grid->map_order) : 0);
    }
    return ALLOCATE(arena, grid->map_points, grid->map_offsets[grid->element_count] * grid->dim,
                    error);
}

/* NULL if there are none. */
static double *stored_points(const Grid *grid, int32_t element)
{
    const int64_t *offsets = grid->map_offsets;
    if (!offsets || offsets[element] == offsets[element + 1]) {
        return NULL;
    }
    return grid->map_points + offsets[element] * grid->dim;
}

void stored_map_write(const Mapping *map, int32_t element, Grid *grid)
{
    double *points = stored_points(grid, element);
    if (points) {
        mapping_place_lattice(map, grid->map_order, points);
    }
}

bool stored_map_read(const Grid *grid, int32_t element, Mapping *map)
{
    const double *points = stored_points(grid, element);
    if (!points) {
        return false;
    }
    const int dim = grid->dim;
    map->shape = grid_shape(grid, element);
    map->order = grid->map_order;
    const int count = lattice_size(map->shape, map->order);
    for (int i = 0; i < MAX_DIM; i++) {
        map->origin[i] = i < dim ? points[i] : 0;
        for (int j = 0; j < count; j++) {
            map->points[j][i] = i < dim ? points[j * dim + i] - points[i] : 0;
        }
    }
    return true;
}
