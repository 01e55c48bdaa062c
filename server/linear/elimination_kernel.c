#include "linear/elimination.h"

#include <float.h>

#include "linear/inverse_kernels.h"

enum {
    /* The products keep PANEL by GROUP vectors in registers, which is three quarters of them. */
    PANEL = VECTOR_REGISTERS / 4,
    GROUP = 3,

    /* Up to here, a panel stays in the first cache and the matrix in the second. */
    MAX_SIZE_WITHOUT_SLABS = 384,

    /* The bits of a pivot key that hold its row. */
    ROW_BITS = (1 << 20) - 1
};

_Static_assert((int)PANEL <= MAX_PANEL && PANEL / 2 <= LANES, "a last panel must fit the padding");

/* Weighted magnitudes whose last bits are replaced by their rows, so that one maximum finds both
 * the pivot and its place. A row whose weight is zero has a key below DBL_MIN. */
INLINE Vector pivot_keys(Vector values, Vector weights, Mask rows)
{
    return (Vector)(((Mask)(values * weights) & (INT64_MAX - ROW_BITS)) | rows);
}

INLINE unsigned key_row(double key)
{
    uint64_t bits;
    memcpy(&bits, &key, sizeof bits);
    return bits & ROW_BITS;
}

/* Writes the whole vector: one that is read just after a write to a part of it has to wait. */
INLINE void clear_lane(Vector *v, unsigned lane)
{
    static const int64_t window[2 * MAX_LANES] = {[MAX_LANES] = -1};
    Mask mask;
    memcpy(&mask, window + MAX_LANES - lane, sizeof mask);
    *v = (Vector)((Mask)*v & ~mask);
}

/* Copies `width` columns into the panel, and finds the pivot of the first. */
INLINE void load_panel(Elimination *e, int first, int width)
{
    const Elimination matrix = *e;
    const double *columns = matrix.values + first * matrix.stride;
    Vector *panel = matrix.panel;
    Vector best = {0};
    Mask rows = lane_numbers();
    for (int i = 0; i < matrix.vectors; i++) {
        UNROLL
        for (int k = 0; k < width; k++) {
            panel[k] = vector_load(columns + k * matrix.stride);
        }
        best = vector_larger(best, pivot_keys(panel[0], matrix.weights[i], rows));
        rows += LANES;
        columns += LANES;
        panel += width;
    }
    e->next_pivot = vector_largest_lane(best);
}

INLINE void store_panel(const Elimination *e, int first, int width)
{
    const Elimination matrix = *e;
    double *columns = matrix.values + first * matrix.stride;
    const Vector *panel = matrix.panel;
    for (int i = 0; i < matrix.vectors; i++) {
        UNROLL
        for (int k = 0; k < width; k++) {
            vector_store(columns + k * matrix.stride, panel[k]);
        }
        columns += LANES;
        panel += width;
    }
}

/* Takes step first + k within the panel, and finds the pivot of the next column on the way. */
INLINE void eliminate_column(Elimination *e, int first, int k, int width)
{
    const Elimination matrix = *e;
    const unsigned row = key_row(matrix.next_pivot);
    Vector *at_pivot = matrix.panel + (size_t)(row / LANES) * width;
    double pivot_row[PANEL];
    UNROLL
    for (int j = 0; j < width; j++) {
        pivot_row[j] = ((const double *)at_pivot + row % LANES)[j * LANES];
    }
    const double scale = 1 / pivot_row[k];
    e->singular |= !(matrix.next_pivot >= DBL_MIN && matrix.next_pivot <= DBL_MAX);
    matrix.scales[row] = scale;
    matrix.pivot_rows[first + k] = (int)row;
    clear_lane(at_pivot + k, row % LANES);
    clear_lane(matrix.weights + row / LANES, row % LANES);

    Vector *panel = matrix.panel;
    Vector best = {0};
    Mask rows = lane_numbers();
    for (int i = 0; i < matrix.vectors; i++) {
        const Vector multipliers = panel[k] * -scale;
        UNROLL
        for (int offset = 1; offset < width; offset++) {
            const int j = (k + offset) % width;
            panel[j] += multipliers * pivot_row[j];
            if (j == k + 1) {
                best = vector_larger(best, pivot_keys(panel[j], matrix.weights[i], rows));
            }
        }
        panel[k] = multipliers;
        panel += width;
        rows += LANES;
    }
    e->next_pivot = vector_largest_lane(best);
}

/* c[i] += sum_k panel[i,k] * c[p[k]] for `count` columns c, with every c[p[k]] in a register. */
INLINE void apply_panel_to_group(const Elimination *e, int first, int width, int column, int count)
{
    const Elimination matrix = *e;
    double *columns = matrix.values + column * matrix.stride;
    Vector factors[GROUP][PANEL];
    UNROLL
    for (int k = 0; k < width; k++) {
        UNROLL
        for (int j = 0; j < count; j++) {
            factors[j][k] =
                vector_broadcast(columns[j * matrix.stride + matrix.pivot_rows[first + k]]);
        }
    }
    const Vector *panel = matrix.panel;
    for (int i = 0; i < matrix.vectors; i++) {
        Vector sums[GROUP];
        UNROLL
        for (int j = 0; j < count; j++) {
            sums[j] = vector_load(columns + j * matrix.stride);
        }
        UNROLL
        for (int k = 0; k < width; k++) {
            const Vector multipliers = vector_hold(panel[k]);
            UNROLL
            for (int j = 0; j < count; j++) {
                sums[j] += multipliers * factors[j][k];
            }
        }
        UNROLL
        for (int j = 0; j < count; j++) {
            vector_store(columns + j * matrix.stride, sums[j]);
        }
        columns += LANES;
        panel += width;
    }
}

