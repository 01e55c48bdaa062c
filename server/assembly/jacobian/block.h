/* One block of the Jacobian, panel by panel, from the derivatives that a batch holds.
 *
 * With rows in element K and columns in element L, and before the terms of the point:
 *
 *     block[(p,i),(q,j)] = sum_d Q_d[q,p] dg_d[q][i,j] + (p == q) M[q] ds[q][i,j]      if L is K
 *                        - sum_faces sum_k I_K[k,p] B[k] df*[k][i,j] I_L[k,q]
 *
 * The faces are all of K's, with the derivative by K's trace, if L is K; and those that K shares
 * with L, with the derivative by L's trace. Seen from both sides of a face, these are its four
 * blocks LL, LR, RL and RR. */
#ifndef ASSEMBLY_JACOBIAN_BLOCK_H
#define ASSEMBLY_JACOBIAN_BLOCK_H

#include "assembly/stages/homotopy.h"

/* One face's share in a block, where the element's plan does not cover it. */
typedef struct {
    const FacePlan *rows;
    const FacePlan *columns;
    const int *own_points; /* for each point of `columns`; NULL if they are in the same order */
    const double *derivatives;
} FaceTerm;

typedef struct {
    const Batch *batch;
    Dissipation dissipation;
    double *row_scales;
    double *expanded;    /* a face's derivatives, times the interpolation from one node */
    double *folded;      /* for kernels/dense_block.h */
    double *addend;      /* a panel */
    ptrdiff_t lookahead; /* as in BlockInputs */

    int32_t row; /* the block at hand */
    int piece;
    bool is_diagonal;
    int panel_count;
    int panel_size;
    int face_term_count;
    FaceTerm face_terms[2 * MAX_FACES];
} Block;

void block_prepare(Block *block, const Batch *batch, Scratch *scratch);

/* The batch must hold the row element. The block is the derivative by one piece of the column
 * element's fields, with the others held fixed. Piece 0 is u. */
void block_start(Block *block, int32_t row, int32_t column, int piece);

/* Whether its panels can only be written all at once. */
static inline bool block_is_indivisible(const Block *block)
{
    return block->is_diagonal && block->batch->plan->dense;
}

/* Writes the columns of `count` nodes, from `first` on. */
void block_write_panels(const Block *block, int first, int count, double *panels);

#endif
