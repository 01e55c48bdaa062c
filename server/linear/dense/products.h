/* The products that factors and GMRES spend their time in. Blocks are column-major.
 *
 * A kernel may read, and ignore, up to MAX_LANES values past the end of a block `a`. */
#ifndef LINEAR_DENSE_PRODUCTS_H
#define LINEAR_DENSE_PRODUCTS_H

#include <stddef.h>

#include "kernels/isa.h"

/* Memory serves this many runs of addresses, side by side, faster than it does one. */
enum {
    STREAMS = 4
};

/* y += scale * A x, or the same with A^T. The arithmetic is in doubles, whatever A holds. */
typedef struct {
    int height;
    int width;
    double scale;
    const void *a;
    const double *x;
    double *y;
    const void *upcoming[STREAMS]; /* as many bytes as A has are prefetched, equally from each */
} VectorProduct;

typedef void BlockTimesVector(const VectorProduct *product);

typedef struct {
    BlockTimesVector *times_vector[2][2]; /* [A holds floats][A is transposed] */

    /* C += scale * A B, where A is height by depth and B is depth by width. A large product is
     * left unfinished if the thread's work is stopped, so call stop_check before using C. */
    void (*times_block)(int height, int depth, int width, double scale, const double *a,
                        const double *b, double *c);

    /* y += scale * x, and then gives y . z, where z may be y */
    double (*add_and_dot)(size_t count, double scale, const double *x, double *y, const double *z);

    double (*dot)(size_t count, const double *x, const double *y);
} ProductKernels;

ISA_DECLARE(ProductKernels, product_kernels)

#endif
