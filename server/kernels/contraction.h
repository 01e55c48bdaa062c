/* Constant reference matrices, contracted with what the model gave at points.
 *
 * A record is the values of one point: a state, a flux, or a column-major derivative. Records of
 * the model's results start on a cache line, and are padded with zeros to record_stride.
 *
 * A panel is the columns of a block that belong to one node: panel[j][p][i], for column variable j,
 * row node p and row variable i. A column-major block is its panels, one after another. */
#ifndef KERNELS_CONTRACTION_H
#define KERNELS_CONTRACTION_H

#include "kernels/isa.h"
#include "kernels/tiled.h"

static inline int record_stride(int width)
{
    return (width + MAX_LANES - 1) / MAX_LANES * MAX_LANES;
}

typedef struct {
    int node;       /* p */
    int term_count; /* its terms follow those of the row before */
} PanelRow;

enum {
    END_OF_ROWS = -1,
    /* Up to this many variables, each count has its own copy of a kernel, with loops unrolled. */
    UNROLLED_VARIABLES = 5
};

/* The rows of a panel that are not zero, as weighted sums of derivative records:
 *
 *     panel[j][p][i] = row_scales[p] * sum_t weights[t] * records[indices[t]][i, j]
 */
typedef struct {
    int row_count;
    const PanelRow *rows; /* best by ascending term count; then one whose count is END_OF_ROWS */
    const int *indices;
    const double *weights;
} PanelRecipe;

typedef struct {
    int variables;
    int node_count; /* of the rows' element */
    const double *row_scales;
    const double *records;
    /* While a kernel writes, it prefetches as much memory this many values further on, so that the
     * wait for memory and the arithmetic overlap. It is 0 for a buffer that is in cache. */
    ptrdiff_t lookahead;
} BlockInputs;

typedef struct {
    /* to[r * to_stride + i] = sum_c matrix[r, c] * from[c * from_stride + i], for i < width */
    void (*multiply)(const TiledMatrix *matrix, int width, const double *from, int from_stride,
                     double *to, int to_stride);

    /* Two such products, with the same bits. One narrow operand leaves too few sums in flight. */
    void (*multiply_two)(const TiledMatrix *matrix, int width, const double *const from[2],
                         int from_stride, double *const to[2], int to_stride);

    /* Adds the same product to what is there. */
    void (*add_product)(const TiledMatrix *matrix, int width, const double *from, int from_stride,
                        double *to, int to_stride);

    /* to[i] += scale * from[i], for i < count */
    void (*add_scaled)(int count, double scale, const double *from, double *to);

    /* to[i] = scale * from[i], for i < count. The two may be the same. */
    void (*scale)(int count, double scale, const double *from, double *to);

    /* Writes a whole panel, zeros included. */
    void (*write_panel)(const PanelRecipe *recipe, const BlockInputs *inputs, double *panel);
} ContractionKernels;

ISA_DECLARE(ContractionKernels, contraction_kernels)

#endif
