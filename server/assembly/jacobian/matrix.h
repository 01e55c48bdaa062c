/* The Jacobian in compressed sparse rows, with only its structural non-zeros.
 *
 * Row r holds values[i] in column indices[i], for indptr[r] <= i < indptr[r + 1], with the columns
 * ascending. Rows and columns are the unknowns, in the order of u. The values come from
 * assemble_blocks, when its request names a sparsity. */
#ifndef ASSEMBLY_JACOBIAN_MATRIX_H
#define ASSEMBLY_JACOBIAN_MATRIX_H

#include "assembly/jacobian/blocks.h"

typedef struct {
    int64_t rows;
    int64_t values;
} MatrixExtent;

/* Of the request's range of elements. This and the next need the request's sparsity. */
MatrixExtent measure_matrix(const Assembler *assembler, const BlockRequest *request);

/* Writes indptr[row + 1], which counts from 0, and indices[value], which are problem-wide. */
Status list_matrix(const Assembler *assembler, Team *team, const BlockRequest *request,
                   int64_t *indptr, int64_t *indices, Error *error);

#endif
