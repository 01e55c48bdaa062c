#include "assembly/jacobian/compression.h"

#include <string.h>

#include "kernels/vector.h"

void compressor_prepare(Compressor *compressor, const Assembler *assembler,
                        const Sparsity *sparsity, Scratch *scratch)
{
    const size_t doubles = assembler->max_nodes * sizeof(NodeRows) / sizeof(double);
    *compressor =
        (Compressor){assembler, sparsity, .nodes = (void *)scratch_take(scratch, doubles)};
}

size_t compressor_start(Compressor *compressor, int32_t row)
{
    const Assembler *assembler = compressor->assembler;
    const int variables = assembler->physics->variable_count;
    const int blocks = block_columns(assembler->stencil, PART_ALL, &row).count;
    compressor->couplings =
        compressor->sparsity->couplings + assembler->stencil->block_offsets[row];
    int64_t start = 0;
    for (int p = 0; p < element_plan(assembler, row)->node_count; p++) {
        int64_t pairs = 0;
        for (int b = 0; b < blocks; b++) {
            pairs += compressor->couplings[b]->row_pairs[p];
        }
        compressor->nodes[p] = (NodeRows){.end = start, .length = pairs * variables};
        start += pairs * variables * variables;
    }
    return (size_t)start;
}

int compressor_reach(const Compressor *compressor, int block, int first, int end)
{
    const Coupling *coupling = compressor->couplings[block];
    const int words = set_words(coupling->row_nodes);
    while (first < end && !sets_are_empty(coupling->dependents + first * words, words)) {
        first++;
    }
    return first;
}

/* Every instruction set has vectors of two. */
typedef double Two __attribute__((vector_size(2 * sizeof(double))));

/* to[i * length + j] = from[j * height + i], in squares of two by two as far as they go. */
INLINE void transpose_square(int variables, const double *from, int64_t height, double *to,
                             int64_t length)
{
    const int last = variables - 1;
#pragma GCC unroll 2
    for (int i = 0; i < last; i += 2) {
#pragma GCC unroll 2
        for (int j = 0; j < last; j += 2) {
            Two left;
            Two right;
            memcpy(&left, from + j * height + i, sizeof left);
            memcpy(&right, from + (j + 1) * height + i, sizeof right);
            memcpy(to + i * length + j, &(Two){left[0], right[0]}, sizeof(Two));
            memcpy(to + (i + 1) * length + j, &(Two){left[1], right[1]}, sizeof(Two));
        }
    }
    if (variables % 2 == 1) {
#pragma GCC unroll 5
        for (int k = 0; k < variables; k++) {
            to[k * length + last] = from[last * height + k];
            to[last * length + k] = from[k * height + last];
        }
    }
}

INLINE void place_squares(int variables, const Coupling *coupling, int first, int count,
                          const double *panels, NodeRows *nodes, double *rows)
{
    const int words = set_words(coupling->row_nodes);
    const int64_t height = (int64_t)coupling->row_nodes * variables;
    const SetWord *dependents = coupling->dependents + (size_t)first * words;
    for (int q = 0; q < count; q++, panels += height * variables) {
        for (int w = 0; w < words; w++) {
            for (SetWord rest = *dependents++; rest; rest &= rest - 1) {
                const int p = w * NODES_PER_WORD + __builtin_ctzll(rest);
                const NodeRows node = nodes[p];
                nodes[p].end += variables;
                transpose_square(variables, panels + p * variables, height, rows + node.end,
                                 node.length);
            }
        }
    }
}

void compress_panels(const Compressor *compressor, int block, int first, int count,
                     const double *panels, double *rows)
{
    const Coupling *coupling = compressor->couplings[block];
    const int variables = compressor->assembler->physics->variable_count;
    NodeRows *nodes = compressor->nodes;
    switch (variables) { /* scalars and gases get unrolled copies */
    case 1:
        place_squares(1, coupling, first, count, panels, nodes, rows);
        break;
    case 4:
        place_squares(4, coupling, first, count, panels, nodes, rows);
        break;
    case 5:
        place_squares(5, coupling, first, count, panels, nodes, rows);
        break;
    default:
        place_squares(variables, coupling, first, count, panels, nodes, rows);
    }
}

void compress_blocks(const Compressor *compressor, int count, const double *blocks, double *rows)
{
    const size_t variables = compressor->assembler->physics->variable_count;
    for (int b = 0; b < count; b++) {
        const Coupling *coupling = compressor->couplings[b];
        compress_panels(compressor, b, 0, coupling->column_nodes, blocks, rows);
        blocks += variables * variables * coupling->row_nodes * coupling->column_nodes;
    }
}
