/* Pointwise functions work on batches: value r of point k is rows[r * BATCH_POINTS + k]. */
#ifndef KERNELS_BATCH_H
#define KERNELS_BATCH_H

enum {
    BATCH_POINTS = 64
};

#endif
