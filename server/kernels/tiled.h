/* A constant sparse matrix, laid out for the product with a list of records.
 *
 * Consecutive rows that have the same columns form a tile, whose sums stay in registers while each
 * record is loaded once for all of them. A dense matrix becomes full tiles, and the matrices of
 * tensor elements become single rows without their zeros. */
#ifndef KERNELS_TILED_H
#define KERNELS_TILED_H

#include "base/sparse.h"

enum {
    MAX_TILE_ROWS = 4
};

typedef struct {
    int row_count;
    int column_count;
} Tile;

typedef struct {
    int tile_count;
    Tile *tiles;
    int *columns;   /* of each tile in turn */
    double *values; /* of each tile in turn: [column][row] */
} TiledMatrix;

Status tiled_from_sparse(Arena *arena, const SparseMatrix *sparse, TiledMatrix *tiled,
                         Error *error);

#endif