INLINE void apply_panel(const Elimination *e, int first, int width, int begin, int end)
{
    int column = begin;
    for (; column + GROUP <= end; column += GROUP) {
        apply_panel_to_group(e, first, width, column, GROUP);
    }
    if (end - column == 2) {
        apply_panel_to_group(e, first, width, column, 2);
    } else if (end - column == 1) {
        apply_panel_to_group(e, first, width, column, 1);
    }
}

/* Takes the steps of one panel, and applies them to the other columns from `begin` to `end`. */
INLINE void eliminate_panel(Elimination *batch, int count, int first, int width, int begin, int end)
{
    for (int b = 0; b < count; b++) {
        load_panel(&batch[b], first, width);
    }
    UNROLL
    for (int k = 0; k < width; k++) {
        for (int b = 0; b < count; b++) {
            if (first + k < end) {
                eliminate_column(&batch[b], first, k, width);
            } else {
                /* This column is padding. It adds nothing, from whichever row. */
                batch[b].pivot_rows[first + k] = 0;
            }
        }
    }
    for (int b = 0; b < count; b++) {
        apply_panel(&batch[b], first, width, begin, first);
        store_panel(&batch[b], first, width);
        apply_panel(&batch[b], first, width, first + width, end);
    }
}

/* Takes the steps from `begin` to `end`, on those columns alone. */
static void eliminate_range(Elimination *batch, int count, int begin, int end)
{
    for (int first = begin; first < end; first += PANEL) {
        if (end - first > PANEL / 2) {
            eliminate_panel(batch, count, first, PANEL, begin, end);
        } else {
            eliminate_panel(batch, count, first, PANEL / 2, begin, end);
        }
    }
}

/* Lays the columns out in the order that the tiles read them: [group of vectors][column][vector].
 */
static void load_slab(const Elimination *e, int begin, int end, Vector *slab)
{
    for (int first = 0; first < e->vectors; first += GROUP) {
        const int last = smaller(first + GROUP, e->vectors);
        for (int k = begin; k < end; k++) {
            for (int i = first; i < last; i++) {
                *slab++ = vector_load(e->values + k * e->stride + i * LANES);
            }
        }
    }
}

/* tile[i,j] += sum_k slab[k][i] * factors[k][j], for `height` vectors and PANEL columns. */
INLINE void apply_slab_to_tile(const Vector *slab, const double *factors, int depth, double *tile,
                               ptrdiff_t stride, int height)
{
    Vector sums[PANEL * GROUP];
    UNROLL
    for (int t = 0; t < PANEL * height; t++) {
        sums[t] = vector_broadcast(0);
        __builtin_prefetch(tile + t / height * stride + t % height * LANES, 1);
    }
    for (int k = 0; k < depth; k++) {
        UNROLL
        for (int t = 0; t < PANEL * height; t++) {
            sums[t] += slab[k * height + t % height] * factors[k * PANEL + t / height];
        }
    }
    UNROLL
    for (int t = 0; t < PANEL * height; t++) {
        double *to = tile + t / height * stride + t % height * LANES;
        vector_store(to, vector_load(to) + sums[t]);
    }
}

/* Applies the steps from `begin` to `end` to PANEL columns. Those past the size are never read. */
static void apply_slab(const Elimination *e, const Vector *slab, int begin, int end, int column)
{
    const ptrdiff_t stride = e->stride;
    const int depth = end - begin;
    double *columns = e->values + column * stride;
    double factors[SLAB * PANEL];
    for (int k = 0; k < depth; k++) {
        UNROLL
        for (int j = 0; j < PANEL; j++) {
            factors[k * PANEL + j] = columns[j * stride + e->pivot_rows[begin + k]];
        }
    }
    int i = 0;
    for (; i + GROUP <= e->vectors; i += GROUP) {
        apply_slab_to_tile(slab + i * depth, factors, depth, columns + i * LANES, stride, GROUP);
    }
    if (e->vectors - i == 2) {
        apply_slab_to_tile(slab + i * depth, factors, depth, columns + i * LANES, stride, 2);
    } else if (e->vectors - i == 1) {
        apply_slab_to_tile(slab + i * depth, factors, depth, columns + i * LANES, stride, 1);
    }
}

/* Passes over a large matrix once for each slab, rather than once for each panel. */
static void eliminate_by_slabs(Elimination *e, Vector *slab)
{
    for (int begin = 0; begin < e->size; begin += SLAB) {
        const int end = smaller(begin + SLAB, e->size);
        eliminate_range(e, 1, begin, end);
        load_slab(e, begin, end, slab);
        for (int column = 0; column < e->size; column += PANEL) {
            if (column < begin || column >= end) {
                apply_slab(e, slab, begin, end, column);
            }
        }
    }
}

static void add_unit_vectors(const Elimination *e)
{
    for (int k = 0; k < e->size; k++) {
        e->values[k * e->stride + e->pivot_rows[k]] += 1;
    }
}

void ISA_NAME(eliminate)(Elimination *batch, int count, Vector *slab)
{
    if (batch->size <= MAX_SIZE_WITHOUT_SLABS) {
        eliminate_range(batch, count, 0, batch->size);
    } else {
        for (int b = 0; b < count; b++) {
            eliminate_by_slabs(&batch[b], slab);
        }
    }
    for (int b = 0; b < count; b++) {
        add_unit_vectors(&batch[b]);
    }
}
