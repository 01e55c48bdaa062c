/* Orders in which to eliminate a block matrix's elements. Their arrays go in the arena. */
#ifndef LINEAR_PRECONDITIONERS_ORDERING_H
#define LINEAR_PRECONDITIONERS_ORDERING_H

#include "base/memory.h"
#include "kernels/isa.h"
#include "linear/block_matrix.h"

/* The largest difference in rank between two elements that are coupled. */
int32_t order_bandwidth(const BlockMatrix *matrix, ElementOrder order);

/* Breadth first from one end, as in Cuthill-McKee, which keeps the bandwidth small: it is 1 for a
 * chain, however that is numbered, and 2 for a ring. It reads only the pattern. */
Status order_breadth_first(Arena *arena, const BlockMatrix *matrix, ElementOrder *order,
                           Error *error);

/* Minimum discarded fill, after Persson and Peraire: the next element is always the one whose
 * elimination would drop the least from ILU(0). For pure advection that follows the flow, and
 * nothing is dropped. The matrix holds doubles. */
Status order_by_discarded_fill(Arena *arena, Isa isa, const BlockMatrix *matrix,
                               ElementOrder *order, Error *error);

#endif
