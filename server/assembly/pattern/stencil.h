/* Which elements' states each element's residual depends on, and so which blocks J has. */
#ifndef ASSEMBLY_PATTERN_STENCIL_H
#define ASSEMBLY_PATTERN_STENCIL_H

#include "assembly/engine/point.h"
#include "assembly/engine/team.h"

/* The blocks that a request's key `part` asks for. */
typedef enum {
    PART_DIAGONAL,
    PART_ALL,
    PART_COUNT
} Part;

typedef struct Stencil {
    int32_t *columns;                   /* of each owned element's blocks in turn, ascending */
    int64_t *block_offsets;             /* [owned + 1], in `columns` */
    int64_t *value_offsets[PART_COUNT]; /* [owned + 1]: the values before an element's rows */
    int64_t max_row_values[PART_COUNT];
    bool has_self_neighbours;
} Stencil;

/* The assembler must have all but its stencil. */
Status stencil_build(Arena *arena, const Assembler *assembler, const Stencil **stencil,
                     Error *error);

/* Fails with too_large if blocks would have more than MAX_BLOCK_SIZE rows. */
Status check_block_size(const Assembler *assembler, Error *error);

/* The rows of `count` elements from `first` on. The list of the needed elements, if there is one,
 * goes in the arena.
 */
Status find_region(Arena *arena, const Assembler *assembler, int32_t first, int32_t count,
                   Region *region, Error *error);

typedef struct {
    int count;
    const int32_t *elements; /* ascending */
} BlockColumns;

/* The columns of an element's blocks. For the diagonal part, the result points to `element`. */
static inline BlockColumns block_columns(const Stencil *stencil, Part part, const int32_t *element)
{
    const int64_t *offsets = stencil->block_offsets + *element;
    return part == PART_ALL
               ? (BlockColumns){(int)(offsets[1] - offsets[0]), stencil->columns + offsets[0]}
               : (BlockColumns){1, element};
}

#endif
