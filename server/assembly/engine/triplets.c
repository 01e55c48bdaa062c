#include "assembly/engine/triplets.h"

#include <stdlib.h>

void terms_add(TermList *list, int row, int record, double weight)
{
    if (list->status == STATUS_OK) {
        list->status = GROW(list->arena, list->terms, list->count + 1, list->error);
    }
    if (list->status == STATUS_OK) {
        list->terms[list->count++] = (Term){row, record, .weight = weight};
    }
}

void terms_transpose(TermList *list)
{
    for (size_t t = 0; t < list->count; t++) {
        const Term term = list->terms[t];
        list->terms[t] = (Term){term.record, term.row, .weight = term.weight};
    }
}

static int compare_terms(const void *first, const void *second)
{
    const Term *a = first;
    const Term *b = second;
    return a->row != b->row ? a->row - b->row : a->record - b->record;
}

/* Sorts the terms and empties the list. They stay where they are until the next one is added. */
static size_t take_sorted(TermList *list)
{
    const size_t count = list->count;
    if (count > 0) {
        qsort(list->terms, count, sizeof(Term), compare_terms);
    }
    list->count = 0;
    return count;
}

Status terms_to_matrix(TermList *list, int rows, Arena *arena, TiledMatrix *matrix)
{
    TRY(list->status);
    const size_t count = take_sorted(list);
    SparseMatrix sparse;
    TRY(sparse_allocate(list->arena, rows, 0, count, &sparse, list->error));
    size_t t = 0;
    for (int row = 0; row < rows; row++) {
        for (; t < count && list->terms[t].row == row; t++) {
            sparse.columns[t] = list->terms[t].record;
            sparse.values[t] = list->terms[t].weight;
        }
        sparse.starts[row + 1] = (int)t;
    }
    return tiled_from_sparse(arena, &sparse, matrix, list->error);
}

static int compare_by_row_length(const void *first, const void *second)
{
    const Term *a = first;
    const Term *b = second;
    return a->row_length != b->row_length ? a->row_length - b->row_length : compare_terms(a, b);
}

/* Reorders sorted terms so that the shortest rows come first. Returns the number of rows. */
static int group_rows_by_length(Term *terms, size_t count)
{
    int row_count = 0;
    for (size_t first = 0, end = 0; first < count; row_count++) {
        while (end < count && terms[end].row == terms[first].row) {
            end++;
        }
        const int length = (int)(end - first);
        for (; first < end; first++) {
            terms[first].row_length = length;
        }
    }
    if (count > 0) {
        qsort(terms, count, sizeof(Term), compare_by_row_length);
    }
    return row_count;
}

Status terms_to_recipe(TermList *list, Arena *arena, PanelRecipe *recipe)
{
    TRY(list->status);
    const size_t count = take_sorted(list);
    const int row_count = group_rows_by_length(list->terms, count);
    PanelRow *rows = NULL;
    int *indices = NULL;
    double *weights = NULL;
    TRY(ALLOCATE(arena, rows, row_count + 1, list->error));
    TRY(ALLOCATE(arena, indices, count, list->error));
    TRY(ALLOCATE(arena, weights, count, list->error));
    *recipe = (PanelRecipe){row_count, rows, indices, weights};
    rows[row_count].term_count = END_OF_ROWS;

    for (size_t t = 0; t < count; t++) {
        const Term term = list->terms[t];
        if (t > 0 && term.row != rows->node) {
            rows++;
        }
        rows->node = term.row;
        rows->term_count++;
        indices[t] = term.record;
        weights[t] = term.weight;
    }
    return STATUS_OK;
}
