/* The diagonal block of an element whose face points all reach all of its nodes.
 *
 *     block[p,q] = row_scales[p] * (sum_k face_weights[p,q][k] * df*[k] + sum_d Q_d[q,p] * dg_d[q])
 *
 * The face sum is most of the work, and is the same for [p,q] and [q,p]. It is taken once for each
 * pair of nodes, and stays in registers for both. */
#ifndef KERNELS_DENSE_BLOCK_H
#define KERNELS_DENSE_BLOCK_H

#include "kernels/contraction.h"

enum {
    PAIRS_PER_TILE = 4
};

typedef struct {
    int nodes[2];
    double Q[2][3]; /* [i][d]: Q_d[nodes[i], the other node] */
} NodePair;

typedef struct {
    int dim;
    int first_face_record; /* dg_d[q] is record q * dim + d */
    int face_point_count;
    int tile_count;       /* the last is filled up with copies of a pair */
    NodePair *pairs;      /* [tile][pair] */
    double *face_weights; /* [tile][k][pair] */
} DenseRecipe;

typedef struct {
    /* Writes the whole column-major block, for at most UNROLLED_VARIABLES variables. */
    void (*write)(const DenseRecipe *recipe, const BlockInputs *inputs, double *block);
} DenseBlockKernels;

ISA_DECLARE(DenseBlockKernels, dense_block_kernels)

#endif
