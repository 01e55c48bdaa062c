/* Joins two sets of boundary faces, however they were chosen. */
#ifndef MESH_TOPOLOGY_PERIODIC_H
#define MESH_TOPOLOGY_PERIODIC_H

#include "mesh/cell.h"

typedef struct {
    const char *names[2];
    /* Whether a face that is still on the boundary belongs to side 0 or 1. */
    bool (*holds)(const void *context, CellFace at, int side);
    const void *context;
} PeriodicSides;

/* Points further apart than this never match. */
double periodic_tolerance(const Mesh *mesh);

/* Does what mesh_join_periodic says. The mesh changes only if every face has a match. */
Status periodic_join(Mesh *mesh, const PeriodicSides *sides, Error *error);

#endif
