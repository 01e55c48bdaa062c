/* Sorts the blocks into kinds of coupling. */
#include "assembly/pattern/sparsity.h"

#include <string.h>

#include "assembly/pattern/dependencies.h"
#include "assembly/pattern/stencil.h"

enum {
    BUCKET_BITS = 14
};

typedef struct {
    Arena *arena;
    DependencyPattern pattern;
    Coupling **buckets;
} Sorter;

static size_t word_count(const Coupling *coupling)
{
    return (size_t)coupling->column_nodes * set_words(coupling->row_nodes);
}

static size_t bucket_of(const SetWord *words, size_t count)
{
    const uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    uint64_t hash = 0;
    for (size_t w = 0; w < count; w++) {
        hash = (hash + (hash >> 32) + words[w]) * golden_ratio;
    }
    return (size_t)(hash >> (64 - BUCKET_BITS));
}

static Status fill_coupling(Arena *arena, const SetWord *dependents, Coupling *coupling,
                            Error *error)
{
    const int words = set_words(coupling->row_nodes);
    TRY(ALLOCATE(arena, coupling->dependents, word_count(coupling), error));
    TRY(ALLOCATE(arena, coupling->row_pairs, coupling->row_nodes, error));
    memcpy(coupling->dependents, dependents, word_count(coupling) * sizeof(SetWord));
    for (size_t w = 0; w < word_count(coupling); w++) {
        for (SetWord rest = dependents[w]; rest; rest &= rest - 1) {
            coupling->row_pairs[w % words * NODES_PER_WORD + __builtin_ctzll(rest)]++;
            coupling->pair_count++;
        }
    }
    return STATUS_OK;
}

/* The kind of a block in the row whose dependencies have just been found. */
static Status find_coupling(Sorter *sorter, int32_t row, int32_t column, const Coupling **found,
                            Error *error)
{
    const Assembler *assembler = sorter->pattern.assembler;
    const SetWord *dependents = dependent_rows(&sorter->pattern, FIELD_STATE, column);
    const Coupling wanted = {.row_nodes = element_plan(assembler, row)->node_count,
                             .column_nodes = element_plan(assembler, column)->node_count};
    Coupling **link = &sorter->buckets[bucket_of(dependents, word_count(&wanted))];
    for (; *link; link = &(*link)->next) {
        *found = *link;
        if ((*link)->row_nodes == wanted.row_nodes &&
            (*link)->column_nodes == wanted.column_nodes &&
            memcmp((*link)->dependents, dependents, word_count(&wanted) * sizeof(SetWord)) == 0) {
            return STATUS_OK;
        }
    }
    TRY(ALLOCATE(sorter->arena, *link, 1, error));
    **link = wanted;
    *found = *link;
    return fill_coupling(sorter->arena, dependents, *link, error);
}

Status sparsity_build(Arena *arena, const Assembler *assembler, const Sparsity **built,
                      Error *error)
{
    SCOPED Arena temporary = {0};
    Sparsity *sparsity = NULL;
    const int32_t elements = assembler->grid->owned_count;
    const int variables = assembler->physics->variable_count;
    Sorter sorter = {.arena = arena};
    TRY(check_block_size(assembler, error));
    TRY(ALLOCATE(arena, sparsity, 1, error));
    TRY(dependencies_prepare(&temporary, assembler, &sorter.pattern, error));
    TRY(ALLOCATE(&temporary, sorter.buckets, 1 << BUCKET_BITS, error));
    TRY(ALLOCATE(arena, sparsity->couplings, assembler->stencil->block_offsets[elements], error));
    TRY(ALLOCATE(arena, sparsity->value_offsets, (size_t)elements + 1, error));
    for (int32_t e = 0; e < elements; e++) {
        dependencies_find(&sorter.pattern, e);
        int64_t values = 0;
        for (int64_t b = assembler->stencil->block_offsets[e];
             b < assembler->stencil->block_offsets[e + 1]; b++) {
            TRY(find_coupling(&sorter, e, assembler->stencil->columns[b], &sparsity->couplings[b],
                              error));
            values += sparsity->couplings[b]->pair_count * variables * variables;
        }
        sparsity->value_offsets[e + 1] = sparsity->value_offsets[e] + values;
        sparsity->max_row_values = MAX(sparsity->max_row_values, values);
    }
    *built = sparsity;
    return STATUS_OK;
}
