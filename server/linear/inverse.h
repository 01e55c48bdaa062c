/* Inverses of dense blocks, with partial pivoting. */
#ifndef LINEAR_INVERSE_H
#define LINEAR_INVERSE_H

#include <stddef.h>

#include "kernels/isa.h"

/* The doubles of scratch that invert_blocks needs at this size, for any count. */
size_t inverse_scratch_count(int size);

/* Inverts, in place, `count` column-major size-by-size blocks that follow one another. A block's
 * inverse has the same bits whatever its neighbours and its place. `scratch` is aligned to a cache
 * line; the blocks need not be. Any number of threads may call this, each with its own scratch.
 *
 * Returns `count`, or the index of the first singular block. The blocks are then undefined. */
int invert_blocks(Isa isa, int size, int count, double *blocks, double *scratch);

#endif
