/* One block of the Jacobian, panel by panel, from the sliced derivatives that a batch holds.
 *
 * With rows in element K and columns in element L, each operand of each stage of K adds
 *
 *     block[(p,i),(q,j)] += sum_k B^T[p,k] df[k][i,j] B_operand[k,q]
 *
 * if it gathers from L. The stages that share their gathers have already added their derivatives.
 * For a conservation law, let dg_d, ds and df* be the derivatives of the flux along m_d, of the
 * source and of the face flux. For row node p and column node q, and before the terms of the point,
 * that is
 *
 *     sum_d Q_d[q,p] dg_d[q] + (p == q) M[q] ds[q]                if L is K
 *     - sum_faces sum_k I_K[k,p] W[k] df*[k] I_L[k,q]
 *
 * The faces are all of K's, with the derivative by K's trace, if L is K; and those that K shares
 * with L, with the derivative by L's trace. The plan's fused kernels give most of a diagonal block.
 */
#ifndef ASSEMBLY_JACOBIAN_BLOCK_H
#define ASSEMBLY_JACOBIAN_BLOCK_H

#include "assembly/engine/batch.h"

/* B^T df B_operand, for a pair of gathers that no fused kernel covers. */
typedef struct {
    const GatherPlan *rows;
    const GatherPlan *columns;
    const int *own_points;     /* for each point of `columns`; NULL if they are in the same order */
    const double *derivatives; /* with a plane for each direction of `columns` */
} GatherPair;

typedef struct {
    const Batch *batch;
    unsigned tests_with_Q; /* the gathers B of the stages whose second operand is Q u */
    double *row_scales;
    double *expanded;    /* a pair's derivatives, times one column of its operand's gather */
    double *folded;      /* for kernels/dense_block.h */
    double *addend;      /* a panel */
    ptrdiff_t lookahead; /* as in BlockInputs */

    int32_t row; /* the block at hand */
    const ElementPlan *plan;
    int slice;
    bool is_diagonal;
    int panel_count;
    int panel_size;
    int pair_count;
    GatherPair pairs[2 * MAX_FACES + 2];
} Block;

void block_prepare(Block *block, const Batch *batch, Scratch *scratch);

/* The batch must hold the row element. The block is the derivative by one slice of the column
 * element's fields, with the others held fixed. Slice 0 is u. */
void block_start(Block *block, int32_t row, int32_t column, int slice);

/* Whether its panels can only be written all at once. */
static inline bool block_is_indivisible(const Block *block)
{
    return block->is_diagonal && block->plan->dense;
}

/* Writes the columns of `count` nodes, from `first` on. */
void block_write_panels(const Block *block, int first, int count, double *panels);

#endif
