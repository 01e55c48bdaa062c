/* Proves or disproves that det J keeps one sign over the whole of a cell, by the Bernstein bounds
 * of Johnen, Remacle and Geuzaine. */
#ifndef GEOMETRY_MAPPING_CHECK_H
#define GEOMETRY_MAPPING_CHECK_H

#include "geometry/mapping.h"

typedef enum {
    MAP_VALID,
    MAP_TANGLED, /* det J changes sign */
    MAP_FLAT     /* det J vanishes somewhere, as far as round-off can tell */
} MapCondition;

typedef struct {
    MapCondition condition;
    int orientation;    /* the sign of det J in a valid map */
    double xi[MAX_DIM]; /* where an invalid one fails */
} MapVerdict;

/* Tables and scratch, for one thread at a time. */
typedef struct MapChecker MapChecker;

/* Makes a checker in the arena, for maps of this dimension up to this order. */
Status map_checker_create(Arena *arena, int dim, int order, MapChecker **checker, Error *error);

/* Checks one map. It overwrites the checker's work arrays. */
MapVerdict mapping_check(MapChecker *checker, const Mapping *map);

#endif
