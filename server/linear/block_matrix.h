/* A square sparse matrix of dense blocks, whose sizes may differ. It borrows all its arrays.
 *
 * An element has a run of rows, and the same run of columns. Its blocks are column-major, and
 * follow one another without gaps by ascending column element. The diagonal one is always there.
 * A row may end in blocks whose columns lie past the square, those of ghosts. The iterator
 * below skips them.
 */
#ifndef LINEAR_BLOCK_MATRIX_H
#define LINEAR_BLOCK_MATRIX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    int32_t elements;
    int variables;                /* unknowns at each node */
    int max_size;                 /* the most unknowns of an element */
    const int64_t *node_offsets;  /* [element + 1] */
    const int64_t *block_offsets; /* [element + 1]: the blocks before an element's rows */
    const int32_t *columns;       /* [block] */
    const int64_t *value_offsets; /* [element + 1]: the values before an element's rows */
    bool single_precision;        /* the values are floats, and else doubles */
    void *values;                 /* with room for MAX_LANES more, which kernels may read */
} BlockMatrix;

/* The index of an element's first row. For `elements` it is the size of the matrix. */
static inline int64_t first_unknown(const BlockMatrix *matrix, int32_t element)
{
    return matrix->node_offsets[element] * matrix->variables;
}

static inline int unknown_count(const BlockMatrix *matrix, int32_t element)
{
    return (int)(first_unknown(matrix, element + 1) - first_unknown(matrix, element));
}

/* The address of a value, which is a float or a double as the matrix says. */
static inline void *value_at(const BlockMatrix *matrix, int64_t offset)
{
    const size_t size = matrix->single_precision ? sizeof(float) : sizeof(double);
    return (char *)matrix->values + (size_t)offset * size;
}

/* An iterator over the blocks in an element's rows:
 *
 *     for (RowBlock b = row_begin(matrix, e); row_has(&b); row_advance(matrix, &b)) */
typedef struct {
    int64_t index; /* among all blocks */
    int64_t end;
    int64_t offset; /* of its values */
    int32_t column;
    int height;
    int width;
} RowBlock;

/* The index after a row's last block within the square. */
static inline int64_t row_end(const BlockMatrix *matrix, int32_t row)
{
    int64_t end = matrix->block_offsets[row + 1];
    while (matrix->columns[end - 1] >= matrix->elements) {
        end--;
    }
    return end;
}

static inline RowBlock row_begin(const BlockMatrix *matrix, int32_t row)
{
    const int64_t index = matrix->block_offsets[row];
    return (RowBlock){
        .index = index,
        .end = row_end(matrix, row),
        .offset = matrix->value_offsets[row],
        .column = matrix->columns[index],
        .height = unknown_count(matrix, row),
        .width = unknown_count(matrix, matrix->columns[index]),
    };
}

static inline bool row_has(const RowBlock *block)
{
    return block->index < block->end;
}

static inline void row_advance(const BlockMatrix *matrix, RowBlock *block)
{
    block->offset += (int64_t)block->height * block->width;
    if (++block->index < block->end) {
        block->column = matrix->columns[block->index];
        block->width = unknown_count(matrix, block->column);
    }
}

/* Advances to the block in this column, or else past where it would be. */
static inline bool row_seek(const BlockMatrix *matrix, RowBlock *block, int32_t column)
{
    while (row_has(block) && block->column < column) {
        row_advance(matrix, block);
    }
    return row_has(block) && block->column == column;
}

static inline RowBlock diagonal_block(const BlockMatrix *matrix, int32_t element)
{
    RowBlock block = row_begin(matrix, element);
    row_seek(matrix, &block, element);
    return block;
}

/* A permutation of the elements. An element's rank is its place in the order. {0} is the identity.
 */
typedef struct {
    int32_t *elements; /* [rank] */
    int32_t *ranks;    /* [element] */
} ElementOrder;

static inline int32_t element_at(ElementOrder order, int32_t rank)
{
    return order.elements ? order.elements[rank] : rank;
}

static inline int32_t rank_of(ElementOrder order, int32_t element)
{
    return order.ranks ? order.ranks[element] : element;
}

#endif
