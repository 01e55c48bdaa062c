/* The discrete function and its exact Jacobian, for a scheme on a grid. This header gives what
 * needs no blocks; assembly/jacobian/blocks.h and matrix.h give the rest. */
#ifndef ASSEMBLY_ASSEMBLER_H
#define ASSEMBLY_ASSEMBLER_H

#include "assembly/engine/residual.h"
#include "assembly/engine/state_check.h"
#include "assembly/pattern/halo.h"
#include "assembly/stages/terms.h"
#include "geometry/grid.h"

/* `mesh` is the one that the grid was built from, and is not kept. The grid, the scheme and
 * patch_conditions, which gives each patch's index among the boundary conditions, must outlive the
 * assembler. */
Status assembler_build(Arena *arena, const Mesh *mesh, const Grid *grid, const Scheme *scheme,
                       const int *patch_conditions, const Assembler **assembler, Error *error);

#endif
