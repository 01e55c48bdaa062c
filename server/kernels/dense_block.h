/* The diagonal block of an element whose face points all reach all of its nodes.
 *
 *     block[p,q] = row_scales[p] * (sum_k weight[p,q][k] * df*[k] + sum_d Q_d[q,p] * dg_d[q])
 *
 * where dg_d and df* are the derivatives of the flux along m_d, and of the face flux.
 * The face sum is most of the work, and two symmetries leave a quarter of it. It is the same for
 * [p,q] and [q,p]. And if the element has a mirror, which takes nodes and points to their images
 * p', q' and k', then weight[p',q'][k] = weight[p,q][k']. So a pair of nodes and its image have the
 * face sums even + odd and even - odd, each over one point of every two:
 *
 *     even = sum_k (weight[k] + weight[k']) / 2 * (df*[k] + df*[k'])
 *     odd  = sum_k (weight[k] - weight[k']) / 2 * (df*[k] - df*[k'])
 *
 * The plain twin is tests/support/plain_assembly.c. */
#ifndef KERNELS_DENSE_BLOCK_H
#define KERNELS_DENSE_BLOCK_H

#include "kernels/contraction.h"

enum {
    PAIRS_PER_TILE = MAX_LANES
};

typedef struct {
    int nodes[2];
    double Q[2][3]; /* [i][d]: Q_d[nodes[i], the other node] */
} NodePair;

typedef struct {
    NodePair pair;
    NodePair image;
    bool has_image; /* other than itself */
} MirroredPair;

/* A term of the even or the odd sum has the record df*[point] + sign * df*[image]. */
typedef struct {
    int point;
    int image;
    double sign; /* 0 for a point that is its own image */
} Fold;

typedef struct {
    int dim;
    int first_face_record; /* dg_d[q] is record q * dim + d */
    int fold_count;        /* as many as the face points */
    int even_count;        /* those of the even sum come first */
    int pair_count;
    Fold *folds;
    MirroredPair *pairs;
    double *weights; /* [tile][fold][pair] */
} DenseRecipe;

typedef struct {
    /* Writes the whole column-major block, for at most UNROLLED_VARIABLES variables. `folded` is
     * room for a record of each fold. */
    void (*write)(const DenseRecipe *recipe, const BlockInputs *inputs, double *folded,
                  double *block);
} DenseBlockKernels;

ISA_DECLARE(DenseBlockKernels, dense_block_kernels)

#endif
