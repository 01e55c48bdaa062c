/* The dependency pattern of one element's rows: which of them depend on each node of its stencil.
 *
 * It follows the stages in reverse, as the chain rule does, with sets of rows in place of
 * derivatives. A product by a gather's matrix becomes a union over its stored entries. */
#ifndef ASSEMBLY_PATTERN_DEPENDENCIES_H
#define ASSEMBLY_PATTERN_DEPENDENCIES_H

#include "assembly/engine/tables.h"
#include "assembly/pattern/node_set.h"

/* The arrays hold sets of the row element's nodes: those whose rows depend on something. */
typedef struct {
    const Assembler *assembler;
    int words;       /* of a set, for the row at hand */
    int64_t *places; /* [element]: its first node among those of the stencil at hand */
    SetWord *on_fields[MAX_NAMED_FIELDS]; /* [node of the stencil] */
    SetWord *on_means;                    /* at each element's first node: on its mean value */
    SetWord *on_results;                  /* [row of a stage's B] */
    SetWord *on_operand;                  /* [row of one of its other gathers] */
} DependencyPattern;

Status dependencies_prepare(Arena *arena, const Assembler *assembler, DependencyPattern *pattern,
                            Error *error);

void dependencies_find(DependencyPattern *pattern, int32_t row);

/* [node][word], for an element in the stencil of the latest row. */
static inline SetWord *dependent_rows(const DependencyPattern *pattern, FieldId field,
                                      int32_t element)
{
    return pattern->on_fields[field] + pattern->places[element] * pattern->words;
}

#endif
