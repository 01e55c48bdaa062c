/* Decides whether det J keeps one sign over the whole of a cell, between any samples too. */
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

/* For maps up to this order. */
Status map_checker_create(Arena *arena, int dim, int order, MapChecker **checker, Error *error);

MapVerdict mapping_check(MapChecker *checker, const Mapping *map);

#endif
