/* The reduced maps that a grid keeps, so that any point of an element can be placed later.
 *
 * Most elements need none: where the map's order does not pass the operator's degree, the
 * coordinates of the nodes determine it. */
#ifndef GEOMETRY_STORED_MAPS_H
#define GEOMETRY_STORED_MAPS_H

#include "geometry/grid.h"
#include "geometry/mapping_reduce.h"

/* Sets the grid's map_order, and makes room for the maps that its nodes do not determine. */
Status stored_maps_allocate(Arena *arena, const Reduction *reduction, Grid *grid, Error *error);

/* Keeps an element's reduced map, if it is one of those. */
void stored_map_write(const Mapping *map, int32_t element, Grid *grid);

/* False if the element has none. */
bool stored_map_read(const Grid *grid, int32_t element, Mapping *map);

#endif
