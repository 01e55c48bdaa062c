/* Which pairs of nodes J can couple, at any point: the pattern of the matrix.
 *
 * It follows from the stored entries of Q_d, D_d and I_f and from the stencil, and never from a
 * state. A pair stands for a whole square of variables x variables entries. Blocks with the same
 * pairs share one Coupling, so a sparsity takes a pointer for each block and nothing for each
 * entry. It lives in the arena that it was built in, and never changes. */
#ifndef ASSEMBLY_PATTERN_SPARSITY_H
#define ASSEMBLY_PATTERN_SPARSITY_H

#include "assembly/engine/point.h"
#include "assembly/pattern/node_set.h"
#include "base/memory.h"

/* The pairs in one kind of block. */
typedef struct Coupling {
    int row_nodes;
    int column_nodes;
    int64_t pair_count;
    int *row_pairs;        /* [row node]: how many pairs it is in */
    SetWord *dependents;   /* [column node][word]: the row nodes that depend on it */
    struct Coupling *next; /* in its bucket, while the sparsity is built */
} Coupling;

typedef struct Sparsity {
    const Coupling **couplings; /* [block], as the stencil's columns */
    int64_t *value_offsets;     /* [element + 1]: the entries before an element's rows */
    int64_t max_row_values;     /* in one element's rows */
} Sparsity;

/* After a failure the arena may hold a part of it. */
Status sparsity_build(Arena *arena, const Assembler *assembler, const Sparsity **built,
                      Error *error);

#endif
