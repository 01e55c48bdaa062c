/* Blocks from the residual alone, a column at a time: by its tangent, or by differences. Only u is
 * seeded, and one pass serves all the elements of a colour. */
#ifndef ASSEMBLY_JACOBIAN_PROBING_H
#define ASSEMBLY_JACOBIAN_PROBING_H

#include "assembly/engine/tables.h"
#include "assembly/jacobian/request.h"

/* Gives the request's blocks as column-major doubles in the arena. The point must have its fields
 * on the elements that the region needs; differences may overwrite them if they lie in the team's
 * buffer. */
Status probe_blocks(Arena *arena, const Assembler *assembler, Team *team, const Point *point,
                    const Region *region, const BlockRequest *request, const double **values,
                    Error *error);

#endif
