#include "kernels/dense_block.h"

#include "kernels/record_vector.h"

/* How many of a tile's pairs have room for their sums in half of the registers. */
INLINE int pairs_at_once(const int variables)
{
    const int room = VECTOR_REGISTERS / 2 / vectors_for(variables * variables);
    return room >= PAIRS_PER_TILE ? PAIRS_PER_TILE : room >= 2 ? 2 : 1;
}

/* Adds the volume term to a pair's face sum, and writes its entries in the columns of one node. */
INLINE void finish_entry(const int variables, int dim, const NodePair *pair, const int side,
                         const Record *face_sum, BlockInputs inputs, double *block)
{
    const ptrdiff_t stride = record_stride(variables * variables);
    const ptrdiff_t spacing = (ptrdiff_t)inputs.node_count * variables;
    const ptrdiff_t q = pair->nodes[side];
    const ptrdiff_t p = pair->nodes[1 - side];
    const double *fluxes = inputs.records + q * dim * stride;
    Record sum;
    add_record(variables, face_sum, pair->Q[side][0], fluxes, &sum);
    UNROLL
    for (int d = 1; d < 3; d++) {
        if (d < dim) {
            add_record(variables, &sum, pair->Q[side][d], fluxes + d * stride, &sum);
        }
    }
    store_columns(variables, inputs.row_scales[p], &sum, block + (q * spacing + p) * variables,
                  spacing);
}

INLINE void write_pairs(const int variables, DenseRecipe recipe, const NodePair *pairs,
                        const double *weights, BlockInputs inputs, double *block)
{
    const ptrdiff_t stride = record_stride(variables * variables);
    const double *record = inputs.records + recipe.first_face_record * stride;
    const int count = pairs_at_once(variables);
    Record sums[PAIRS_PER_TILE];
    UNROLL
    for (int i = 0; i < count; i++) {
        clear_record(variables, &sums[i]);
    }
    for (int k = 0; k < recipe.face_point_count; k++) {
        UNROLL
        for (int i = 0; i < count; i++) {
            add_record(variables, &sums[i], weights[i], record, &sums[i]);
        }
        record += stride;
        weights += PAIRS_PER_TILE;
    }
    UNROLL
    for (int i = 0; i < count; i++) {
        finish_entry(variables, recipe.dim, &pairs[i], 0, &sums[i], inputs, block);
        finish_entry(variables, recipe.dim, &pairs[i], 1, &sums[i], inputs, block);
    }
}

INLINE void write_tiles(const int variables, DenseRecipe recipe, BlockInputs inputs, double *block)
{
    const int pair_count = recipe.tile_count * PAIRS_PER_TILE;
    for (int first = 0; first < pair_count; first += pairs_at_once(variables)) {
        const int in_tile = first % PAIRS_PER_TILE;
        const double *weights = recipe.face_weights + (first - in_tile) * recipe.face_point_count;
        write_pairs(variables, recipe, recipe.pairs + first, weights + in_tile, inputs, block);
    }
}

static void write_block(const DenseRecipe *recipe, const BlockInputs *inputs, double *block)
{
    WITH_CONSTANT(inputs->variables, write_tiles, *recipe, *inputs, block)
}

const DenseBlockKernels ISA_NAME(dense_block_kernels) = {write_block};
