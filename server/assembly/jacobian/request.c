#include "assembly/jacobian/request.h"

#include "assembly/engine/tables.h"

BlockExtent measure_blocks(const Assembler *assembler, const BlockRequest *request,
                           int64_t max_values)
{
    const int64_t *values = assembler->stencil->value_offsets[request->part] + request->first;
    const int64_t *blocks = assembler->stencil->block_offsets + request->first;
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
        const BlockColumns coupled = block_columns(assembler->stencil, request->part, &e);
        for (int c = 0; c < coupled.count; c++) {
            rows[block] = e;
            columns[block] = coupled.elements[c];
            offsets[block + 1] = offsets[block] + (int64_t)block_size(assembler, e) *
                                                      block_size(assembler, coupled.elements[c]);
            block++;
        }
    }
}
