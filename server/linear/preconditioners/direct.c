/* The exact inverse of a block matrix that some order makes banded, as in one dimension.
 *
 * A block tridiagonal matrix that needs no pivoting is factored by the Thomas algorithm, and any
 * other by band LU with partial pivoting. A pivot that is zero, or only round-off, fails with
 * `singular` and the element of its column. */
#include <math.h>
#include <string.h>

#include "base/stop.h"
#include "linear/dense/band_lu.h"
#include "linear/preconditioners/ilu.h"
#include "linear/preconditioners/ordering.h"
#include "linear/preconditioners/units.h"

/* Relative to its column, once each row has been scaled to a largest value of about 1. */
static const double SMALLEST_PIVOT = 1e-14;

/* Rows and columns are the unknowns in the order of elimination. */
typedef struct {
    BandMatrix lu;
    lapack_int *places; /* [unknown]: its row and column */
    double *row_scales; /* [unknown]: powers of two, so that units do not choose the pivots */
} Band;

typedef struct {
    IluFactors ilu; /* has the order and the units, and the factors of the Thomas algorithm */
    Band band;      /* has the factors instead, unless its `places` is NULL */
} DirectFactors;

static void place_unknowns(Band *band, const BlockMatrix *matrix, ElementOrder order)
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
            const lapack_int bandwidth = offset > 0 ? offset + b.width - 1 : b.height - 1 - offset;
            band->lu.bandwidth = bandwidth > band->lu.bandwidth ? bandwidth : band->lu.bandwidth;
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

static Status check_pivots(const Band *band, const BlockMatrix *matrix, ElementOrder order,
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

/* Copies a matrix of doubles into the arena as a band, and factors it. */
static Status band_factor(Arena *arena, const BlockMatrix *matrix, ElementOrder order, Band *band,
                          Error *error)
{
    const int64_t size = first_unknown(matrix, matrix->elements);
    if (size > INT32_MAX / 4) {
        return FAIL(error, STATUS_TOO_LARGE, "LAPACK's band solver takes at most %d unknowns",
                    INT32_MAX / 4);
    }
    TRY(ALLOCATE(arena, band->places, size, error));
    place_unknowns(band, matrix, order);
    band->lu.size = (lapack_int)size;
    band->lu.stride = band_stride(band->lu.bandwidth);

    double *column_sizes = NULL;
    TRY(ALLOCATE(arena, band->lu.values, size * band->lu.stride, error));
    TRY(ALLOCATE(arena, band->row_scales, size, error));
    TRY(ALLOCATE(arena, band->lu.pivots, size, error));
    TRY(ALLOCATE(arena, column_sizes, size, error));
    for (int32_t e = 0; e < matrix->elements; e++) {
        TRY(stop_check(error));
        scale_rows(band, matrix, e);
        copy_rows(band, matrix, e, column_sizes);
    }
    TRY(band_lu(&band->lu, error));
    TRY(check_pivots(band, matrix, order, column_sizes, error));
    arena_free(arena, column_sizes);
    return STATUS_OK;
}

/* Replaces x with A^-1 x, or A^-T x. `scratch` is as long as x. The factors are those of S A, where
 * S scales the rows, so A^-1 = (S A)^-1 S and A^-T = S (S A)^-T. */
static void band_solve(const Band *band, bool transpose, double *x, double *scratch)
{
    for (lapack_int i = 0; i < band->lu.size; i++) {
        scratch[band->places[i]] = transpose ? x[i] : band->row_scales[i] * x[i];
    }
    LAPACKE_dgbtrs_work(LAPACK_COL_MAJOR, transpose ? 'T' : 'N', band->lu.size, band->lu.bandwidth,
                        band->lu.bandwidth, 1, band->lu.values, band->lu.stride, band->lu.pivots,
                        scratch, band->lu.size);
    for (lapack_int i = 0; i < band->lu.size; i++) {
        x[i] = scratch[band->places[i]] * (transpose ? band->row_scales[i] : 1);
    }
}

static Status set_up(const PreconditionerSetup *setup, Preconditioner *made, Error *error)
{
    DirectFactors *factors = NULL;
    TRY(ALLOCATE(setup->arena, factors, 1, error));
    IluFactors *ilu = &factors->ilu;
    const BlockMatrix *matrix = &ilu->matrix;
    TRY(ilu_load(setup, ilu, error));
    TRY(order_breadth_first(setup->arena, matrix, &ilu->order, error));
    if (order_bandwidth(matrix, ilu->order) <= 1) {
        *made = (Preconditioner){setup->options.kind, factors, (size_t)matrix->max_size, "thomas"};
        const Status status =
            ilu_factor(setup->source->isa, matrix, ilu->order, PIVOTS_STABLE, error);
        if (status != STATUS_SINGULAR) {
            return status;
        }
        TRY(ilu_load(setup, ilu, error)); /* the attempt has overwritten the matrix */
    }
    TRY(band_factor(setup->arena, matrix, ilu->order, &factors->band, error));
    *made = (Preconditioner){setup->options.kind, factors, (size_t)factors->band.lu.size, "band"};
    return STATUS_OK;
}

static void apply(const void *data, const PreconditionerProduct *product)
{
    const DirectFactors *factors = data;
    const IluFactors *ilu = &factors->ilu;
    if (!factors->band.places) {
        ilu_apply(ilu, product);
        return;
    }
    double *x = memcpy(product->result, product->v, (size_t)factors->band.lu.size * sizeof *x);
    units_apply_to_vector(ilu->units, &ilu->matrix, !product->transpose, x);
    band_solve(&factors->band, product->transpose, x, product->scratch);
    units_apply_to_vector(ilu->units, &ilu->matrix, product->transpose, x);
}

const PreconditionerKind direct_kind = {"direct", .is_exact = true, .bytes = ilu_bytes,
                                        .set_up = set_up, .apply = apply};
