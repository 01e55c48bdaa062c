/* One step along a row of the band is stride - 1 values, so the BLAS can take any part of the band
 * for a dense matrix with that leading dimension. A wide band is eliminated a panel of columns at a
 * time. The corners of a panel's matrices stick out of the band, into padding between columns.
 * They get products of their own, as in dgbtrf, so that the two round alike. */
#include "linear/dense/band_lu.h"

#include <cblas.h>
#include <stdbool.h>
#include <sys/param.h>

#include "base/stop.h"

enum {
    PANEL = 32,
    MAX_NARROW_BANDWIDTH = 64
};

lapack_int band_stride(lapack_int bandwidth)
{
    return 3 * bandwidth + 1 + (bandwidth > MAX_NARROW_BANDWIDTH ? PANEL : 0);
}

/* Swaps the step's row with its pivot's, in the columns from `begin` to before `end`. */
static void swap_rows(const BandMatrix *a, int step, int begin, int end)
{
    const int row = a->pivots[step] - 1;
    if (row != step && begin < end) {
        cblas_dswap(end - begin, band_entry(a, step, begin), a->stride - 1,
                    band_entry(a, row, begin), a->stride - 1);
    }
}

/* Finds the pivot of column j, and raises `filled` to the end of the columns that its row reaches.
 */
static void choose_pivot(const BandMatrix *a, int j, int *filled)
{
    const int rows = MIN(a->bandwidth + 1, a->size - j);
    const int row = j + (int)cblas_idamax(rows, band_entry(a, j, j), 1);
    a->pivots[j] = row + 1;
    *filled = MAX(*filled, MIN(row + a->bandwidth + 1, a->size));
}

/* Makes column j of L, and applies it to the columns before `end`. */
static void eliminate_column(const BandMatrix *a, int j, int end)
{
    const int below = MIN(a->bandwidth, a->size - 1 - j);
    double *pivot = band_entry(a, j, j);
    if (*pivot != 0 && below > 0) {
        cblas_dscal(below, 1 / *pivot, pivot + 1, 1);
        cblas_dger(CblasColMajor, below, end - j - 1, -1, pivot + 1, 1, band_entry(a, j, j + 1),
                   a->stride - 1, band_entry(a, j + 1, j + 1), a->stride - 1);
    }
}

static void eliminate_narrow(const BandMatrix *a, int begin, int end, int *filled)
{
    for (int j = begin; j < end; j++) {
        choose_pivot(a, j, filled);
        swap_rows(a, j, j, *filled);
        eliminate_column(a, j, *filled);
    }
}

/* U12 = L11^-1 A12 and A22 -= L21 U12, in the columns from `first` to before `last`. */
static void apply_panel(const BandMatrix *a, int begin, int end, int first, int last)
{
    const int lead = a->stride - 1;
    double *upper = band_entry(a, begin, first);
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, end - begin,
                last - first, 1, band_entry(a, begin, begin), lead, upper, lead);
    const int rows[] = {end, MIN(begin + a->bandwidth, a->size), MIN(end + a->bandwidth, a->size)};
    for (int i = 0; i < 2; i++) {
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows[i + 1] - rows[i], last - first,
                    end - begin, -1, band_entry(a, rows[i], begin), lead, upper, lead, 1,
                    band_entry(a, rows[i], first), lead);
    }
}

static void eliminate_wide(const BandMatrix *a, int begin, int end, int *filled)
{
    for (int j = begin; j < end; j++) {
        choose_pivot(a, j, filled);
        swap_rows(a, j, begin, *filled);
        eliminate_column(a, j, end);
    }
    const int corner = MIN(begin + 2 * a->bandwidth, *filled);
    apply_panel(a, begin, end, end, corner);
    apply_panel(a, begin, end, corner, *filled);
    /* dgbtrs wants each column of L without the later swaps, which also empties the padding. */
    for (int j = end - 1; j > begin; j--) {
        swap_rows(a, j, begin, j);
    }
}

Status band_lu(const BandMatrix *a, Error *error)
{
    const bool is_wide = a->bandwidth > MAX_NARROW_BANDWIDTH;
    int filled = 0;
    for (int begin = 0; begin < a->size; begin += PANEL) {
        TRY(stop_check(error));
        (is_wide ? eliminate_wide : eliminate_narrow)(a, begin, MIN(begin + PANEL, a->size),
                                                      &filled);
    }
    return STATUS_OK;
}
