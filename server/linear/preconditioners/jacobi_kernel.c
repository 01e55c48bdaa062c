#include "linear/preconditioners/jacobi_kernel.h"

#include <sys/param.h>

#include "base/memory.h"
#include "kernels/vector.h"

enum {
    STEP_BYTES = 32,        /* a step of A x adds columns until their vectors fill at least this */
    TRANSPOSED_COLUMNS = 2, /* of each block in one step of A^T x */
    MAX_ROWS = 512,         /* whose sums A x holds at once */
    AHEAD_BYTES = 1024      /* from a step's last column to what it prefetches */
};

/* The first two are constants once inlined. */
typedef struct {
    bool floats;
    int count;
    int size;
    const SquareProduct *products;
} Blocks;

INLINE size_t value_bytes(Blocks blocks)
{
    return blocks.floats ? sizeof(float) : sizeof(double);
}

INLINE Vector load_values(Blocks blocks, int b, size_t index)
{
    const void *a = blocks.products[b].a;
    return blocks.floats ? vector_load_floats((const float *)a + index)
                         : vector_load((const double *)a + index);
}

/* Prefetches as much as the vectors at row i of `columns` columns from j hold, further on. */
INLINE void prefetch_values(Blocks blocks, int b, int i, int j, int columns)
{
    const size_t bytes = value_bytes(blocks);
    const size_t index = (size_t)(j + columns - 1) * blocks.size + (size_t)i * columns;
    const char *ahead = (const char *)blocks.products[b].a + index * bytes + AHEAD_BYTES;
    UNROLL
    for (size_t byte = 0; byte < bytes * columns * LANES; byte += CACHE_LINE) {
        __builtin_prefetch(ahead + byte);
    }
}

/* sums[i] += sum_j A[row + i, j] x[j], for `rows` values of i and `columns` of j from `column` */
INLINE void add_columns(Blocks blocks, int row, int rows, int column, int columns,
                        Vector sums[][STREAMS])
{
    for (int i = 0; i < rows; i += LANES) {
        UNROLL
        for (int b = 0; b < blocks.count; b++) {
            prefetch_values(blocks, b, row + i, column, columns);
            Vector sum = column == 0 ? vector_broadcast(0) : sums[i / LANES][b];
            UNROLL
            for (int j = 0; j < columns; j++) {
                sum += load_values(blocks, b, (size_t)(column + j) * blocks.size + row + i) *
                       blocks.products[b].x[column + j];
            }
            sums[i / LANES][b] = sum;
        }
    }
}

/* The next blocks' vectors follow these. Asked for all at once, they would hold up the values. */
INLINE void prefetch_vectors(Blocks blocks, int index)
{
    if (index % MAX_LANES == 0) {
        UNROLL
        for (int b = 0; b < blocks.count; b++) {
            __builtin_prefetch(blocks.products[b].x + blocks.size + index);
            __builtin_prefetch(blocks.products[b].y + blocks.size + index);
        }
    }
}

INLINE void multiply(Blocks blocks)
{
    const int step = (int)MAX(1, STEP_BYTES / LANES / value_bytes(blocks));
    Vector sums[MAX_ROWS / LANES][STREAMS];
    for (int row = 0; row < blocks.size; row += MAX_ROWS) {
        const int rows = MIN(MAX_ROWS, blocks.size - row);
        int column = 0;
        for (; column + step <= blocks.size; column += step) {
            prefetch_vectors(blocks, column);
            add_columns(blocks, row, rows, column, step, sums);
        }
        for (; column < blocks.size; column++) {
            add_columns(blocks, row, rows, column, 1, sums);
        }
        for (int i = 0; i < rows; i += LANES) {
            UNROLL
            for (int b = 0; b < blocks.count; b++) {
                vector_store_part(blocks.products[b].y + row + i, sums[i / LANES][b],
                                  MIN(LANES, rows - i));
            }
        }
    }
}

/* totals[k] = the sum of the lanes of sums[k], for LANES values of k */
INLINE void add_up_lanes(Vector *sums, double *totals)
{
    vector_transpose(sums);
    UNROLL
    for (int half = LANES / 2; half > 0; half /= 2) {
        UNROLL
        for (int k = 0; k < half; k++) {
            sums[k] += sums[k + half];
        }
    }
    vector_store(totals, sums[0]);
}

