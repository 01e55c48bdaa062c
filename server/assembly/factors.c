#include "assembly/factors.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "assembly/tables.h"
#include "linear/preconditioners/ilu.h"
#include "linear/preconditioners/jacobi.h"
#include "linear/preconditioners/ordering.h"
#include "linear/preconditioners/units.h"

static Part part_of(FactorRequest request)
{
    return request.kind == FACTORS_JACOBI ? PART_DIAGONAL : PART_ALL;
}

FactorBytes factors_measure(const Assembler *assembler, FactorRequest request)
{
    const int64_t *offsets = assembler->value_offsets[part_of(request)];
    const size_t count = (size_t)offsets[assembler->grid->owned_count] + MAX_LANES;
    return request.single_precision ? (FactorBytes){count * sizeof(float), count * sizeof(double)}
                                    : (FactorBytes){count * sizeof(double), 0};
}

static BlockMatrix matrix_of(const Assembler *assembler, Part part, void *values)
{
    return (BlockMatrix){
        .elements = assembler->grid->owned_count,
        .variables = assembler->physics->variable_count,
        .max_size = assembler->max_nodes * assembler->physics->variable_count,
        .node_offsets = assembler->grid->node_offsets,
        .block_offsets = part == PART_ALL ? assembler->block_offsets : NULL,
        .columns = part == PART_ALL ? assembler->columns : NULL,
        .value_offsets = assembler->value_offsets[part],
        .values = values,
    };
}

static Status fill_matrix(const Assembler *assembler, Team *team, const Point *point,
                          const Factors *factors, Error *error)
{
    const BlockMatrix *matrix = &factors->matrix;
    const BlockRequest blocks = {
        .part = part_of(factors->request),
        .inverse = factors->request.kind == FACTORS_JACOBI,
        .count = matrix->elements,
    };
    memset(value_at(matrix, matrix->value_offsets[matrix->elements]), 0,
           MAX_LANES * sizeof(double));
    TRY(assemble_blocks(assembler, team, point, &blocks, matrix->values, error));
    units_apply_to_matrix(factors->units, matrix);
    return STATUS_OK;
}

static Status factor_incompletely(Arena *arena, Isa isa, Factors *factors, Error *error)
{
    if (factors->request.ordering == ORDERING_MDF) {
        TRY(order_by_discarded_fill(arena, isa, &factors->matrix, &factors->order, error));
    }
    return ilu_factor(isa, &factors->matrix, factors->order, PIVOTS_INVERTIBLE, error);
}

/* By the Thomas algorithm if the matrix is block tridiagonal and needs no pivoting. */
static Status factor_exactly(Arena *arena, const Assembler *assembler, Team *team,
                             const Point *point, Factors *factors, Error *error)
{
    const BlockMatrix *matrix = &factors->matrix;
    TRY(order_along_chain(arena, matrix, &factors->order, error));
    if (order_reach(matrix, factors->order) <= 1) {
        const Status status = ilu_factor(team->isa, matrix, factors->order, PIVOTS_STABLE, error);
        if (status != STATUS_SINGULAR) {
            return status;
        }
        TRY(fill_matrix(assembler, team, point, factors, error));
    }
    return band_factor(arena, matrix, factors->order, &factors->band, error);
}

/* Gives false if a value is too large for a float. */
static bool round_to_floats(BlockMatrix *matrix, float *floats)
{
    const double *doubles = matrix->values;
    const int64_t count = matrix->value_offsets[matrix->elements] + MAX_LANES;
    int64_t overflows = 0;
#pragma omp simd reduction(+ : overflows)
    for (int64_t i = 0; i < count; i++) {
        floats[i] = (float)doubles[i];
        overflows += fabs(doubles[i]) > FLT_MAX;
    }
    matrix->values = floats;
    matrix->single_precision = true;
    return overflows == 0;
}

Status factors_make(const Assembler *assembler, Team *team, const Point *point,
                    FactorRequest request, FactorMemory memory, Factors *factors, Error *error)
{
    void *doubles = request.single_precision ? memory.scratch : memory.storage;
    *factors = (Factors){request, .matrix = matrix_of(assembler, part_of(request), doubles)};
    TRY(fill_matrix(assembler, team, point, factors, error));
    if (request.row_weights && request.kind != FACTORS_JACOBI) {
        TRY(units_find(memory.arena, &factors->matrix, request.row_weights, &factors->units,
                       error));
        units_apply_to_matrix(factors->units, &factors->matrix);
    }
    if (request.kind == FACTORS_DIRECT) {
        return factor_exactly(memory.arena, assembler, team, point, factors, error);
    }
    if (request.kind == FACTORS_ILU) {
        TRY(factor_incompletely(memory.arena, team->isa, factors, error));
    }
    if (request.single_precision && !round_to_floats(&factors->matrix, memory.storage)) {
        return FAIL(error, STATUS_BAD_REQUEST, "dtype: a factor is too large for f4; ask for f8");
    }
    return STATUS_OK;
}

Status factors_apply(const Factors *factors, Team *team, bool transpose, const double *v,
                     double *result, Error *error)
{
    const BlockMatrix *matrix = &factors->matrix;
    if (factors->request.kind == FACTORS_JACOBI) {
        jacobi_apply(team->isa, team->threads, matrix, transpose, v, result);
        return STATUS_OK;
    }
    const size_t size = (size_t)first_unknown(matrix, matrix->elements);
    double *scratch = NULL;
    TRY(team_buffer(team, BUFFER_SCRATCH, factors->band ? size : (size_t)matrix->max_size, &scratch,
                    error));
    memcpy(result, v, size * sizeof *result);
    units_apply_to_vector(factors->units, matrix, !transpose, result);
    if (factors->band) {
        band_solve(factors->band, transpose, result, scratch);
    } else {
        ilu_solve(team->isa, matrix, factors->order, transpose, result, scratch);
    }
    units_apply_to_vector(factors->units, matrix, transpose, result);
    return STATUS_OK;
}

static Status multiply(void *context, const double *v, double *result, Error *error)
{
    const JacobianSystem *jacobian = context;
    return (jacobian->transpose ? assemble_transposed : assemble_tangent)(
        jacobian->assembler, jacobian->team, jacobian->point, v, result, error);
}

static Status precondition(void *context, const double *v, double *result, Error *error)
{
    const JacobianSystem *jacobian = context;
    return factors_apply(jacobian->factors, jacobian->team, jacobian->transpose, v, result, error);
}

LinearSystem jacobian_system(JacobianSystem *jacobian)
{
    const BlockMatrix *matrix = &jacobian->factors->matrix;
    return (LinearSystem){
        .size = first_unknown(matrix, matrix->elements),
        .multiply = multiply,
        .precondition = precondition,
        .is_direct = jacobian->factors->request.kind == FACTORS_DIRECT,
        .context = jacobian,
        .isa = jacobian->team->isa,
        .threads = jacobian->team->threads,
    };
}
