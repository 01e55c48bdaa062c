#include "linear/dense/elimination.h"

#include <float.h>
#include <sys/param.h>

#include "base/stop.h"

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

/* A panel's steps are put off, so that each of its columns is written twice and not at every step.
 * With a[k] for column k as the panel finds it, c[k] for that column when its turn comes, less its
 * pivot, and e[k] for a unit vector:
 *
 *     c[k] = a[k] + sum_{m<k} c[m] * ahead[m][k]
 *     ahead[k] = -(a[.][p[k]] + sum_{m<k} c[m][p[k]] * ahead[m]) / pivot
 *     behind[k] = -(e[k] + sum_{m<k} c[m][p[k]] * behind[m]) / pivot
 *     T[k] = sum_{m>=k} c[m] * behind[m][k] */
typedef double PanelRow __attribute__((vector_size(PANEL * sizeof(double))));

typedef struct {
    PanelRow ahead[PANEL];
    PanelRow behind[PANEL];
    double pivot_key;
} Steps;

/* Puts c[k] in the panel, and finds its pivot. */
INLINE void update_column(const Elimination *e, Steps *steps, int first, int k, int width)
{
    const Elimination matrix = *e;
    const double *column = matrix.values + (first + k) * matrix.stride;
    double factors[PANEL];
    UNROLL
    for (int m = 0; m < k; m++) {
        factors[m] = steps->ahead[m][k];
    }
    Vector *panel = matrix.panel;
    Vector best = {0};
    Mask rows = lane_numbers();
    for (int i = 0; i < matrix.vectors; i++) {
        Vector sum = vector_load(column + i * LANES);
        UNROLL
        for (int m = 0; m < k; m++) {
            sum += panel[m] * factors[m];
        }
        panel[k] = sum;
        best = vector_larger(best, pivot_keys(sum, matrix.weights[i], rows));
        panel += width;
        rows += LANES;
    }
    steps->pivot_key = vector_largest_lane(best);
}

/* Records step first + k, and takes its pivot out of c[k]. */
INLINE void take_pivot(Elimination *e, Steps *steps, int first, int k, int width)
{
    const Elimination matrix = *e;
    const unsigned row = key_row(steps->pivot_key);
    Vector *at_pivot = matrix.panel + (size_t)(row / LANES) * width;
    const double *c = (const double *)at_pivot + row % LANES;
    const double *a = matrix.values + first * matrix.stride + row;
    const double scale = 1 / c[k * LANES];
    PanelRow ahead = {0};
    PanelRow behind = {0};
    behind[k] = 1;
    UNROLL
    for (int j = k + 1; j < width; j++) {
        ahead[j] = a[j * matrix.stride];
    }
    UNROLL
    for (int m = 0; m < k; m++) {
        ahead += c[m * LANES] * steps->ahead[m];
        behind += c[m * LANES] * steps->behind[m];
    }
    steps->ahead[k] = ahead * -scale;
    steps->behind[k] = behind * -scale;
    e->singular |= !(steps->pivot_key >= DBL_MIN && steps->pivot_key <= DBL_MAX);
    matrix.scales[row] = scale;
    matrix.pivot_rows[first + k] = (int)row;
    clear_lane(at_pivot + k, row % LANES);
    clear_lane(matrix.weights + row / LANES, row % LANES);
}

/* A column of padding adds nothing, from whichever row. */
INLINE void skip_pivot(Elimination *e, Steps *steps, int first, int k)
{
    steps->ahead[k] = (PanelRow){0};
    steps->behind[k] = (PanelRow){0};
    e->pivot_rows[first + k] = 0;
}

/* Puts T in both the panel and the matrix. */
INLINE void finish_panel(const Elimination *e, const Steps *steps, int first, int width)
{
    const Elimination matrix = *e;
    double *columns = matrix.values + first * matrix.stride;
    Vector *panel = matrix.panel;
    for (int i = 0; i < matrix.vectors; i++) {
        Vector sums[PANEL];
        UNROLL
        for (int m = 0; m < width; m++) {
            const Vector c = panel[m];
            UNROLL
            for (int k = 0; k < m; k++) {
                sums[k] += c * steps->behind[m][k];
            }
            sums[m] = c * steps->behind[m][m];
        }
        UNROLL
        for (int k = 0; k < width; k++) {
            panel[k] = sums[k];
            vector_store(columns + k * matrix.stride, sums[k]);
        }
        columns += LANES;
        panel += width;
    }
}

/* c[i] += sum_k panel[i,k] * c[p[k]] for `count` columns c, with every c[p[k]] in a register. */
INLINE void apply_panel_to_group(const Elimination *e, int first, int width, int column, int count)
{
    const Elimination matrix = *e;
    double *columns = matrix.values + column * matrix.stride;
    UNROLL
    for (int j = 0; j < count; j++) {
        __builtin_prefetch(matrix.upcoming + (ptrdiff_t)first * matrix.size + (column + j) * width,
                           1, 2);
    }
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
    Steps steps[MAX_LANES];
    UNROLL
    for (int k = 0; k < width; k++) {
        for (int b = 0; b < count; b++) {
            update_column(&batch[b], &steps[b], first, k, width);
        }
        for (int b = 0; b < count; b++) {
            if (first + k < end) {
                take_pivot(&batch[b], &steps[b], first, k, width);
            } else {
                skip_pivot(&batch[b], &steps[b], first, k);
            }
        }
    }
    for (int b = 0; b < count; b++) {
        finish_panel(&batch[b], &steps[b], first, width);
        apply_panel(&batch[b], first, width, begin, first);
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
        const int last = MIN(first + GROUP, e->vectors);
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

/* Passes over a large matrix once for each slab, rather than once for each panel. False if it is
 * stopped. */
static bool eliminate_by_slabs(Elimination *e, Vector *slab)
{
    for (int begin = 0; begin < e->size; begin += SLAB) {
        if (stop_is_due()) {
            return false;
        }
        const int end = MIN(begin + SLAB, e->size);
        eliminate_range(e, 1, begin, end);
        load_slab(e, begin, end, slab);
        for (int column = 0; column < e->size; column += PANEL) {
            if (column < begin || column >= end) {
                apply_slab(e, slab, begin, end, column);
            }
        }
    }
    return true;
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
            if (!eliminate_by_slabs(&batch[b], slab)) {
                batch->singular = true;
                return;
            }
        }
    }
    for (int b = 0; b < count; b++) {
        add_unit_vectors(&batch[b]);
    }
}
