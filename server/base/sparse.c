#include "base/sparse.h"

#include <limits.h>
#include <string.h>

#include "base/sort.h"

Status sparse_allocate(Arena *arena, int rows, int columns, size_t entries, SparseMatrix *matrix,
                       Error *error)
{
    if (entries > INT_MAX) {
        return FAIL(error, STATUS_TOO_LARGE, "an element matrix of %zu entries is too large",
                    entries);
    }
    *matrix = (SparseMatrix){.row_count = rows, .column_count = columns};
    TRY(ALLOCATE(arena, matrix->starts, rows + 1L, error));
    TRY(ALLOCATE(arena, matrix->columns, entries, error));
    return ALLOCATE(arena, matrix->values, entries, error);
}

Status sparse_from_dense(Arena *arena, int rows, int columns, const double *dense,
                         SparseMatrix *matrix, Error *error)
{
    size_t entries = 0;
    for (size_t i = 0; i < (size_t)rows * (size_t)columns; i++) {
        entries += dense[i] != 0;
    }
    TRY(sparse_allocate(arena, rows, columns, entries, matrix, error));
    int next = 0;
    for (int row = 0; row < rows; row++) {
        for (int column = 0; column < columns; column++) {
            const double value = dense[(size_t)row * columns + column];
            if (value != 0) {
                matrix->columns[next] = column;
                matrix->values[next] = value;
                next++;
            }
        }
        matrix->starts[row + 1] = next;
    }
    return STATUS_OK;
}

double sparse_entry(const SparseMatrix *matrix, int row, int column)
{
    const int *columns = matrix->columns + matrix->starts[row];
    const int count = matrix->starts[row + 1] - matrix->starts[row];
    const int *found = SEARCH(&column, columns, count, compare_int32);
    return found ? matrix->values[found - matrix->columns] : 0;
}

void sparse_to_dense(const SparseMatrix *matrix, double *dense)
{
    for (int row = 0; row < matrix->row_count; row++) {
        double *dense_row = dense + (size_t)row * matrix->column_count;
        memset(dense_row, 0, matrix->column_count * sizeof *dense);
        for (int i = matrix->starts[row]; i < matrix->starts[row + 1]; i++) {
            dense_row[matrix->columns[i]] = matrix->values[i];
        }
    }
}

Status sparse_transpose(Arena *arena, const SparseMatrix *matrix, SparseMatrix *transposed,
                        Error *error)
{
    const int entries = matrix->starts[matrix->row_count];
    TRY(sparse_allocate(arena, matrix->column_count, matrix->row_count, entries, transposed,
                        error));
    /* A counting sort: each start begins at its row's end, and moves back as the row fills. */
    int *starts = transposed->starts;
    for (int i = 0; i < entries; i++) {
        starts[matrix->columns[i]]++;
    }
    for (int row = 0; row < transposed->row_count; row++) {
        starts[row + 1] += starts[row];
    }
    for (int row = matrix->row_count - 1; row >= 0; row--) {
        for (int i = matrix->starts[row]; i < matrix->starts[row + 1]; i++) {
            const int place = --starts[matrix->columns[i]];
            transposed->columns[place] = row;
            transposed->values[place] = matrix->values[i];
        }
    }
    return STATUS_OK;
}

void sparse_multiply(const SparseMatrix *matrix, const double *values, int width, double *result)
{
    for (int row = 0; row < matrix->row_count; row++) {
        for (int i = 0; i < width; i++) {
            double sum = 0;
            for (int entry = matrix->starts[row]; entry < matrix->starts[row + 1]; entry++) {
                sum += matrix->values[entry] * values[(size_t)matrix->columns[entry] * width + i];
            }
            result[(size_t)row * width + i] = sum;
        }
    }
}
