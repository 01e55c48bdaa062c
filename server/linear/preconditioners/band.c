#include "linear/preconditioners/band.h"

#include <math.h>

#include "base/stop.h"
#include "linear/dense/band_lu.h"

/* Relative to its column, once each row has been scaled to a largest value of about 1. */
static const double SMALLEST_PIVOT = 1e-14;

/* Rows and columns are the unknowns in the order of elimination. */
struct Band {
    BandMatrix lu;
    lapack_int *places; /* [unknown]: its row and column */
    double *row_scales; /* [unknown]: powers of two, so that units do not choose the pivots */
};

static void place_unknowns(Band *band, const BlockMatrix *matrix, Order order)
{
    lapack_int place = 0;
    for (int32_t rank = 0; rank < matrix->elements; rank++) {
        const int32_t e = element_at(order, rank);
        for (int64_t i = first_unknown(matrix, e); i < first_unknown(matrix, e + 1); i++) {
            band->places[i] = place++;
        }
    }
    for (int32_t e = 0; e < matrix->elements; e++) {
        for (RowBlock b = row_begin(matrix, e); row_has(&b); row_advance(matrix, &b)) {
            const lapack_int offset = band->places[first_unknown(matrix, b.column)] -
                                      band->places[first_unknown(matrix, e)];
            const lapack_int reach = offset > 0 ? offset + b.width - 1 : b.height - 1 - offset;
            band->lu.reach = reach > band->lu.reach ? reach : band->lu.reach;
        }
    }
}

/* An element's blocks, side by side, are one column-major matrix. */
static void scale_rows(Band *band, const BlockMatrix *matrix, int32_t element)
{
    const double *values = matrix->values;
    const int height = unknown_count(matrix, element);
    const int64_t *offsets = matrix->value_offsets + element;
    for (int i = 0; i < height; i++) {
        double largest = 0;
        for (int64_t v = offsets[0] + i; v < offsets[1]; v += height) {
            largest = fmax(largest, fabs(values[v]));
        }
        band->row_scales[first_unknown(matrix, element) + i] =
            isnormal(largest) ? ldexp(1, -ilogb(largest)) : 1;
    }
}

/* Also raises column_sizes[unknown] to the largest value that it copies to that column. */
static void copy_rows(Band *band, const BlockMatrix *matrix, int32_t element, double *column_sizes)
{
    const int64_t first_row = first_unknown(matrix, element);
    for (RowBlock b = row_begin(matrix, element); row_has(&b); row_advance(matrix, &b)) {
        const double *value = value_at(matrix, b.offset);
        const int64_t first_column = first_unknown(matrix, b.column);
        for (int64_t j = first_column; j < first_column + b.width; j++) {
            for (int64_t i = first_row; i < first_row + b.height; i++) {
                const double scaled = band->row_scales[i] * *value++;
                *band_entry(&band->lu, band->places[i], band->places[j]) = scaled;
                column_sizes[j] = fmax(column_sizes[j], fabs(scaled));
            }
        }
    }
}

static Status check_pivots(const Band *band, const BlockMatrix *matrix, Order order,
                           const double *column_sizes, Error *error)
{
    for (int32_t rank = 0; rank < matrix->elements; rank++) {
        const int32_t e = element_at(order, rank);
        for (int64_t j = first_unknown(matrix, e); j < first_unknown(matrix, e + 1); j++) {
            const double pivot = fabs(*band_entry(&band->lu, band->places[j], band->places[j]));
            if (!isfinite(pivot) || pivot <= SMALLEST_PIVOT * column_sizes[j]) {
                return FAIL_AT(error, STATUS_SINGULAR, e,
                               "the matrix is singular: no pivot is left for element %d", e);
            }
        }
    }
    return STATUS_OK;
}

Status band_factor(Arena *arena, const BlockMatrix *matrix, Order order, const Band **band,
                   Error *error)
{
    const int64_t size = first_unknown(matrix, matrix->elements);
    if (size > INT32_MAX / 4) {
        return FAIL(error, STATUS_TOO_LARGE, "LAPACK's band solver takes at most %d unknowns",
                    INT32_MAX / 4);
    }
    Band *made = NULL;
    TRY(ALLOCATE(arena, made, 1, error));
    TRY(ALLOCATE(arena, made->places, size, error));
    place_unknowns(made, matrix, order);
    made->lu.size = (lapack_int)size;
    made->lu.stride = band_stride(made->lu.reach);

    double *column_sizes = NULL;
    TRY(ALLOCATE(arena, made->lu.values, size * made->lu.stride, error));
    TRY(ALLOCATE(arena, made->row_scales, size, error));
    TRY(ALLOCATE(arena, made->lu.pivots, size, error));
    TRY(ALLOCATE(arena, column_sizes, size, error));
    for (int32_t e = 0; e < matrix->elements; e++) {
        TRY(stop_check(error));
        scale_rows(made, matrix, e);
        copy_rows(made, matrix, e, column_sizes);
    }
    TRY(band_lu(&made->lu, error));
    TRY(check_pivots(made, matrix, order, column_sizes, error));
    arena_free(arena, column_sizes);
    *band = made;
    return STATUS_OK;
}

/* The factors are those of S A, so A^-1 = (S A)^-1 S and A^-T = S (S A)^-T. */
void band_solve(const Band *band, bool transpose, double *x, double *scratch)
{
    for (lapack_int i = 0; i < band->lu.size; i++) {
        scratch[band->places[i]] = transpose ? x[i] : band->row_scales[i] * x[i];
    }
    LAPACKE_dgbtrs_work(LAPACK_COL_MAJOR, transpose ? 'T' : 'N', band->lu.size, band->lu.reach,
                        band->lu.reach, 1, band->lu.values, band->lu.stride, band->lu.pivots,
                        scratch, band->lu.size);
    for (lapack_int i = 0; i < band->lu.size; i++) {
        x[i] = scratch[band->places[i]] * (transpose ? band->row_scales[i] : 1);
    }
}
