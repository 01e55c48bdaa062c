/* Colours the column elements of some blocks, so that all of one colour can be probed at once.
 *
 * Two elements differ in colour if some row depends on both, and its block by either is wanted. The
 * number of colours is bounded by the stencil, and not by the mesh. */
#ifndef ASSEMBLY_JACOBIAN_COLOURING_H
#define ASSEMBLY_JACOBIAN_COLOURING_H

#include "assembly/engine/tables.h"
#include "assembly/jacobian/request.h"

typedef struct {
    int32_t row;
    int32_t column;
    int64_t offset; /* among the request's values */
} Probe;

/* Colour c has the blocks from starts[c] up to starts[c + 1]. */
typedef struct {
    int colour_count;
    int64_t *starts;
    Probe *probes;
} Colouring;

Status colour_blocks(Arena *arena, const Assembler *assembler, const BlockRequest *request,
                     Colouring *colouring, Error *error);

#endif
