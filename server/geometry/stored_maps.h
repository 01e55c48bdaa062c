/* The reduced maps that a grid stores, so that the position of any reference point can be found
 * later.
 *
 * Most elements need none: where the map's order does not pass the operator's degree, the
 * coordinates of the nodes determine it. */
#ifndef GEOMETRY_STORED_MAPS_H
#define GEOMETRY_STORED_MAPS_H

#include "geometry/grid.h"
#include "geometry/mapping_reduce.h"

/* Sets the grid's map_order, and makes room for the maps that its nodes do not determine. */
Status stored_maps_allocate(Arena *arena, const Reduction *reduction, Grid *grid, Error *error);

/* Stores an element's reduced map, if stored_maps_allocate made room for it. */
void stored_map_write(const Mapping *map, int32_t element, Grid *grid);

/* Fills `map` with the element's stored map. Returns false if it has none. */
bool stored_map_read(const Grid *grid, int32_t element, Mapping *map);

#endif
