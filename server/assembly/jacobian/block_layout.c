/* Where each block lies among the values. */
#include "assembly/engine/tables.h"

static int64_t block_values(const Assembler *assembler, int32_t row, int32_t column)
{
    return (int64_t)block_size(assembler, row) * block_size(assembler, column);
}

Status lay_out_blocks(Arena *arena, Assembler *assembler, Error *error)
{
    const int32_t elements = assembler->grid->owned_count;
    for (Part part = 0; part < PART_COUNT; part++) {
        int64_t *offsets = NULL;
        TRY(ALLOCATE(arena, offsets, (size_t)elements + 1, error));
        assembler->value_offsets[part] = offsets;
        for (int32_t e = 0; e < elements; e++) {
            const Columns columns = block_columns(assembler, part, &e);
            int64_t values = 0;
            for (int c = 0; c < columns.count; c++) {
                values += block_values(assembler, e, columns.elements[c]);
            }
            offsets[e + 1] = offsets[e] + values;
            assembler->max_row_values[part] = MAX(assembler->max_row_values[part], values);
        }
    }
    return STATUS_OK;
}

Status check_block_size(const Assembler *assembler, Error *error)
{
    const int size = assembler->max_nodes * assembler->physics->variable_count;
    if (size > MAX_BLOCK_SIZE) {
        return FAIL(error, STATUS_TOO_LARGE, "a block would have %d rows, and the limit is %d",
                    size, MAX_BLOCK_SIZE);
    }
    return STATUS_OK;
}

BlockExtent measure_blocks(const Assembler *assembler, const BlockRequest *request,
                           int64_t max_values)
{
    const int64_t *values = assembler->value_offsets[request->part] + request->first;
    const int64_t *blocks = assembler->block_offsets + request->first;
    int32_t count = request->count > 0 ? 1 : 0;
    while (count < request->count && values[count + 1] - values[0] <= max_values) {
        count++;
    }
    return (BlockExtent){
        .elements = count,
        .blocks = request->part == PART_ALL ? blocks[count] - blocks[0] : count,
        .values = values[count] - values[0],
    };
}

void list_blocks(const Assembler *assembler, const BlockRequest *request, int64_t *rows,
                 int64_t *columns, int64_t *offsets)
{
    int64_t block = 0;
    offsets[0] = 0;
    for (int32_t e = request->first; e < request->first + request->count; e++) {
        const Columns coupled = block_columns(assembler, request->part, &e);
        for (int c = 0; c < coupled.count; c++) {
            rows[block] = e;
            columns[block] = coupled.elements[c];
            offsets[block + 1] = offsets[block] + block_values(assembler, e, coupled.elements[c]);
            block++;
        }
    }
}
