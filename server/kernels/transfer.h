/* Moves values: between the records of points and the rows of a batch, and out to memory. */
#ifndef KERNELS_TRANSFER_H
#define KERNELS_TRANSFER_H

#include <stddef.h>

#include "kernels/batch.h"
#include "kernels/isa.h"

/* `points` is a multiple of MAX_LANES. */
typedef struct {
    /* rows[r * BATCH_POINTS + k] = records[k][offset + r], for r < width */
    void (*gather)(int points, int width, const double *const *records, ptrdiff_t offset,
                   double *rows);

    /* records[k][offset + r] = rows[r * BATCH_POINTS + k], and zeros up to record_stride(width) */
    void (*scatter)(int points, int width, const double *rows, double *const *records,
                    ptrdiff_t offset);

    /* As scatter, but adds to the records, and `points` may be any number. */
    void (*scatter_add)(int points, int width, const double *rows, double *const *records,
                        ptrdiff_t offset);

    /* to[i] = from[i], rounded. Returns whether every value is small enough for a float. */
    bool (*narrow)(size_t count, const double *from, float *to);

    /* Copies whole cache lines to an aligned address, without reading what they replace. */
    void (*stream)(size_t lines, const double *from, double *to);

    /* Makes what this thread has streamed visible to the others. */
    void (*end_streaming)(void);
} TransferKernels;

ISA_DECLARE(TransferKernels, transfer_kernels)

#endif
