/* Inverts a block A by eliminating B = A^T in the scratch, as in linear/dense/elimination.h.
 *
 * That leaves both rows and columns out of order. Whole columns are cheap to move, and the
 * transposition on the way back turns the rows into columns too.
 *
 * The sums that weigh the pivots also bound the values, and so the sensitivity:
 *
 *     column_sums[j] = sum_i |B[i,j]|
 *     row_sums[i] = sum_j |B[i,j]| / column_sums[j]
 *     |B[i,j]| <= row_sums[i] * column_sums[j]
 *
 * The sensitivity itself is needed only for the rare block whose bound comes near the limit. */
#include <math.h>

#include "linear/dense/elimination.h"
#include "linear/dense/inverse_kernels.h"

INLINE Vector load_some(const double *from, int count)
{
    return count == LANES ? vector_load(from) : vector_load_part(from, count);
}

INLINE void store_some(double *to, Vector v, int count)
{
    if (count == LANES) {
        vector_store(to, v);
    } else {
        vector_store_part(to, v, count);
    }
}

/* The lanes of vector i that are not padding keep their values, and the others become zero. */
INLINE Vector clear_padding(const Elimination *e, int i, Vector v)
{
    return (Vector)((Mask)v & (lane_numbers() < e->size - i * LANES));
}

typedef struct {
    double *columns;
    double *rows;
} Sums;

/* Transposes at most LANES rows and columns, padded with zeros. Gives each row's magnitudes. */
INLINE Vector load_tile(const double *from, ptrdiff_t size, int rows, int columns, double *to,
                        ptrdiff_t stride)
{
    Vector tile[LANES];
    Vector sum = {0};
    UNROLL
    for (int j = 0; j < LANES; j++) {
        tile[j] = j < columns ? load_some(from + j * size, rows) : vector_broadcast(0);
        sum = j == 0 ? vector_abs(tile[j]) : sum + vector_abs(tile[j]);
    }
    vector_transpose(tile);
    UNROLL
    for (int j = 0; j < LANES; j++) {
        vector_store(to + j * stride, tile[j]);
    }
    return sum;
}

/* Makes `count` columns of B from `first`, and adds them to the sums while they are in cache. */
INLINE void load_strip(const Elimination *e, Sums sums, const double *block, int first, int count)
{
    const Elimination matrix = *e;
    const ptrdiff_t size = matrix.size;
    double *columns = matrix.values + first * matrix.stride;
    Vector column_sums = {0};
    int i = 0;
    for (; i + LANES <= size; i += LANES) {
        column_sums +=
            load_tile(block + i * size + first, size, count, LANES, columns + i, matrix.stride);
    }
    if (i < size) {
        column_sums += load_tile(block + i * size + first, size, count, matrix.size - i,
                                 columns + i, matrix.stride);
    }
    vector_store(sums.columns + first, column_sums);

    const Vector weights = clear_padding(&matrix, first / LANES, 1 / column_sums);
    for (i = 0; i < size; i += LANES) {
        Vector sum = first == 0 ? vector_broadcast(0) : vector_load(sums.rows + i);
        UNROLL
        for (int j = 0; j < LANES; j++) {
            sum += vector_abs(vector_load(columns + j * matrix.stride + i)) * weights[j];
        }
        vector_store(sums.rows + i, sum);
    }
}

/* Makes B, its sums, and weights[i] = 1 / row_sums[i]. */
static void load_block(const Elimination *e, Sums sums, const double *block)
{
    int first = 0;
    for (; first + LANES <= e->size; first += LANES) {
        load_strip(e, sums, block, first, LANES);
    }
    if (first < e->size) {
        load_strip(e, sums, block, first, e->size - first);
    }
    for (int i = 0; i < e->vectors; i++) {
        e->weights[i] = clear_padding(e, i, 1 / vector_load(sums.rows + i * LANES));
    }
}

/* Some columns of the inverse X: those that come from one vector of the rows of `values`. */
typedef struct {
    Vector scales;
    const double *values;
    double *columns[LANES];
    int count;
} Strip;

/* Writes `rows` rows r from `first`. Gives sum_r |X[r,j]| * row_sums[r] for each column j. */
INLINE Vector store_tile(const Strip *strip, ptrdiff_t stride, const int *steps,
                         const double *row_sums, int first, int rows)
{
    Vector tile[LANES];
    Vector sum = {0};
    UNROLL
    for (int r = 0; r < LANES; r++) {
        tile[r] = vector_broadcast(0);
        if (r < rows) {
            tile[r] = vector_load(strip->values + steps[first + r] * stride) * strip->scales;
            sum += vector_abs(tile[r]) * row_sums[first + r];
        }
    }
    vector_transpose(tile);
    UNROLL
    for (int j = 0; j < LANES; j++) {
        if (j < strip->count) {
            store_some(strip->columns[j] + first, tile[j], rows);
        }
    }
    return sum;
}

