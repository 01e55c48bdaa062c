#include "operators/resampling.h"

#include <sys/param.h>

#include "operators/simplex.h"
#include "operators/tensor.h"

/* A rule without weights. */
static Status lattice_points(Arena *arena, ShapeId shape, int order, Rule *lattice, Error *error)
{
    TRY(rule_allocate(arena, shape, lattice_size(shape, order), lattice, error));
    int steps[MAX_DIM] = {0};
    double *xi = lattice->points;
    do {
        lattice_position(shape, order, steps, xi);
        xi += shapes[shape].dim;
    } while (lattice_advance(shape, order, steps));
    return STATUS_OK;
}

Status resampling_build(Arena *arena, const Operator *sbp, int order, Resampling *resampling,
                        Error *error)
{
    const bool is_simplex = shapes[sbp->shape].is_simplex;
    *resampling = (Resampling){
        .node_count = sbp->node_count,
        .point_count = lattice_size(sbp->shape, order),
        .factor_count = is_simplex ? 1 : sbp->dim,
        .most_rows = 1,
    };
    SCOPED Arena scratch = {0};
    Rule lattice;
    TRY(lattice_points(&scratch, is_simplex ? sbp->shape : SHAPE_LINE, order, &lattice, error));
    for (int d = 0; d < resampling->factor_count; d++) {
        SparseMatrix *factor = &resampling->factors[d];
        TRY(is_simplex ? simplex_fit(arena, &scratch, sbp, &lattice, factor, error)
                       : tensor_interpolate_line(arena, &scratch, sbp, d, &lattice, factor, error));
        resampling->most_rows *= MAX(factor->row_count, factor->column_count);
    }
    return STATUS_OK;
}

/* Before factor d, the values are [outer][node along d][inner]: the inner directions are done. */
void resample(const Resampling *resampling, const double *values, int width, double *scratch,
              double *result)
{
    int outer = resampling->node_count;
    int inner = width;
    for (int d = 0; d < resampling->factor_count; d++) {
        const SparseMatrix *factor = &resampling->factors[d];
        const bool is_last = d == resampling->factor_count - 1;
        double *next = is_last ? result : scratch + (ptrdiff_t)d * resampling->most_rows * width;
        outer /= factor->column_count;
        for (ptrdiff_t line = 0; line < outer; line++) {
            sparse_multiply(factor, values + line * factor->column_count * inner, inner,
                            next + line * factor->row_count * inner);
        }
        inner *= factor->row_count;
        values = next;
    }
}
