#include "assembly/engine/triplets.h"

#include <stdlib.h>

void triplets_add(TripletList *list, int row, int record, double weight)
{
    if (list->status == STATUS_OK) {
        list->status = GROW(list->arena, list->triplets, list->count + 1, list->error);
    }
    if (list->status == STATUS_OK) {
        list->triplets[list->count++] = (Triplet){row, record, .weight = weight};
    }
}

static int compare_triplets(const void *first, const void *second)
{
    const Triplet *a = first;
    const Triplet *b = second;
    return a->row != b->row ? a->row - b->row : a->record - b->record;
}

/* Sorts the triplets and empties the list. They stay where they are until the next one is added. */
static size_t take_sorted(TripletList *list)
{
    const size_t count = list->count;
    if (count > 0) {
        qsort(list->triplets, count, sizeof(Triplet), compare_triplets);
    }
    list->count = 0;
    return count;
}

Status triplets_to_sparse(TripletList *list, int rows, int columns, Arena *arena,
                          SparseMatrix *matrix)
{
    TRY(list->status);
    const size_t count = take_sorted(list);
    TRY(sparse_allocate(arena, rows, columns, count, matrix, list->error));
    size_t t = 0;
    for (int row = 0; row < rows; row++) {
        for (; t < count && list->triplets[t].row == row; t++) {
            matrix->columns[t] = list->triplets[t].record;
            matrix->values[t] = list->triplets[t].weight;
        }
        matrix->starts[row + 1] = (int)t;
    }
    return STATUS_OK;
}

Status triplets_to_matrix(TripletList *list, int rows, Arena *arena, TiledMatrix *matrix)
{
    SparseMatrix sparse;
    TRY(triplets_to_sparse(list, rows, 0, list->arena, &sparse));
    return tiled_from_sparse(arena, &sparse, matrix, list->error);
}

static int compare_by_row_length(const void *first, const void *second)
{
    const Triplet *a = first;
    const Triplet *b = second;
    return a->row_length != b->row_length ? a->row_length - b->row_length : compare_triplets(a, b);
}

/* Reorders sorted triplets so that the shortest rows come first. Returns the number of rows. */
static int group_rows_by_length(Triplet *triplets, size_t count)
{
    int row_count = 0;
    for (size_t first = 0, end = 0; first < count; row_count++) {
        while (end < count && triplets[end].row == triplets[first].row) {
            end++;
        }
        const int length = (int)(end - first);
        for (; first < end; first++) {
            triplets[first].row_length = length;
        }
    }
    if (count > 0) {
        qsort(triplets, count, sizeof(Triplet), compare_by_row_length);
    }
    return row_count;
}

Status triplets_to_recipe(TripletList *list, Arena *arena, PanelRecipe *recipe)
{
    TRY(list->status);
    const size_t count = take_sorted(list);
    const int row_count = group_rows_by_length(list->triplets, count);
    PanelRow *rows = NULL;
    int *indices = NULL;
    double *weights = NULL;
    TRY(ALLOCATE(arena, rows, row_count + 1, list->error));
    TRY(ALLOCATE(arena, indices, count, list->error));
    TRY(ALLOCATE(arena, weights, count, list->error));
    *recipe = (PanelRecipe){row_count, rows, indices, weights};
    rows[row_count].term_count = END_OF_ROWS;

    for (size_t t = 0; t < count; t++) {
        const Triplet triplet = list->triplets[t];
        if (t > 0 && triplet.row != rows->node) {
            rows++;
        }
        rows->node = triplet.row;
        rows->term_count++;
        indices[t] = triplet.record;
        weights[t] = triplet.weight;
    }
    return STATUS_OK;
}