/* X[r, steps[i]] = scales[i] * values[i, steps[r]] for `count` rows i from `first`, where steps is
 * the inverse of p. Gives their terms of the bound. */
INLINE double store_strip(const Elimination *e, Sums sums, const int *steps, double *inverse,
                          int first, int count)
{
    const Elimination matrix = *e;
    Strip strip = {load_some(matrix.scales + first, count), matrix.values + first, .count = count};
    UNROLL
    for (int j = 0; j < LANES; j++) {
        strip.columns[j] = inverse + (ptrdiff_t)(j < count ? steps[first + j] : 0) * matrix.size;
    }
    Vector terms = {0};
    int r = 0;
    for (; r + LANES <= matrix.size; r += LANES) {
        terms += store_tile(&strip, matrix.stride, steps, sums.rows, r, LANES);
    }
    if (r < matrix.size) {
        terms += store_tile(&strip, matrix.stride, steps, sums.rows, r, matrix.size - r);
    }
    double bound = 0;
    UNROLL
    for (int j = 0; j < LANES; j++) {
        bound += j < count ? terms[j] * sums.columns[steps[first + j]] : 0;
    }
    return bound;
}

/* Writes the inverse of A, and gives the bound on its sensitivity. */
static double store_inverse(const Elimination *e, Sums sums, int *steps, double *inverse)
{
    for (int k = 0; k < e->size; k++) {
        steps[e->pivot_rows[k]] = k;
    }
    double bound = 0;
    int first = 0;
    for (; first + LANES <= e->size; first += LANES) {
        bound += store_strip(e, sums, steps, inverse, first, LANES);
    }
    if (first < e->size) {
        bound += store_strip(e, sums, steps, inverse, first, e->size - first);
    }
    return bound;
}

static double sensitivity(ptrdiff_t size, const double *block, const double *inverse)
{
    double sum = 0;
    for (ptrdiff_t j = 0; j < size; j++) {
        for (ptrdiff_t i = 0; i < size; i++) {
            sum += fabs(block[j * size + i] * inverse[i * size + j]);
        }
    }
    return sum;
}

/* Columns that are a large power of two apart would compete for the same places in the cache. */
static size_t padded_stride(int size)
{
    const size_t stride = ((size_t)size + MAX_PANEL - 1) / MAX_PANEL * MAX_PANEL;
    return stride % 128 == 0 ? stride + MAX_PANEL : stride;
}

/* The values, the panel, and a column each for the weights, the scales and the pivot rows. */
static size_t elimination_count(int size)
{
    return padded_stride(size) * (padded_stride(size) + MAX_PANEL + 3);
}

static Elimination place_elimination(int size, double *scratch)
{
    const ptrdiff_t stride = (ptrdiff_t)padded_stride(size);
    return (Elimination){
        .size = size,
        .vectors = (size + LANES - 1) / LANES,
        .stride = stride,
        .weights = (Vector *)scratch,
        .scales = scratch + stride,
        .pivot_rows = (int *)(scratch + 2 * stride),
        .panel = (Vector *)(scratch + 3 * stride),
        .values = scratch + (3 + MAX_PANEL) * stride,
    };
}

/* After the eliminations come their sums, and the steps and a slab, which they share. */
static size_t scratch_count(int size, int count)
{
    return count * elimination_count(size) + (2 * count + 1 + SLAB) * padded_stride(size);
}

static int invert(int size, int count, const double *blocks, double *inverses, double *scratch)
{
    const size_t values = (size_t)size * size;
    const size_t stride = padded_stride(size);
    double *rest = scratch + count * elimination_count(size);
    Elimination batch[MAX_LANES];
    Sums sums[MAX_LANES];
    for (int b = 0; b < count; b++, rest += 2 * stride) {
        batch[b] = place_elimination(size, scratch + b * elimination_count(size));
        batch[b].upcoming = inverses + b * values;
        sums[b] = (Sums){rest, rest + stride};
        load_block(&batch[b], sums[b], blocks + b * values);
    }
    ISA_NAME(eliminate)(batch, count, (Vector *)(rest + stride));
    for (int b = 0; b < count; b++) {
        if (batch[b].singular) {
            return b;
        }
        double *inverse = inverses + b * values;
        const double bound = store_inverse(&batch[b], sums[b], (int *)rest, inverse);
        /* A NaN fails both comparisons. */
        if (!(bound <= MAX_SENSITIVITY / 2) &&
            !(sensitivity(size, blocks + b * values, inverse) <= MAX_SENSITIVITY)) {
            return b;
        }
    }
    return count;
}

const InverseKernel ISA_NAME(inverse_by_panels) = {scratch_count, invert};
