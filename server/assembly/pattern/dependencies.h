/* Finds which of one element's rows depend on each node of its stencil.
 *
 * It follows the chain rule of assembly/jacobian/chain.h backwards, with sets of rows in place of
 * columns of derivatives, and with a union for each product by a reference matrix. */
#ifndef ASSEMBLY_PATTERN_DEPENDENCIES_H
#define ASSEMBLY_PATTERN_DEPENDENCIES_H

#include "assembly/pattern/sparsity.h"

/* The arrays hold sets of the row element's nodes. */
typedef struct {
    const Assembler *assembler;
    int words;         /* of a set, for the row at hand */
    int64_t *places;   /* [element]: its first node among those of the stencil at hand */
    SetWord *of_u;     /* [node of the stencil]: the result */
    SetWord *of_q;     /* likewise */
    SetWord *of_means; /* at each element's first node: of its mean viscosity */
    SetWord *own;      /* [node]: just that node */
    SetWord *passing;  /* [node] or [face point] */
    SetWord *across;   /* [face point], in the neighbour's order */
} Readers;

Status readers_prepare(Arena *arena, const Assembler *assembler, Readers *readers, Error *error);

void readers_find(Readers *readers, int32_t row);

/* [node][word], for an element in the stencil of the latest row. */
static inline const SetWord *readers_of(const Readers *readers, int32_t column)
{
    return readers->of_u + readers->places[column] * readers->words;
}

#endif
