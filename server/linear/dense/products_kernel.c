#include "linear/dense/products.h"

#include <sys/param.h>

#include "base/memory.h"
#include "base/stop.h"
#include "kernels/vector.h"

enum {
    STRIP_VECTORS = 8, /* a block times a vector goes by strips of rows this high */
    TILE_VECTORS = VECTOR_REGISTERS / 8 < 3 ? 2 : 3,
    TILE_COLUMNS = 4,
    SUMS = 4 /* independent ones, which hide the latency of an addition */
};

INLINE double sum_of_lanes(Vector v)
{
    UNROLL
    for (int half = LANES / 2; half > 0; half /= 2) {
        v += vector_shift(v, half);
    }
    return v[0];
}

/* to[i] += v[i], for the lanes i < count */
INLINE void add_lanes(double *to, Vector v, int count)
{
    if (count >= LANES) {
        vector_store(to, vector_load(to) + v);
    } else {
        vector_store_part(to, vector_load_part(to, count) + v, count);
    }
}

/* ---- A block times a vector */

/* A product under way. */
typedef struct {
    bool floats;
    const VectorProduct *p;
    size_t read;    /* bytes of A */
    size_t fetched; /* bytes from each upcoming address */
} Reader;

INLINE size_t value_bytes(bool floats, size_t count)
{
    return count * (floats ? sizeof(float) : sizeof(double));
}

INLINE Vector load_values(const Reader *r, size_t index)
{
    return r->floats ? vector_load_floats((const float *)r->p->a + index)
                     : vector_load((const double *)r->p->a + index);
}

/* Prefetches as many values as are about to be read. */
INLINE void prefetch_upcoming(Reader *r, int count)
{
    r->read += value_bytes(r->floats, count);
    for (; r->fetched * STREAMS < r->read; r->fetched += CACHE_LINE) {
        UNROLL
        for (int s = 0; s < STREAMS; s++) {
            __builtin_prefetch((const char *)r->p->upcoming[s] + r->fetched);
        }
    }
}

/* y[i] += scale * sum_j A[i,j] x[j], for `vectors` of rows i */
INLINE void multiply_strip(Reader *r, int vectors, int row)
{
    const VectorProduct *p = r->p;
    const int rows = MIN(vectors * LANES, p->height - row);
    Vector sums[STRIP_VECTORS] = {0};
    for (int j = 0; j < p->width; j++) {
        const size_t first = (size_t)j * p->height + row;
        prefetch_upcoming(r, rows);
        UNROLL
        for (int v = 0; v < vectors; v++) {
            sums[v] += load_values(r, first + (size_t)v * LANES) * p->x[j];
        }
    }
    UNROLL
    for (int v = 0; v < vectors; v++) {
        const int count = v + 1 < vectors ? LANES : rows - v * LANES;
        add_lanes(p->y + row + v * LANES, p->scale * sums[v], count);
    }
}

INLINE void multiply(Reader *r)
{
    for (int row = 0; row < r->p->height; row += STRIP_VECTORS * LANES) {
        const int needed = MIN((r->p->height - row + LANES - 1) / LANES, STRIP_VECTORS);
        UNROLL
        for (int vectors = 1; vectors <= STRIP_VECTORS; vectors++) {
            if (vectors == needed) {
                multiply_strip(r, vectors, row);
            }
        }
    }
}

/* y[j] += scale * sum_i A[i,j] x[i], for `count` columns j. Their sums are transposed, and so added
 * up together. The last vector of a column runs on into the next, which x_last masks. */
INLINE void multiply_transposed_strip(Reader *r, Vector x_last, int last, int column, int count)
{
    const VectorProduct *p = r->p;
    const Vector zero = {0};
    size_t starts[LANES];
    Vector sums[LANES];
    prefetch_upcoming(r, count * (p->height - last));
    UNROLL
    for (int j = 0; j < LANES; j++) {
        starts[j] = (size_t)(column + (j < count ? j : 0)) * p->height;
        sums[j] = vector_select(x_last != zero, load_values(r, starts[j] + last), zero) * x_last;
    }
    for (int i = 0; i < last; i += LANES) {
        const Vector x = vector_load(p->x + i);
        prefetch_upcoming(r, count * LANES);
        UNROLL
        for (int j = 0; j < LANES; j++) {
            sums[j] += load_values(r, starts[j] + i) * x;
        }
    }
    vector_transpose(sums);
    UNROLL
    for (int j = 1; j < LANES; j++) {
        sums[0] += sums[j];
    }
    add_lanes(p->y + column, p->scale * sums[0], count);
}

