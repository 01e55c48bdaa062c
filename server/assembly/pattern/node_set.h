/* A set of an element's nodes is an array of words: node p is bit p % 64 of word p / 64. */
#ifndef ASSEMBLY_PATTERN_NODE_SET_H
#define ASSEMBLY_PATTERN_NODE_SET_H

#include <stdbool.h>
#include <stdint.h>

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

#endif
