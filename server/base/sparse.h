/* A matrix on a reference element, in compressed sparse rows.
 *
 * Row r holds values[i] in column columns[i], for starts[r] <= i < starts[r + 1], with the columns
 * ascending. An entry that is zero by the structure of an operator is never stored. */
#ifndef BASE_SPARSE_H
#define BASE_SPARSE_H

#include "base/memory.h"

typedef struct {
    int row_count;
    int column_count;
    int *starts;
    int *columns;
    double *values;
} SparseMatrix;

/* Makes room for `entries` non-zeros, for the caller to fill. */
Status sparse_allocate(Arena *arena, int rows, int columns, size_t entries, SparseMatrix *matrix,
                       Error *error);

/* Keeps the entries of dense[row * columns + column] that are not exactly zero. */
Status sparse_from_dense(Arena *arena, int rows, int columns, const double *dense,
                         SparseMatrix *matrix, Error *error);

/* Zero if the entry is not stored. */
double sparse_entry(const SparseMatrix *matrix, int row, int column);

/* Writes dense[row * column_count + column], zeros included. */
void sparse_to_dense(const SparseMatrix *matrix, double *dense);

/* Allocates the transpose in the arena. */
Status sparse_transpose(Arena *arena, const SparseMatrix *matrix, SparseMatrix *transposed,
                        Error *error);

/* result[r * width + i] = sum_c matrix[r, c] * values[c * width + i] */
void sparse_multiply(const SparseMatrix *matrix, const double *values, int width, double *result);

#endif
