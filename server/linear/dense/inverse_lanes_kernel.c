/* Textbook Gauss-Jordan elimination on LANES blocks at once, each in a lane of its own. Lanes
 * choose different pivots, so a swap is a selection between every pair that some lane might swap.
 *
 * The blocks are read as if they were row-major, a[i * size + j]. That inverts their transposes,
 * which is the same thing. */
#include <sys/param.h>

#include "kernels/vector.h"
#include "linear/dense/inverse_kernels.h"

/* Lanes beyond `count` repeat the last block. */
static void load_lanes(const double *blocks, int values, int count, Vector *a)
{
    for (int i = 0; i < values; i += LANES) {
        Vector tile[LANES];
        UNROLL
        for (int lane = 0; lane < LANES; lane++) {
            const double *block = blocks + MIN(lane, count - 1) * values;
            tile[lane] = vector_load_part(block + i, MIN(LANES, values - i));
        }
        vector_transpose(tile);
        UNROLL
        for (int k = 0; k < LANES; k++) {
            a[i + k] = tile[k];
        }
    }
}

static void store_lanes(const Vector *a, int values, int count, double *blocks)
{
    for (int i = 0; i < values; i += LANES) {
        Vector tile[LANES];
        UNROLL
        for (int k = 0; k < LANES; k++) {
            tile[k] = a[i + k];
        }
        vector_transpose(tile);
        UNROLL
        for (int lane = 0; lane < LANES; lane++) {
            if (lane < count) {
                vector_store_part(blocks + lane * values + i, tile[lane], MIN(LANES, values - i));
            }
        }
    }
}

/* weights[i] = 1 / sum_j (|a[i,j]| / sum_m |a[m,j]|) */
static void weigh_rows(int size, const Vector *a, Vector *weights)
{
    for (int i = 0; i < size; i++) {
        weights[i] = vector_broadcast(0);
    }
    for (int j = 0; j < size; j++) {
        Vector sum = {0};
        for (int i = 0; i < size; i++) {
            sum += vector_abs(a[i * size + j]);
        }
        const Vector column_weight = 1 / sum;
        for (int i = 0; i < size; i++) {
            weights[i] += vector_abs(a[i * size + j]) * column_weight;
        }
    }
    for (int i = 0; i < size; i++) {
        weights[i] = 1 / weights[i];
    }
}

static Vector find_pivot_rows(int size, const Vector *a, const Vector *weights, int k)
{
    Vector rows = vector_broadcast(k);
    Vector largest = vector_abs(a[k * size + k]) * weights[k];
    for (int i = k + 1; i < size; i++) {
        const Vector magnitude = vector_abs(a[i * size + k]) * weights[i];
        rows = vector_select(magnitude > largest, vector_broadcast(i), rows);
        largest = vector_larger(magnitude, largest);
    }
    return rows;
}

/* Unless the mask is held, GCC 12 crashes on the loops below, for SSE2 with sanitizers. */
INLINE Mask lanes_that_chose(Vector choices, int index)
{
    return (Mask)vector_hold((Vector)(choices == vector_broadcast(index)));
}

INLINE void swap_where(Mask chosen, Vector *a, Vector *b)
{
    const Vector old_a = *a;
    *a = vector_select(chosen, *b, old_a);
    *b = vector_select(chosen, old_a, *b);
}

static void swap_rows(int size, Vector *a, Vector *weights, int k, Vector others)
{
    for (int i = k + 1; i < size; i++) {
        const Mask chosen = lanes_that_chose(others, i);
        swap_where(chosen, &weights[k], &weights[i]);
        for (int j = 0; j < size; j++) {
            swap_where(chosen, &a[k * size + j], &a[i * size + j]);
        }
    }
}

static void swap_columns(int size, Vector *a, int k, Vector others)
{
    for (int j = k + 1; j < size; j++) {
        const Mask chosen = lanes_that_chose(others, j);
        for (int i = 0; i < size; i++) {
            swap_where(chosen, &a[i * size + k], &a[i * size + j]);
        }
    }
}

static void eliminate_column(int size, Vector *a, int k)
{
    Vector *pivot_row = a + k * size;
    const Vector scale = 1 / pivot_row[k];
    pivot_row[k] = vector_broadcast(1);
    for (int j = 0; j < size; j++) {
        pivot_row[j] *= scale;
    }
    for (int i = 0; i < size; i++) {
        if (i == k) {
            continue;
        }
        Vector *row = a + i * size;
        const Vector multiplier = row[k];
        row[k] = vector_broadcast(0);
        for (int j = 0; j < size; j++) {
            row[j] -= multiplier * pivot_row[j];
        }
    }
}

/* Gives 0, or NaN in the lanes where a pivot was not finite. A zero pivot shows in the result. */
static Vector invert_lanes(int size, Vector *a)
{
    Vector weights[MAX_SIZE_BY_LANES];
    Vector pivot_rows[MAX_SIZE_BY_LANES];
    Vector faults = {0};
    weigh_rows(size, a, weights);
    for (int k = 0; k < size; k++) {
        pivot_rows[k] = find_pivot_rows(size, a, weights, k);
        swap_rows(size, a, weights, k, pivot_rows[k]);
        faults += 0 * a[k * size + k];
        eliminate_column(size, a, k);
    }
    for (int k = size - 1; k >= 0; k--) {
        swap_columns(size, a, k, pivot_rows[k]);
    }
    return faults;
}

static Vector sensitivity(int size, const Vector *a, const Vector *inverse)
{
    Vector sum = {0};
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            sum += vector_abs(a[i * size + j] * inverse[j * size + i]);
        }
    }
    return sum;
}

/* Loads and stores move whole tiles, so there is room for one more. */
static int padded_values(int size)
{
    return size * size + MAX_LANES;
}

static size_t scratch_count(int size, int count)
{
    (void)count;
    return (size_t)2 * padded_values(size) * MAX_LANES;
}

static int invert(int size, int count, const double *blocks, double *inverses, double *scratch)
{
    const int values = size * size;
    Vector *inverse = (Vector *)scratch;
    Vector *original = inverse + padded_values(size);
    for (int first = 0; first < count; first += LANES) {
        const int lanes = MIN(LANES, count - first);
        load_lanes(blocks + first * values, values, lanes, inverse);
        memcpy(original, inverse, values * sizeof *inverse);
        const Vector faults = invert_lanes(size, inverse);
        const Vector sensitivities = faults + sensitivity(size, original, inverse);
        for (int lane = 0; lane < lanes; lane++) {
            if (!(sensitivities[lane] <= MAX_SENSITIVITY)) {
                return first + lane;
            }
        }
        store_lanes(inverse, values, lanes, inverses + first * values);
    }
    return count;
}

const InverseKernel ISA_NAME(inverse_by_lanes) = {scratch_count, invert};
