/* Products with blocks that lie all over memory, where the processor's own prefetching cannot
 * follow. Each waits in a queue while STREAMS earlier ones run, and each of those prefetches a part
 * of its block. Products take effect in the order in which they were queued. */
#ifndef LINEAR_DENSE_PRODUCT_QUEUE_H
#define LINEAR_DENSE_PRODUCT_QUEUE_H

#include <stdbool.h>

#include "linear/dense/products.h"

typedef struct {
    VectorProduct product;
    double *replaced; /* values that first move to the scratch and leave zeros; or NULL */
} WaitingProduct;

typedef struct {
    BlockTimesVector *add_product;
    size_t value_bytes;
    bool transpose;
    double *scratch;
    size_t queued; /* ever */
    WaitingProduct waiting[2 * STREAMS];
} ProductQueue;

/* `floats` says that the blocks hold floats. With `transpose`, A^T takes the place of A below.
 * `scratch` is for product_queue_replace. */
void product_queue_start(ProductQueue *queue, Isa isa, bool floats, bool transpose,
                         double *scratch);

/* y += scale * A x, where A is height by width */
void product_queue_add(ProductQueue *queue, int height, int width, double scale, const void *a,
                       const double *x, double *y);

/* x = A x, where the scratch has room for x */
void product_queue_replace(ProductQueue *queue, int size, const void *a, double *x);

/* Runs the products that still wait. */
void product_queue_finish(ProductQueue *queue);

#endif