/* y[j] = sum_i A[i,j] x[i], for `columns` of j from `column`. The last vector of a column runs on
 * into the next, and those lanes are dropped. */
INLINE void dot_columns(Blocks blocks, int column, int columns, const Vector *x_last, Mask is_row)
{
    enum {
        SUMS = STREAMS * TRANSPOSED_COLUMNS
    };
    const int last = (blocks.size - 1) / LANES * LANES;
    Vector sums[SUMS] = {0};
    for (int i = 0; i < last; i += LANES) {
        UNROLL
        for (int b = 0; b < blocks.count; b++) {
            prefetch_values(blocks, b, i, column, columns);
            const Vector x = vector_hold(vector_load(blocks.products[b].x + i));
            UNROLL
            for (int j = 0; j < columns; j++) {
                sums[b * columns + j] +=
                    load_values(blocks, b, (size_t)(column + j) * blocks.size + i) * x;
            }
        }
    }
    UNROLL
    for (int b = 0; b < blocks.count; b++) {
        prefetch_values(blocks, b, last, column, columns);
        UNROLL
        for (int j = 0; j < columns; j++) {
            const Vector a = load_values(blocks, b, (size_t)(column + j) * blocks.size + last);
            sums[b * columns + j] += (Vector)((Mask)a & is_row) * x_last[b];
        }
    }
    double totals[SUMS];
    UNROLL
    for (int k = 0; k < blocks.count * columns; k += LANES) {
        add_up_lanes(sums + k, totals + k);
    }
    UNROLL
    for (int b = 0; b < blocks.count; b++) {
        memcpy(blocks.products[b].y + column, totals + b * columns, columns * sizeof *totals);
    }
}

INLINE void multiply_transposed(Blocks blocks)
{
    static const double ones[MAX_LANES] = {1, 1, 1, 1, 1, 1, 1, 1};
    const int last = (blocks.size - 1) / LANES * LANES;
    const Mask is_row = vector_load_part(ones, blocks.size - last) != 0;
    Vector x_last[STREAMS];
    UNROLL
    for (int b = 0; b < blocks.count; b++) {
        x_last[b] = vector_load_part(blocks.products[b].x + last, blocks.size - last);
    }
    int column = 0;
    for (; column + TRANSPOSED_COLUMNS <= blocks.size; column += TRANSPOSED_COLUMNS) {
        dot_columns(blocks, column, TRANSPOSED_COLUMNS, x_last, is_row);
    }
    for (; column < blocks.size; column++) {
        dot_columns(blocks, column, 1, x_last, is_row);
    }
}

INLINE void multiply_blocks(bool floats, bool transposed, int size, int count,
                            const SquareProduct *products)
{
    /* A copy, which no store to y can change. */
    SquareProduct held[STREAMS];
    UNROLL
    for (int b = 0; b < count; b++) {
        held[b].a = products[b].a;
        held[b].x = products[b].x;
        held[b].y = products[b].y;
    }
    const Blocks blocks = {floats, count, size, held};
    if (transposed) {
        multiply_transposed(blocks);
    } else {
        multiply(blocks);
    }
}

INLINE void multiply_any(bool floats, bool transposed, int size, int count,
                         const SquareProduct *products)
{
    if (count == STREAMS) {
        multiply_blocks(floats, transposed, size, STREAMS, products);
    } else {
        multiply_blocks(floats, transposed, size, 1, products);
    }
}

static void doubles_times(int size, int count, const SquareProduct *products)
{
    multiply_any(false, false, size, count, products);
}

static void floats_times(int size, int count, const SquareProduct *products)
{
    multiply_any(true, false, size, count, products);
}

static void doubles_transposed_times(int size, int count, const SquareProduct *products)
{
    multiply_any(false, true, size, count, products);
}

static void floats_transposed_times(int size, int count, const SquareProduct *products)
{
    multiply_any(true, true, size, count, products);
}

const JacobiKernels ISA_NAME(jacobi_kernels) = {
    {{doubles_times, doubles_transposed_times}, {floats_times, floats_transposed_times}},
};
