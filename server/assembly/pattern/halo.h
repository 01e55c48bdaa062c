/* The ghosts that a part of a mesh needs, for its own elements' rows to be those of the whole. */
#ifndef ASSEMBLY_PATTERN_HALO_H
#define ASSEMBLY_PATTERN_HALO_H

#include "assembly/engine/stage.h"
#include "geometry/grid.h"
#include "mesh/partition/extract.h"

Halo halo_of_scheme(const Scheme *scheme);

/* The elements of a grid before the first ghost whose derived fields lack a neighbour. */
int32_t count_complete_elements(const Scheme *scheme, const Grid *grid);

#endif
