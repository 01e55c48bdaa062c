#include "kernels/dense_block.h"

#include "kernels/prefetch.h"
#include "kernels/record_vector.h"

/* The record of an odd number of variables is whole vectors and one value more, its corner. The
 * corners of a tile's pairs share a vector, which saves a quarter of the work at five variables. */
INLINE bool has_corner(const int variables)
{
    return variables % 2 == 1;
}

INLINE int vectors_before_corner(const int variables)
{
    return vectors_for(variables * variables - has_corner(variables));
}

/* How many of a tile's pairs have room for their sums in three quarters of the registers. */
INLINE int pairs_at_once(const int variables)
{
    const int room = VECTOR_REGISTERS * 3 / 4;
    const int vectors = vectors_before_corner(variables);
    const int pairs = 8 * vectors <= room   ? 8
                      : 4 * vectors <= room ? 4
                      : 2 * vectors <= room ? 2
                                            : 1;
    return has_corner(variables) ? at_most_lanes(pairs) : pairs;
}

/* In proportion to their times, and enough that a step passes no cache line by. */
enum {
    STEPS_PER_FOLD = 2,
    STEPS_PER_PAIR = 6
};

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

INLINE void finish_pair(const int variables, int dim, const NodePair *pair, const Record *even,
                        double sign, const Record *odd, BlockInputs inputs, double *block)
{
    Record face_sum;
    add_record(variables, even, sign, (const double *)odd, &face_sum);
    finish_entry(variables, dim, pair, 0, &face_sum, inputs, block);
    finish_entry(variables, dim, pair, 1, &face_sum, inputs, block);
}

/* results[i] = sum_k weights[k][i] * records[k], for the next few pairs i of a tile */
INLINE void sum_folds(const int variables, int fold_count, const double *records,
                      const double *weights, PrefetchSchedule *schedule, Record *results)
{
    const int count = pairs_at_once(variables);
    const int vectors = vectors_before_corner(variables);
    Record sums[PAIRS_PER_TILE];
    Vector corners = {0};
    UNROLL
    for (int i = 0; i < count; i++) {
        clear_record(variables, &sums[i]);
    }
    for (int k = 0; k < fold_count; k++) {
        /* The fewer of the weights and the record's vectors stay in registers. */
        UNROLL
        for (int n = 0; n < count * vectors; n++) {
            const int i = count > vectors ? n / vectors : n % count;
            const int v = count > vectors ? n % vectors : n / count;
            sums[i].parts[v] += weights[i] * vector_load(records + v * LANES);
        }
        if (has_corner(variables)) {
            corners += vector_load_part(weights, count) * records[vectors * LANES];
        }
        prefetch_steps(schedule, STEPS_PER_FOLD);
        records += record_stride(variables * variables);
        weights += PAIRS_PER_TILE;
    }
    UNROLL
    for (int i = 0; i < count; i++) {
        UNROLL
        for (int v = 0; v < vectors; v++) {
            results[i].parts[v] = sums[i].parts[v];
        }
        if (has_corner(variables)) {
            results[i].parts[vectors] = vector_broadcast(corners[i]);
        }
    }
}

INLINE void fold_records(const int variables, DenseRecipe recipe, const double *records,
                         double *folded)
{
    const ptrdiff_t stride = record_stride(variables * variables);
    records += recipe.first_face_record * stride;
    for (const Fold *fold = recipe.folds; fold < recipe.folds + recipe.fold_count; fold++) {
        UNROLL
        for (int i = 0; i < variables * variables; i += LANES) {
            const Vector own = vector_load(records + fold->point * stride + i);
            const Vector image = vector_load(records + fold->image * stride + i);
            vector_store(folded + i, own + fold->sign * image);
        }
        folded += stride;
    }
}

INLINE void write_pairs(const int variables, DenseRecipe recipe, BlockInputs inputs, double *folded,
                        double *block)
{
    const int count = pairs_at_once(variables);
    const int size = inputs.node_count * variables;
    const int steps = (recipe.pair_count + count - 1) / count * recipe.fold_count * STEPS_PER_FOLD +
                      recipe.pair_count * STEPS_PER_PAIR;
    PrefetchSchedule schedule = {(const char *)(block + inputs.lookahead),
                                 (ptrdiff_t)sizeof(double) * size * size / steps + 1};
    fold_records(variables, recipe, inputs.records, folded);
    for (int first = 0; first < recipe.pair_count; first += count) {
        const int in_tile = first % PAIRS_PER_TILE;
        const double *weights = recipe.weights + (first - in_tile) * recipe.fold_count + in_tile;
        const ptrdiff_t to_odd = recipe.even_count;
        Record even[PAIRS_PER_TILE];
        Record odd[PAIRS_PER_TILE];
        sum_folds(variables, recipe.even_count, folded, weights, &schedule, even);
        sum_folds(variables, recipe.fold_count - recipe.even_count,
                  folded + to_odd * record_stride(variables * variables),
                  weights + to_odd * PAIRS_PER_TILE, &schedule, odd);
        for (int i = 0; i < count && first + i < recipe.pair_count; i++) {
            const MirroredPair *pairs = &recipe.pairs[first + i];
            prefetch_steps(&schedule, STEPS_PER_PAIR);
            finish_pair(variables, recipe.dim, &pairs->pair, &even[i], 1, &odd[i], inputs, block);
            if (pairs->has_image) {
                finish_pair(variables, recipe.dim, &pairs->image, &even[i], -1, &odd[i], inputs,
                            block);
            }
        }
    }
}

static void write_block(const DenseRecipe *recipe, const BlockInputs *inputs, double *folded,
                        double *block)
{
    WITH_CONSTANT(inputs->variables, write_pairs, *recipe, *inputs, folded, block)
}

const DenseBlockKernels ISA_NAME(dense_block_kernels) = {write_block};
