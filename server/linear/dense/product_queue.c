#include "linear/dense/product_queue.h"

#include <string.h>
#include <sys/param.h>

#include "base/memory.h"

/* A larger block would leave the cache while it waits, so it is cut between columns. */
enum {
    MAX_WHOLE_BYTES = 96 << 10,
    CHUNK_COLUMNS = MAX_LANES
};

void product_queue_start(ProductQueue *queue, Isa isa, bool floats, bool transpose, double *scratch)
{
    *queue = (ProductQueue){
        .add_product = product_kernels(isa)->times_vector[floats][transpose],
        .value_bytes = floats ? sizeof(float) : sizeof(double),
        .transpose = transpose,
        .scratch = scratch,
    };
}

static WaitingProduct *place_of(ProductQueue *queue, size_t index)
{
    return &queue->waiting[index % (2 * (size_t)STREAMS)];
}

static void run_product(const ProductQueue *queue, const WaitingProduct *waiting)
{
    if (waiting->replaced) {
        const size_t bytes = (size_t)waiting->product.height * sizeof(double);
        memcpy(queue->scratch, waiting->replaced, bytes);
        memset(waiting->replaced, 0, bytes);
    }
    queue->add_product(&waiting->product);
}

/* Shares out the newest product's block among the STREAMS before it, and runs the oldest. */
static void advance(ProductQueue *queue)
{
    const size_t index = queue->queued++;
    VectorProduct *newest = &place_of(queue, index)->product;
    const size_t part_bytes = (size_t)newest->height * newest->width * queue->value_bytes / STREAMS;
#pragma GCC unroll 8
    for (int s = 0; s < STREAMS; s++) {
        place_of(queue, index - STREAMS + s)->product.upcoming[s] =
            (const char *)newest->a + s * part_bytes;
    }
    if (index >= STREAMS) {
        run_product(queue, place_of(queue, index - STREAMS));
    }
}

/* The chunks come in turn from STREAMS parts of the block. */
static void advance_by_chunks(ProductQueue *queue, WaitingProduct whole)
{
    const VectorProduct *p = &whole.product;
    const int chunks = (p->width + CHUNK_COLUMNS - 1) / CHUNK_COLUMNS;
    const int part_columns = (chunks + STREAMS - 1) / STREAMS * CHUNK_COLUMNS;
    for (int start = 0; start < part_columns; start += CHUNK_COLUMNS) {
        for (int first = start; first < p->width; first += part_columns) {
            WaitingProduct *chunk = place_of(queue, queue->queued);
            *chunk = whole;
            chunk->product.width = MIN(CHUNK_COLUMNS, p->width - first);
            chunk->product.a = (const char *)p->a + (size_t)first * p->height * queue->value_bytes;
            chunk->product.x += queue->transpose ? 0 : first;
            chunk->product.y += queue->transpose ? first : 0;
            advance(queue);
            whole.replaced = NULL;
        }
    }
}

static void prefetch_vector(const double *values, int count)
{
    for (int i = 0; i < count; i += CACHE_LINE / sizeof *values) {
        __builtin_prefetch(values + i);
    }
}

static void push(ProductQueue *queue, int height, int width, double scale, const void *a,
                 const double *x, double *y)
{
    WaitingProduct *next = place_of(queue, queue->queued);
    next->product = (VectorProduct){height, width, scale, a, x, .y = y};
    prefetch_vector(x, queue->transpose ? height : width);
    prefetch_vector(y, queue->transpose ? width : height);
    if ((size_t)height * width * queue->value_bytes <= MAX_WHOLE_BYTES) {
        advance(queue);
    } else {
        advance_by_chunks(queue, *next);
    }
}

void product_queue_add(ProductQueue *queue, int height, int width, double scale, const void *a,
                       const double *x, double *y)
{
    place_of(queue, queue->queued)->replaced = NULL;
    push(queue, height, width, scale, a, x, y);
}

void product_queue_replace(ProductQueue *queue, int size, const void *a, double *x)
{
    place_of(queue, queue->queued)->replaced = x;
    push(queue, size, size, 1, a, queue->scratch, x);
}

void product_queue_finish(ProductQueue *queue)
{
    for (size_t i = queue->queued - MIN(queue->queued, STREAMS); i < queue->queued; i++) {
        /* Nothing is left to prefetch. */
        WaitingProduct *waiting = place_of(queue, i);
        for (int s = 0; s < STREAMS; s++) {
            waiting->product.upcoming[s] = waiting->product.a;
        }
        run_product(queue, waiting);
    }
    queue->queued = 0;
}