INLINE void multiply_transposed(Reader *r)
{
    const VectorProduct *p = r->p;
    const int last = (p->height - 1) / LANES * LANES;
    const Vector x_last = vector_load_part(p->x + last, p->height - last);
    int column = 0;
    for (; column + LANES <= p->width; column += LANES) {
        multiply_transposed_strip(r, x_last, last, column, LANES);
    }
    if (column < p->width) {
        multiply_transposed_strip(r, x_last, last, column, p->width - column);
    }
}

static void doubles_times(const VectorProduct *product)
{
    multiply(&(Reader){false, .p = product});
}

static void floats_times(const VectorProduct *product)
{
    multiply(&(Reader){true, .p = product});
}

static void doubles_transposed_times(const VectorProduct *product)
{
    multiply_transposed(&(Reader){false, .p = product});
}

static void floats_transposed_times(const VectorProduct *product)
{
    multiply_transposed(&(Reader){true, .p = product});
}

/* ---- A block times a block */

typedef struct {
    int height;
    int depth;
    double scale;
    const double *a;
    const double *b; /* from the tile's first column on, as is c */
    double *c;
} BlockProduct;

INLINE void multiply_tile(int vectors, int columns, const BlockProduct *p, int row)
{
    Vector sums[TILE_COLUMNS][TILE_VECTORS] = {0};
    for (int k = 0; k < p->depth; k++) {
        UNROLL
        for (int v = 0; v < vectors; v++) {
            const size_t first = (size_t)k * p->height + row + (size_t)v * LANES;
            const Vector a = vector_hold(vector_load(p->a + first));
            UNROLL
            for (int j = 0; j < columns; j++) {
                sums[j][v] += a * p->b[(size_t)j * p->depth + k];
            }
        }
    }
    UNROLL
    for (int j = 0; j < columns; j++) {
        UNROLL
        for (int v = 0; v < vectors; v++) {
            const int first = row + v * LANES;
            add_lanes(p->c + (size_t)j * p->height + first, p->scale * sums[j][v],
                      p->height - first);
        }
    }
}

INLINE void multiply_columns(int columns, const BlockProduct *p)
{
    for (int row = 0; row < p->height; row += TILE_VECTORS * LANES) {
        const int needed = (p->height - row + LANES - 1) / LANES;
        UNROLL
        for (int vectors = 1; vectors <= TILE_VECTORS; vectors++) {
            if (vectors == (needed < TILE_VECTORS ? needed : TILE_VECTORS)) {
                multiply_tile(vectors, columns, p, row);
            }
        }
    }
}

/* With this many values in A, a tile of columns takes far longer than reading the clock. */
enum {
    STOPPABLE_VALUES = 1 << 17
};

static void times_block(int height, int depth, int width, double scale, const double *a,
                        const double *b, double *c)
{
    const bool is_large = (size_t)height * depth >= STOPPABLE_VALUES;
    for (int j = 0; j < width && !(is_large && stop_is_due());) {
        BlockProduct product = {height, depth, scale, a, .b = b + (size_t)j * depth};
        product.c = c + (size_t)j * height;
        if (j + TILE_COLUMNS <= width) {
            multiply_columns(TILE_COLUMNS, &product);
            j += TILE_COLUMNS;
        } else {
            multiply_columns(1, &product);
            j++;
        }
    }
}

/* ---- Long vectors */

static double add_and_dot(size_t count, double scale, const double *x, double *y, const double *z)
{
    Vector sums[SUMS] = {0};
    size_t i = 0;
    while (i + (size_t)SUMS * LANES <= count) {
        UNROLL
        for (int s = 0; s < SUMS; s++, i += LANES) {
            const Vector updated = vector_load(y + i) + scale * vector_load(x + i);
            vector_store(y + i, updated);
            sums[s] += updated * vector_load(z + i);
        }
    }
    double sum = sum_of_lanes((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (; i < count; i++) {
        y[i] += scale * x[i];
        sum += y[i] * z[i];
    }
    return sum;
}

static double dot(size_t count, const double *x, const double *y)
{
    Vector sums = {0};
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        sums += vector_load(x + i) * vector_load(y + i);
    }
    double sum = sum_of_lanes(sums);
    for (; i < count; i++) {
        sum += x[i] * y[i];
    }
    return sum;
}

const ProductKernels ISA_NAME(product_kernels) = {
    .times_vector = {{doubles_times, doubles_transposed_times},
                     {floats_times, floats_transposed_times}},
    .times_block = times_block,
    .add_and_dot = add_and_dot,
    .dot = dot,
};
