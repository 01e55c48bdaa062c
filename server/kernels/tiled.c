#include "kernels/tiled.h"

#include <stdbool.h>
#include <string.h>

static bool have_same_columns(const SparseMatrix *matrix, int row, int other)
{
    const int *starts = matrix->starts;
    const size_t count = (size_t)(starts[row + 1] - starts[row]);
    return count == (size_t)(starts[other + 1] - starts[other]) &&
           memcmp(&matrix->columns[starts[row]], &matrix->columns[starts[other]],
                  count * sizeof(int)) == 0;
}

static Tile tile_from_row(const SparseMatrix *matrix, int row)
{
    Tile tile = {1, matrix->starts[row + 1] - matrix->starts[row]};
    while (tile.row_count < MAX_TILE_ROWS && row + tile.row_count < matrix->row_count &&
           have_same_columns(matrix, row, row + tile.row_count)) {
        tile.row_count++;
    }
    return tile;
}

Status tiled_from_sparse(Arena *arena, const SparseMatrix *sparse, TiledMatrix *tiled, Error *error)
{
    const int entries = sparse->starts[sparse->row_count];
    *tiled = (TiledMatrix){0};
    TRY(ALLOCATE(arena, tiled->tiles, sparse->row_count, error));
    TRY(ALLOCATE(arena, tiled->columns, entries, error));
    TRY(ALLOCATE(arena, tiled->values, entries, error));

    int *column = tiled->columns;
    double *value = tiled->values;
    for (int row = 0; row < sparse->row_count;) {
        const Tile tile = tile_from_row(sparse, row);
        for (int c = 0; c < tile.column_count; c++) {
            *column++ = sparse->columns[sparse->starts[row] + c];
            for (int r = 0; r < tile.row_count; r++) {
                *value++ = sparse->values[sparse->starts[row + r] + c];
            }
        }
        tiled->tiles[tiled->tile_count++] = tile;
        row += tile.row_count;
    }
    return STATUS_OK;
}
