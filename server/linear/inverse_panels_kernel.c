/* Inverts a block A by eliminating B = A^T in the scratch, as in linear/elimination.h.
 *
 * That leaves both rows and columns out of order. Whole columns are cheap to move, and the
 * transposition on the way back turns the rows into columns too. The block holds B in the meantime,
 * so each value of the inverse replaces the one that it is multiplied with in the sensitivity. */
#include "linear/elimination.h"
#include "linear/inverse_kernels.h"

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

/* Of at most LANES rows and columns. The rest of the tile is zero. */
INLINE void load_transposed(const double *from, ptrdiff_t stride, int rows, int columns,
                            Vector tile[LANES])
{
    UNROLL
    for (int j = 0; j < LANES; j++) {
        tile[j] = j < columns ? load_some(from + j * stride, rows) : vector_broadcast(0);
    }
    vector_transpose(tile);
}

INLINE void store_tile(double *to, ptrdiff_t stride, int rows, int columns,
                       const Vector tile[LANES])
{
    UNROLL
    for (int j = 0; j < LANES; j++) {
        if (j < columns) {
            store_some(to + j * stride, tile[j], rows);
        }
    }
}

/* Exchanges `count` rows from row i with the same columns, as far as the diagonal. */
INLINE void transpose_strip(const Elimination *e, double *block, int i, int count)
{
    const ptrdiff_t size = e->size;
    const ptrdiff_t stride = e->stride;
    double *values = e->values;
    Vector upper[LANES];
    Vector lower[LANES];
    for (int j = 0; j < i; j += LANES) {
        load_transposed(block + j * size + i, size, count, LANES, upper);
        load_transposed(block + i * size + j, size, LANES, count, lower);
        store_tile(block + i * size + j, size, LANES, count, upper);
        store_tile(block + j * size + i, size, count, LANES, lower);
        store_tile(values + i * stride + j, stride, LANES, LANES, upper);
        store_tile(values + j * stride + i, stride, LANES, LANES, lower);
    }
    load_transposed(block + i * size + i, size, count, count, upper);
    store_tile(block + i * size + i, size, count, count, upper);
    store_tile(values + i * stride + i, stride, LANES, LANES, upper);
}

/* Puts B in both the block and the scratch. */
static void transpose_block(const Elimination *e, double *block)
{
    int i = 0;
    for (; i + LANES <= e->size; i += LANES) {
        transpose_strip(e, block, i, LANES);
    }
    if (i < e->size) {
        transpose_strip(e, block, i, e->size - i);
    }
}

/* The lanes of vector i that are not padding keep their values, and the others become zero. */
INLINE Vector clear_padding(const Elimination *e, int i, Vector v)
{
    return (Vector)((Mask)v & (lane_numbers() < e->size - i * LANES));
}

/* Gives 1 / sum_i |B[i,j]| for the LANES columns from `first`. */
INLINE Vector weigh_columns(const Elimination *e, int first)
{
    const double *columns = e->values + first * e->stride;
    Vector sums[LANES] = {{0}};
    for (int i = 0; i < e->vectors; i++) {
        UNROLL
        for (int j = 0; j < LANES; j++) {
            sums[j] += vector_abs(vector_load(columns + j * e->stride + i * LANES));
        }
    }
    vector_transpose(sums);
    UNROLL
    for (int j = 1; j < LANES; j++) {
        sums[0] += sums[j];
    }
    return clear_padding(e, first / LANES, 1 / sums[0]);
}

/* weights[i] = 1 / sum_j (|B[i,j]| / sum_m |B[m,j]|) */
static void weigh_rows(const Elimination *e)
{
    const Elimination matrix = *e;
    for (int first = 0; first < matrix.size; first += LANES) {
        const double *columns = matrix.values + first * matrix.stride;
        const Vector column_weights = weigh_columns(&matrix, first);
        for (int i = 0; i < matrix.vectors; i++) {
            Vector sum = first == 0 ? vector_broadcast(0) : matrix.weights[i];
            UNROLL
            for (int j = 0; j < LANES; j++) {
                sum += vector_abs(vector_load(columns + j * matrix.stride + i * LANES)) *
                       column_weights[j];
            }
            matrix.weights[i] = sum;
        }
    }
    for (int i = 0; i < matrix.vectors; i++) {
        matrix.weights[i] = clear_padding(&matrix, i, 1 / matrix.weights[i]);
    }
}

/* X[r, steps[i]] = scales[i] * values[i, steps[r]] for `count` rows r from `first`, where steps is
 * the inverse of p. Gives their terms of the sensitivity. */
INLINE Vector store_strip(const Elimination *e, const int *steps, double *block, int first,
                          int count)
{
    const Elimination matrix = *e;
    const double *columns[LANES];
    UNROLL
    for (int r = 0; r < LANES; r++) {
        columns[r] = matrix.values + (r < count ? steps[first + r] : 0) * matrix.stride;
    }
    Vector sums[2] = {{0}};
    for (int i = 0; i < matrix.size; i += LANES) {
        Vector tile[LANES];
        UNROLL
        for (int r = 0; r < LANES; r++) {
            tile[r] = r < count ? vector_load(columns[r] + i) : vector_broadcast(0);
        }
        vector_transpose(tile);
        UNROLL
        for (int j = 0; j < LANES; j++) {
            if (i + j < matrix.size) {
                double *to = block + (ptrdiff_t)steps[i + j] * matrix.size + first;
                const Vector inverse = tile[j] * matrix.scales[i + j];
                sums[j % 2] += vector_abs(inverse * load_some(to, count));
                store_some(to, inverse, count);
            }
        }
    }
    return sums[0] + sums[1];
}

/* Replaces B with the inverse of A, and gives the sensitivity. */
static double store_inverse(const Elimination *e, int *steps, double *block)
{
    for (int k = 0; k < e->size; k++) {
        steps[e->pivot_rows[k]] = k;
    }
    Vector sums = {0};
    int first = 0;
    for (; first + LANES <= e->size; first += LANES) {
        sums += store_strip(e, steps, block, first, LANES);
    }
    if (first < e->size) {
        sums += store_strip(e, steps, block, first, e->size - first);
    }
    double sensitivity = 0;
    UNROLL
    for (int lane = 0; lane < LANES; lane++) {
        sensitivity += sums[lane];
    }
    return sensitivity;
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

/* After the eliminations come the steps and a slab, which they share. */
static size_t scratch_count(int size, int count)
{
    return count * elimination_count(size) + (1 + SLAB) * padded_stride(size);
}

static int invert(int size, int count, double *blocks, double *scratch)
{
    const size_t values = (size_t)size * size;
    double *shared = scratch + count * elimination_count(size);
    int *steps = (int *)shared;
    Vector *slab = (Vector *)(shared + padded_stride(size));
    Elimination batch[MAX_LANES];
    for (int b = 0; b < count; b++) {
        batch[b] = place_elimination(size, scratch + b * elimination_count(size));
        transpose_block(&batch[b], blocks + b * values);
        weigh_rows(&batch[b]);
    }
    ISA_NAME(eliminate)(batch, count, slab);
    for (int b = 0; b < count; b++) {
        /* A sensitivity that is NaN fails the comparison too. */
        if (batch[b].singular ||
            !(store_inverse(&batch[b], steps, blocks + b * values) <= MAX_SENSITIVITY)) {
            return b;
        }
    }
    return count;
}

const InverseKernel ISA_NAME(inverse_by_panels) = {scratch_count, invert};
