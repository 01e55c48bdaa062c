#include "linear/preconditioners/units.h"

#include <math.h>

/* As exponents of two. */
static const double ALIKE = 10;
static const double WIDEST = 300;

/* The mean exponent of one variable's typical change; NaN if its diagonal is all zero. */
static double mean_exponent(const BlockMatrix *matrix, const double *row_weights, int variable)
{
    double sum = 0;
    int64_t count = 0;
    for (int32_t e = 0; e < matrix->elements; e++) {
        const RowBlock block = diagonal_block(matrix, e);
        const double *values = value_at(matrix, block.offset);
        const double *weights = row_weights + first_unknown(matrix, e);
        double largest = 0;
        for (int i = variable; i < block.height; i += matrix->variables) {
            largest = fmax(largest, weights[i] * fabs(values[(size_t)i * block.height + i]));
        }
        if (isnormal(largest)) {
            sum -= ilogb(largest);
            count++;
        }
    }
    return count > 0 ? sum / (double)count : NAN;
}

Status units_find(Arena *arena, const BlockMatrix *matrix, const double *row_weights,
                  const double **units, Error *error)
{
    double *found = NULL;
    TRY(ALLOCATE(arena, found, matrix->variables, error));
    double lowest = INFINITY;
    double highest = -INFINITY;
    for (int v = 0; v < matrix->variables; v++) {
        found[v] = mean_exponent(matrix, row_weights, v);
        lowest = fmin(lowest, found[v]);
        highest = fmax(highest, found[v]);
    }
    for (int v = 0; v < matrix->variables; v++) {
        found[v] = isnan(found[v]) ? 1 : ldexp(1, (int)fmin(found[v] - lowest, WIDEST));
    }
    *units = highest - lowest > ALIKE ? found : NULL;
    return STATUS_OK;
}

void units_apply_to_matrix(const double *units, const BlockMatrix *matrix)
{
    const int variables = matrix->variables;
    for (int32_t e = 0; units && e < matrix->elements; e++) {
        for (RowBlock b = row_begin(matrix, e); row_has(&b); row_advance(matrix, &b)) {
            for (int j = 0; j < b.width; j++) {
                double *column = value_at(matrix, b.offset + (int64_t)j * b.height);
                for (int v = 0; v < variables; v++) {
                    const double factor = units[j % variables] / units[v];
                    for (int i = v; i < b.height; i += variables) {
                        column[i] *= factor;
                    }
                }
            }
        }
    }
}

void units_apply_to_vector(const double *units, const BlockMatrix *matrix, bool divides, double *x)
{
    const int64_t size = first_unknown(matrix, matrix->elements);
    for (int v = 0; units && v < matrix->variables; v++) {
        const double factor = divides ? 1 / units[v] : units[v];
        for (int64_t i = v; i < size; i += matrix->variables) {
            x[i] *= factor;
        }
    }
}
