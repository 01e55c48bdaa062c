#include "linear/preconditioners/ilu.h"

#include <math.h>
#include <string.h>

#include "base/stop.h"
#include "linear/dense/inverse.h"
#include "linear/dense/product_queue.h"
#include "linear/preconditioners/ordering.h"
#include "linear/preconditioners/units.h"

/* A stable pivot's largest value, over the largest that its rows had at first. A small pivot shows
 * in the size of the next one, by which the round-off of the whole solve grows. */
static const double SMALLEST_PIVOT = 1e-10;
static const double LARGEST_PIVOT = 1e3;

typedef struct {
    Isa isa;
    const BlockMatrix *matrix;
    ElementOrder order;
    double *block; /* room for one */
    double *inverse_scratch;
} IluElimination;

static double largest_magnitude(const double *values, int64_t count)
{
    double largest = 0;
    for (int64_t i = 0; i < count; i++) {
        largest = fabs(values[i]) > largest ? fabs(values[i]) : largest;
    }
    return largest;
}

/* Finds the row's block whose column has the lowest rank above `rank`. The diagonal block ends
 * every search that starts below it. */
static RowBlock next_by_rank(const BlockMatrix *matrix, ElementOrder order, int32_t row,
                             int32_t rank)
{
    RowBlock next = {0};
    int32_t lowest = INT32_MAX;
    for (RowBlock b = row_begin(matrix, row); row_has(&b); row_advance(matrix, &b)) {
        const int32_t candidate = rank_of(order, b.column);
        if (candidate > rank && candidate < lowest) {
            lowest = candidate;
            next = b;
        }
    }
    return next;
}

/* L_ik = A_ik U_kk^-1, and then A_ij -= L_ik U_kj for each j after k that both rows have. */
static void eliminate_block(const IluElimination *elimination, int32_t i, const RowBlock *ik)
{
    const BlockMatrix *matrix = elimination->matrix;
    const ProductKernels *kernels = product_kernels(elimination->isa);
    const int32_t k = ik->column;
    double *lower = value_at(matrix, ik->offset);
    const size_t bytes = (size_t)ik->height * ik->width * sizeof *lower;
    memcpy(elimination->block, lower, bytes);
    memset(lower, 0, bytes);
    kernels->times_block(ik->height, ik->width, ik->width, 1, elimination->block,
                         value_at(matrix, diagonal_block(matrix, k).offset), lower);

    RowBlock ij = row_begin(matrix, i);
    for (RowBlock kj = row_begin(matrix, k); row_has(&kj); row_advance(matrix, &kj)) {
        if (rank_of(elimination->order, kj.column) > rank_of(elimination->order, k) &&
            row_seek(matrix, &ij, kj.column)) {
            kernels->times_block(ik->height, ik->width, kj.width, -1, lower,
                                 value_at(matrix, kj.offset), value_at(matrix, ij.offset));
        }
    }
}

static bool invert_pivot(const IluElimination *elimination, int size, double *pivot)
{
    if (size == 1) {
        *pivot = 1 / *pivot;
        return isfinite(*pivot) && *pivot != 0;
    }
    return invert_blocks(elimination->isa, size, 1, pivot, elimination->inverse_scratch) == 1;
}

/* Gives whether the row's pivot meets the demand. */
static bool eliminate_row(const IluElimination *elimination, int32_t row, PivotDemand demand)
{
    const BlockMatrix *matrix = elimination->matrix;
    const int64_t *offsets = matrix->value_offsets + row;
    const double scale = demand == PIVOTS_STABLE ? largest_magnitude(value_at(matrix, offsets[0]),
                                                                     offsets[1] - offsets[0])
                                                 : 0;
    RowBlock block = next_by_rank(matrix, elimination->order, row, -1);
    while (block.column != row) {
        eliminate_block(elimination, row, &block);
        block = next_by_rank(matrix, elimination->order, row,
                             rank_of(elimination->order, block.column));
    }
    double *pivot = value_at(matrix, block.offset);
    if (demand == PIVOTS_STABLE) {
        const double largest = largest_magnitude(pivot, (int64_t)block.height * block.width);
        if (largest < SMALLEST_PIVOT * scale || largest > LARGEST_PIVOT * scale) {
            return false;
        }
    }
    return invert_pivot(elimination, block.height, pivot);
}

Status ilu_factor(Isa isa, const BlockMatrix *matrix, ElementOrder order, PivotDemand demand,
                  Error *error)
{
    SCOPED Arena scratch = {0};
    IluElimination elimination = {.isa = isa, .matrix = matrix, .order = order};
    const int size = matrix->max_size;
    TRY(ALLOCATE(&scratch, elimination.inverse_scratch, inverse_scratch_count_up_to(size), error));
    TRY(ALLOCATE(&scratch, elimination.block, (size_t)size * size + MAX_LANES, error));
    for (int32_t rank = 0; rank < matrix->elements; rank++) {
        const int32_t row = element_at(order, rank);
        const bool has_pivot = eliminate_row(&elimination, row, demand);
        TRY(stop_check(error));
        if (!has_pivot) {
            return FAIL_AT(error, STATUS_SINGULAR, row, "the ILU pivot of element %d is singular",
                           row);
        }
    }
    return STATUS_OK;
}

