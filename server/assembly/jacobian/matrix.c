/* The sizes and the indices of a range of the matrix's rows. */
#include "assembly/jacobian/matrix.h"

#include <string.h>

#include "assembly/jacobian/compression.h"

typedef struct {
    const Assembler *assembler;
    const BlockRequest *request;
    int64_t *indptr;
    int64_t *indices;
} Listing;

MatrixExtent measure_matrix(const Assembler *assembler, const BlockRequest *request)
{
    const int64_t *nodes = assembler->grid->node_offsets + request->first;
    const int64_t *values = request->sparsity->value_offsets + request->first;
    return (MatrixExtent){
        .rows = (nodes[request->count] - nodes[0]) * assembler->physics->variable_count,
        .values = values[request->count] - values[0],
    };
}

/* Adds a block's columns to the first row of each node. */
static void list_block(const Compressor *compressor, int block, int32_t column, int64_t *indices)
{
    const Coupling *coupling = compressor->couplings[block];
    const int variables = compressor->assembler->physics->variable_count;
    const int words = set_words(coupling->row_nodes);
    const int64_t first_node = compressor->assembler->grid->node_offsets[column];
    for (int q = 0; q < coupling->column_nodes; q++) {
        for (int w = 0; w < words; w++) {
            for (SetWord rest = coupling->dependents[q * words + w]; rest; rest &= rest - 1) {
                NodeRows *node = &compressor->nodes[w * NODES_PER_WORD + __builtin_ctzll(rest)];
                for (int j = 0; j < variables; j++) {
                    indices[node->end++] = (first_node + q) * variables + j;
                }
            }
        }
    }
}

static void list_element(const Listing *listing, Compressor *compressor, int32_t row)
{
    const Assembler *assembler = listing->assembler;
    const int variables = assembler->physics->variable_count;
    BlockRequest earlier = *listing->request;
    earlier.count = row - earlier.first;
    const MatrixExtent before = measure_matrix(assembler, &earlier);
    const BlockColumns columns = block_columns(assembler->stencil, PART_ALL, &row);
    compressor_start(compressor, row);
    for (int c = 0; c < columns.count; c++) {
        list_block(compressor, c, columns.elements[c], listing->indices + before.values);
    }
    int64_t *row_ends = listing->indptr + before.rows + 1;
    int64_t end = before.values;
    for (int p = 0; p < element_plan(assembler, row)->node_count; p++) {
        const int64_t length = compressor->nodes[p].length;
        const int64_t *first_row = listing->indices + end;
        for (int i = 0; i < variables; i++) {
            if (i > 0) {
                memcpy(listing->indices + end, first_row, (size_t)length * sizeof(int64_t));
            }
            end += length;
            *row_ends++ = end;
        }
    }
}

static Status list_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                         Error *error)
{
    const Listing *listing = context;
    (void)error;
    Compressor compressor;
    compressor_prepare(&compressor, listing->assembler, listing->request->sparsity, scratch);
    for (int32_t e = first; e < end; e++) {
        list_element(listing, &compressor, e);
    }
    return STATUS_OK;
}

Status list_matrix(const Assembler *assembler, Team *team, const BlockRequest *request,
                   int64_t *indptr, int64_t *indices, Error *error)
{
    Listing listing = {assembler, request, .indptr = indptr};
    listing.indices = indices;
    const Elements rows = {.first = request->first, .end = request->first + request->count};
    indptr[0] = 0;
    return team_share(team, list_range, &listing, rows, assembler->batch_elements, error);
}
