#include "linear/preconditioners/preconditioner.h"

#include <float.h>
#include <math.h>
#include <string.h>

PreconditionerBytes preconditioner_matrix_bytes(const BlockMatrix *pattern, bool single_precision)
{
    const size_t count = (size_t)pattern->value_offsets[pattern->elements] + MAX_LANES;
    return single_precision ? (PreconditionerBytes){count * sizeof(float), count * sizeof(double)}
                            : (PreconditionerBytes){count * sizeof(double), 0};
}

Status preconditioner_load_matrix(const PreconditionerSetup *setup, MatrixForm form,
                                  BlockMatrix *matrix, Error *error)
{
    *matrix = setup->source->patterns[form];
    matrix->values = setup->options.single_precision ? setup->scratch : setup->storage;
    memset(value_at(matrix, matrix->value_offsets[matrix->elements]), 0,
           MAX_LANES * sizeof(double));
    return setup->source->fill(setup->source->context, form, matrix->values, error);
}

Status preconditioner_store_matrix(const PreconditionerSetup *setup, BlockMatrix *matrix,
                                   Error *error)
{
    if (!setup->options.single_precision) {
        return STATUS_OK;
    }
    const double *doubles = matrix->values;
    float *floats = setup->storage;
    const int64_t count = matrix->value_offsets[matrix->elements] + MAX_LANES;
    int64_t overflows = 0;
#pragma omp simd reduction(+ : overflows)
    for (int64_t i = 0; i < count; i++) {
        floats[i] = (float)doubles[i];
        overflows += fabs(doubles[i]) > FLT_MAX;
    }
    if (overflows > 0) {
        return FAIL(error, STATUS_BAD_REQUEST, "dtype: a factor is too large for f4; ask for f8");
    }
    matrix->values = floats;
    matrix->single_precision = true;
    return STATUS_OK;
}
