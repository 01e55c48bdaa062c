/* A pointwise function runs on a batch of up to this many nodes or face points, whichever elements
 * they come from: value r of point k is rows[r * BATCH_POINTS + k]. */
#ifndef KERNELS_BATCH_H
#define KERNELS_BATCH_H

enum {
    BATCH_POINTS = 64
};

#endif
