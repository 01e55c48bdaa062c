/* Which pairs of nodes J can couple, at any point: the pattern of the matrix.
 *
 * It follows from the stored entries of Q_d, D_d and I_f and from the stencil, and never from a
 * state. A pair stands for a whole piece of variables x variables entries. Blocks with the same
 * pairs share one Coupling, so a sparsity takes a pointer for each block and nothing for each
 * entry. It lives in the arena that it was built in, and never changes. */
#ifndef ASSEMBLY_PATTERN_SPARSITY_H
#define ASSEMBLY_PATTERN_SPARSITY_H

#include "assembly/engine/tables.h"

/* A set of an element's nodes is an array of these: node p is bit p % 64 of word p / 64. */
typedef uint64_t SetWord;

enum {
    NODES_PER_WORD = 64
};

static inline int set_words(int nodes)
{
    return (nodes + NODES_PER_WORD - 1) / NODES_PER_WORD;
}

static inline bool sets_are_empty(const SetWord *sets, int words)
{
    SetWord all = 0;
    for (int w = 0; w < words; w++) {
        all |= sets[w];
    }
    return all == 0;
}

/* The pairs in one kind of block. */
typedef struct Coupling {
    int row_nodes;
    int column_nodes;
    int64_t pair_count;
    int *row_pairs;        /* [row node]: how many pairs it is in */
    SetWord *readers;      /* [column node][word]: the row nodes that depend on it */
    struct Coupling *next; /* in its bucket, while the sparsity is built */
} Coupling;

struct Sparsity {
    const Coupling **couplings; /* [block], as the assembler's columns */
    int64_t *value_offsets;     /* [element + 1]: the entries before an element's rows */
    int64_t max_row_values;     /* in one element's rows */
};

#endif
