#include "kernels/transfer.h"

#include <float.h>
#include <math.h>

#include "kernels/contraction.h"
#include "kernels/vector.h"

/* Turns `count` values of each record, from `first` on, into as many rows. */
INLINE void gather_rows(int points, int first, int count, const double *const *records,
                        ptrdiff_t offset, double *rows)
{
    for (int k = 0; k < points; k += LANES) {
        Vector square[LANES];
        UNROLL
        for (int lane = 0; lane < LANES; lane++) {
            square[lane] = vector_load_part(records[k + lane] + offset + first, count);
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

static void gather(int points, int width, const double *const *records, ptrdiff_t offset,
                   double *rows)
{
    int first = 0;
    for (; first + LANES <= width; first += LANES) {
        gather_rows(points, first, LANES, records, offset, rows);
    }
    if (width - first == LANES / 2) {
        gather_rows(points, first, LANES / 2, records, offset, rows);
    } else if (first < width) {
        gather_rows(points, first, width - first, records, offset, rows);
    }
}

INLINE void scatter_rows(const bool adds, int points, int count, const double *rows,
                         double *const *records, ptrdiff_t offset)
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
            if (!adds || k + lane < points) {
                double *record = records[k + lane] + offset;
                vector_store(record, adds ? vector_load(record) + square[lane] : square[lane]);
            }
        }
    }
}

static void scatter(int points, int width, const double *rows, double *const *records,
                    ptrdiff_t offset)
{
    int first = 0;
    for (; first + LANES <= width; first += LANES) {
        scatter_rows(false, points, LANES, rows + first * BATCH_POINTS, records, offset + first);
    }
    for (; first < record_stride(width); first += LANES) {
        scatter_rows(false, points, width - first, rows + first * BATCH_POINTS, records,
                     offset + first);
    }
}

static void scatter_add(int points, int width, const double *rows, double *const *records,
                        ptrdiff_t offset)
{
    for (int first = 0; first < width; first += LANES) {
        scatter_rows(true, points, width - first, rows + first * BATCH_POINTS, records,
                     offset + first);
    }
}

static bool narrow(size_t count, const double *from, float *to)
{
    typedef float Floats __attribute__((vector_size(LANES * sizeof(float))));
    Vector largest = {0};
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        const Vector values = vector_load(from + i);
        const Floats rounded = __builtin_convertvector(values, Floats);
        memcpy(to + i, &rounded, sizeof rounded);
        largest = vector_larger(vector_abs(values), largest);
    }
    bool fits = (float)vector_largest_lane(largest) <= FLT_MAX;
    for (; i < count; i++) {
        to[i] = (float)from[i];
        fits &= !(fabsf(to[i]) > FLT_MAX);
    }
    return fits;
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

const TransferKernels ISA_NAME(transfer_kernels) = {gather, scatter, scatter_add,
                                                    narrow, stream,  end_streaming};
