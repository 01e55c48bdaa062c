#include "assembly/terms.h"

#include <stdlib.h>

void terms_add(TermList *list, int row, int record, double weight)
{
    if (list->status == STATUS_OK) {
        list->status = GROW(list->arena, list->terms, list->count + 1, list->error);
    }
    if (list->status == STATUS_OK) {
        list->terms[list->count++] = (Term){row, record, weight};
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

Status terms_to_recipe(TermList *list, Arena *arena, PanelRecipe *recipe)
{
    TRY(list->status);
    const size_t count = take_sorted(list);
    int row_count = 0;
    for (size_t t = 0; t < count; t++) {
        row_count += t == 0 || list->terms[t].row != list->terms[t - 1].row;
    }
    PanelRow *rows = NULL;
    int *indices = NULL;
    double *weights = NULL;
    TRY(ALLOCATE(arena, rows, row_count, list->error));
    TRY(ALLOCATE(arena, indices, count, list->error));
    TRY(ALLOCATE(arena, weights, count, list->error));
    *recipe = (PanelRecipe){row_count, rows, indices, weights};

    for (size_t t = 0; t < count; t++) {
        const Term term = list->terms[t];
        if (t > 0 && term.row != rows->node) {
            rows++;
        }
        rows->node = term.row;
        if (term.record < 0) {
            rows->sum = -term.record;
        } else {
            *indices++ = term.record;
            *weights++ = term.weight;
            rows->term_count++;
        }
    }
    return STATUS_OK;
}
