/* Gauss-Jordan elimination with partial pivoting, for kernels of the same instruction set.
 *
 * Step k takes its pivot from column k, in a row p[k] that has held none, and clears the rest of
 * the column with it. No row is moved or scaled. From then on, the column keeps what the steps add
 * to the unit vector of row p[k]. So a run of finished columns T applies its steps to any other
 * column c as a plain matrix product, which is where nearly all the arithmetic is done:
 *
 *     c[i] += sum_k T[i,k] * c[p[k]]
 *
 * In the end the unit vectors are added, and the inverse of the matrix B is
 *
 *     B^-1[k, p[m]] = scales[p[k]] * values[p[k], m]. */
#ifndef LINEAR_DENSE_ELIMINATION_H
#define LINEAR_DENSE_ELIMINATION_H

#include <stdbool.h>
#include <stddef.h>

#include "kernels/isa.h"
#include "kernels/vector.h"

/* Columns are eliminated a panel at a time. Large matrices group their panels into slabs. */
enum {
    MAX_PANEL = 8,
    SLAB = 32
};

/* One matrix. Its arrays are aligned to a cache line, and all but the panel have room for `stride`
 * rows and columns, which is a multiple of MAX_PANEL. */
typedef struct {
    int size;
    int vectors; /* in a column: size / LANES, rounded up */
    ptrdiff_t stride;
    double *values;  /* [column][row], padded with zeros to whole vectors both ways */
    Vector *weights; /* [row], what candidates for a pivot are multiplied by; zero in the padding */
    double *scales;  /* [row], 1 / pivot */
    int *pivot_rows; /* [step], p */
    Vector *panel;   /* [vector][column], for MAX_PANEL columns */
    const double *upcoming; /* size * size values that the caller writes next, to prefetch */
    bool singular;          /* a pivot was zero or not finite, and the results mean nothing */
} Elimination;

/* Eliminates `count` matrices of one size. They take turns, so that the processor can work on one
 * while another waits for its pivot. The caller provides the values and the weights, which are used
 * up. `slab` has room for SLAB columns. Being stopped marks the first matrix as singular, and
 * leaves all undefined. */
void ISA_NAME(eliminate)(Elimination *batch, int count, Vector *slab);

/* 0, 1, 2, ... */
INLINE Mask lane_numbers(void)
{
    static const int64_t numbers[MAX_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    Mask mask;
    memcpy(&mask, numbers, sizeof mask);
    return mask;
}

#endif
