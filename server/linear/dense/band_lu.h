/* LU factors of a band matrix with partial pivoting, in the form that LAPACK's dgbtrs solves with.
 *
 * This does the work of dgbtrf, by the same BLAS, but can be stopped: see base/stop.h. */
#ifndef LINEAR_DENSE_BAND_LU_H
#define LINEAR_DENSE_BAND_LU_H

#include <lapacke.h>
#include <stdint.h>

#include "proto/error.h"

typedef struct {
    lapack_int size;
    lapack_int bandwidth; /* diagonals on each side of the main one */
    lapack_int stride;    /* of a column: band_stride(reach) */
    double *values;       /* [column][stride], zero outside the band */
    lapack_int *pivots;   /* [step]: the pivot's row, counted from 1 */
} BandMatrix;

/* The stride of a band with this bandwidth, with room for the fill that pivoting makes. */
lapack_int band_stride(lapack_int bandwidth);

/* The address of A[row, column], which must lie in the band or its fill. */
static inline double *band_entry(const BandMatrix *a, int64_t row, int64_t column)
{
    return a->values + column * a->stride + 2 * (int64_t)a->bandwidth + row - column;
}

/* Replaces the values with the factors, and sets the pivots. It goes on past a pivot of zero, which
 * stays on the diagonal. Fails only if it is stopped. */
Status band_lu(const BandMatrix *a, Error *error);

#endif
