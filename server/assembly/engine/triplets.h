/* A list of the entries of a sparse matrix, in any order, and the forms that the kernels want. */
#ifndef ASSEMBLY_ENGINE_TRIPLETS_H
#define ASSEMBLY_ENGINE_TRIPLETS_H

#include "kernels/contraction.h"

typedef struct {
    int row;
    int record; /* the column */
    int row_length;
    double weight;
} Triplet;

/* Start from {.arena = ..., .error = ...}. After a failure it takes no more triplets, and whatever
 * is made from it fails. */
typedef struct {
    Arena *arena;
    Error *error;
    Status status;
    size_t count;
    Triplet *triplets;
} TripletList;

void triplets_add(TripletList *list, int row, int record, double weight);

/* Each builds its result in `arena`, and empties the list. */
Status triplets_to_sparse(TripletList *list, int rows, int columns, Arena *arena,
                          SparseMatrix *matrix);
Status triplets_to_matrix(TripletList *list, int rows, Arena *arena, TiledMatrix *matrix);
Status triplets_to_recipe(TripletList *list, Arena *arena, PanelRecipe *recipe);

#endif
