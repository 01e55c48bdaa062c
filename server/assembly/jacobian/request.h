/* A request for blocks of the Jacobian, and where each of them lies among its values.
 *
 * Blocks follow one another without gaps, sorted by row element and then by column element, each
 * pair once. Within a block an unknown's index is node * variables + variable. */
#ifndef ASSEMBLY_JACOBIAN_REQUEST_H
#define ASSEMBLY_JACOBIAN_REQUEST_H

#include "assembly/pattern/sparsity.h"
#include "assembly/pattern/stencil.h"

/* The last two probe the residual, with seeds in many elements at once. */
typedef enum {
    METHOD_ANALYTIC,
    METHOD_TANGENT,
    METHOD_FINITE_DIFFERENCE,
    METHOD_COUNT
} Method;

typedef struct {
    Part part;
    bool inverse;          /* only with PART_DIAGONAL */
    bool row_major;        /* column-major otherwise */
    bool single_precision; /* floats, rounded from the doubles */
    int32_t first;         /* the rows of `count` elements, from this one on */
    int32_t count;

    /* With PART_ALL alone, this gives the values of assembly/jacobian/matrix.h in place of blocks.
     */
    const Sparsity *sparsity;

    Method method;
    int difference_order; /* 2 for central differences; else they are forward ones */
    double step;          /* an unknown moves by step * (1 + |u|); 0 suits it to the order */
    int64_t *evaluations; /* gets the passes of a probing method, F(u) itself apart; or NULL */
} BlockRequest;

typedef struct {
    int32_t elements;
    int64_t blocks;
    int64_t values;
} BlockExtent;

/* Measures the longest start of the request's range that has at most `max_values` values. That is
 * at least one element, unless the range is empty. Its time is in proportion to the result. */
BlockExtent measure_blocks(const Assembler *assembler, const BlockRequest *request,
                           int64_t max_values);

/* Writes rows[block], columns[block] and offsets[block + 1], which counts values from 0. */
void list_blocks(const Assembler *assembler, const BlockRequest *request, int64_t *rows,
                 int64_t *columns, int64_t *offsets);

#endif
