/* Which blocks there are, and where each one lies. */
#include <string.h>

#include "assembly/tables.h"

int block_columns(const Grid *grid, Part part, int32_t element, int32_t *columns)
{
    int count = 1;
    columns[0] = element;
    if (part == PART_DIAGONAL) {
        return count;
    }
    const GridFace *end = end_of_faces(grid, element);
    for (const GridFace *face = first_face(grid, element); face < end; face++) {
        int place = 0;
        while (place < count && columns[place] < face->neighbour) {
            place++;
        }
        const bool is_listed = place < count && columns[place] == face->neighbour;
        if (face->neighbour != NO_NEIGHBOUR && !is_listed) {
            memmove(&columns[place + 1], &columns[place], (count - place) * sizeof *columns);
            columns[place] = face->neighbour;
            count++;
        }
    }
    return count;
}

static int64_t block_values(const Assembler *assembler, int32_t row, int32_t column)
{
    const int64_t variables = assembler->physics->variable_count;
    return element_plan(assembler, row)->node_count * variables *
           element_plan(assembler, column)->node_count * variables;
}

Status lay_out_blocks(Arena *arena, Assembler *assembler, Error *error)
{
    const int32_t elements = assembler->grid->element_count;
    int64_t **values = assembler->value_offsets;
    TRY(ALLOCATE(arena, assembler->block_offsets, (size_t)elements + 1, error));
    TRY(ALLOCATE(arena, values[PART_DIAGONAL], (size_t)elements + 1, error));
    TRY(ALLOCATE(arena, values[PART_ALL], (size_t)elements + 1, error));
    for (int32_t e = 0; e < elements; e++) {
        int32_t columns[MAX_FACES + 1];
        const int count = block_columns(assembler->grid, PART_ALL, e, columns);
        assembler->block_offsets[e + 1] = assembler->block_offsets[e] + count;
        values[PART_DIAGONAL][e + 1] = values[PART_DIAGONAL][e] + block_values(assembler, e, e);
        values[PART_ALL][e + 1] = values[PART_ALL][e];
        for (int c = 0; c < count; c++) {
            values[PART_ALL][e + 1] += block_values(assembler, e, columns[c]);
        }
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
        int32_t coupled[MAX_FACES + 1];
        const int count = block_columns(assembler->grid, request->part, e, coupled);
        for (int c = 0; c < count; c++) {
            rows[block] = e;
            columns[block] = coupled[c];
            offsets[block + 1] = offsets[block] + block_values(assembler, e, coupled[c]);
            block++;
        }
    }
}
