#include "kernels/transfer.h"

#include "kernels/contraction.h"
#include "kernels/vector.h"

/* Turns `count` values of each record, from `first` on, into as many rows. */
INLINE void gather_rows(int points, int first, int count, const double *const *records,
                        double *rows)
{
    for (int k = 0; k < points; k += LANES) {
        Vector square[LANES];
        UNROLL
        for (int lane = 0; lane < LANES; lane++) {
            square[lane] = vector_load_part(records[k + lane] + first, count);
        }
        vector_transpose(square);
        UNROLL
        for (int r = 0; r < LANES; r++) {
            if (r < count) {
                vector_store(rows + (first + r) * BATCH_POINTS + k, square[r]);
            }
        }
    }
}

static void gather(int points, int width, const double *const *records, double *rows)
{
    int first = 0;
    for (; first + LANES <= width; first += LANES) {
        gather_rows(points, first, LANES, records, rows);
    }
    if (width - first == LANES / 2) {
        gather_rows(points, first, LANES / 2, records, rows);
    } else if (first < width) {
        gather_rows(points, first, width - first, records, rows);
    }
}

INLINE void scatter_rows(int points, int count, const double *rows, double *const *records,
                         ptrdiff_t offset)
{
    for (int k = 0; k < points; k += LANES) {
        Vector square[LANES];
        UNROLL
        for (int r = 0; r < LANES; r++) {
            square[r] = r < count ? vector_load(rows + r * BATCH_POINTS + k) : (Vector){0};
        }
        vector_transpose(square);
        UNROLL
        for (int lane = 0; lane < LANES; lane++) {
            vector_store(records[k + lane] + offset, square[lane]);
        }
    }
}

static void scatter(int points, int width, const double *rows, double *const *records,
                    ptrdiff_t offset)
{
    int first = 0;
    for (; first + LANES <= width; first += LANES) {
        scatter_rows(points, LANES, rows + first * BATCH_POINTS, records, offset + first);
    }
    for (; first < record_stride(width); first += LANES) {
        scatter_rows(points, width - first, rows + first * BATCH_POINTS, records, offset + first);
    }
}

static void stream(size_t lines, const double *from, double *to)
{
    const size_t count = lines * (CACHE_LINE / sizeof(double));
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i += LANES) {
        vector_stream(to + i, vector_load(from + i));
    }
}

static void end_streaming(void)
{
    vector_end_streaming();
}

const TransferKernels ISA_NAME(transfer_kernels) = {gather, scatter, stream, end_streaming};