typedef struct {
    const BlockMatrix *factors;
    ElementOrder order;
    bool transpose;
    double *x;
    ProductQueue queue;
} Sweep;

typedef enum {
    LOWER,
    UPPER
} Triangle;

/* For the blocks A_ij of row i in one triangle: x_i -= A_ij x_j, or transposed, x_j -= A_ij^T x_i.
 */
static void subtract_triangle(Sweep *sweep, int32_t row, Triangle triangle)
{
    const BlockMatrix *factors = sweep->factors;
    const int32_t rank = rank_of(sweep->order, row);
    double *own = sweep->x + first_unknown(factors, row);
    for (RowBlock b = row_begin(factors, row); row_has(&b); row_advance(factors, &b)) {
        const int32_t other_rank = rank_of(sweep->order, b.column);
        if (triangle == LOWER ? other_rank < rank : other_rank > rank) {
            double *other = sweep->x + first_unknown(factors, b.column);
            product_queue_add(&sweep->queue, b.height, b.width, -1, value_at(factors, b.offset),
                              sweep->transpose ? own : other, sweep->transpose ? other : own);
        }
    }
}

static void divide_by_pivot(Sweep *sweep, int32_t row)
{
    const RowBlock pivot = diagonal_block(sweep->factors, row);
    double *own = sweep->x + first_unknown(sweep->factors, row);
    product_queue_replace(&sweep->queue, pivot.height, value_at(sweep->factors, pivot.offset), own);
}

void ilu_apply(const void *data, const PreconditionerProduct *product)
{
    const IluFactors *ilu = data;
    const BlockMatrix *factors = &ilu->matrix;
    const ElementOrder order = ilu->order;
    const bool transpose = product->transpose;
    Sweep sweep = {factors, order, transpose, .x = product->result};
    memcpy(sweep.x, product->v, (size_t)first_unknown(factors, factors->elements) * sizeof(double));
    units_apply_to_vector(ilu->units, factors, !transpose, sweep.x);
    product_queue_start(&sweep.queue, product->isa, factors->single_precision, transpose,
                        product->scratch);
    for (int32_t rank = 0; rank < factors->elements; rank++) {
        const int32_t row = element_at(order, rank);
        if (transpose) {
            divide_by_pivot(&sweep, row);
        }
        subtract_triangle(&sweep, row, transpose ? UPPER : LOWER);
    }
    for (int32_t rank = factors->elements - 1; rank >= 0; rank--) {
        const int32_t row = element_at(order, rank);
        subtract_triangle(&sweep, row, transpose ? LOWER : UPPER);
        if (!transpose) {
            divide_by_pivot(&sweep, row);
        }
    }
    product_queue_finish(&sweep.queue);
    units_apply_to_vector(ilu->units, factors, transpose, sweep.x);
}

PreconditionerBytes ilu_bytes(const MatrixSource *source, PreconditionerOptions options)
{
    return preconditioner_matrix_bytes(&source->patterns[MATRIX_ALL_BLOCKS],
                                       options.single_precision);
}

Status ilu_load(const PreconditionerSetup *setup, IluFactors *factors, Error *error)
{
    const double *weights = setup->options.row_weights;
    TRY(preconditioner_load_matrix(setup, MATRIX_ALL_BLOCKS, &factors->matrix, error));
    if (weights) {
        TRY(units_find(setup->arena, &factors->matrix, weights, &factors->units, error));
        units_apply_to_matrix(factors->units, &factors->matrix);
    }
    return STATUS_OK;
}

static Status set_up(const PreconditionerSetup *setup, Preconditioner *made, Error *error)
{
    const Isa isa = setup->source->isa;
    IluFactors *ilu = NULL;
    TRY(ALLOCATE(setup->arena, ilu, 1, error));
    TRY(ilu_load(setup, ilu, error));
    *made =
        (Preconditioner){setup->options.kind, ilu, .scratch_count = (size_t)ilu->matrix.max_size};
    if (setup->options.ordering == ORDERING_MDF) {
        TRY(order_by_discarded_fill(setup->arena, isa, &ilu->matrix, &ilu->order, error));
    }
    TRY(ilu_factor(isa, &ilu->matrix, ilu->order, PIVOTS_INVERTIBLE, error));
    return preconditioner_store_matrix(setup, &ilu->matrix, error);
}

const PreconditionerKind ilu_kind = {"ilu", .takes_ordering = true, .bytes = ilu_bytes,
                                     .set_up = set_up, .apply = ilu_apply};
