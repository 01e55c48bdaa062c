/* A list of the entries of a sparse matrix, in any order, and the forms that the kernels want. */
#ifndef ASSEMBLY_ENGINE_TRIPLETS_H
#define ASSEMBLY_ENGINE_TRIPLETS_H

#include "kernels/contraction.h"

typedef struct {
    int row;
    int record; /* the column */
    int row_length;
    double weight;
} Term;

/* Start from {.arena = ..., .error = ...}. After a failure it takes no more terms, and whatever is
 * made from it fails. */
typedef struct {
    Arena *arena;
    Error *error;
    Status status;
    size_t count;
    Term *terms;
} TermList;

void terms_add(TermList *list, int row, int record, double weight);

void terms_transpose(TermList *list);

/* Both build their result in `arena`, and empty the list. */
Status terms_to_matrix(TermList *list, int rows, Arena *arena, TiledMatrix *matrix);
Status terms_to_recipe(TermList *list, Arena *arena, PanelRecipe *recipe);

#endif
