#include "assembly/jacobian/colouring.h"

typedef struct {
    const Assembler *assembler;
    const BlockRequest *request;
    int32_t *colours;     /* [element]: from 1, or 0 while it has none */
    int32_t *taken_for;   /* [colour]: 1 + the last column that could not have it */
    int64_t *row_offsets; /* [element + 1] */
    int32_t *rows;        /* those of the request that depend on each element */
} Painter;

static bool is_wanted(const Painter *painter, int32_t row, int32_t column)
{
    return painter->request->part == PART_ALL || row == column;
}

static Status transpose_stencil(Arena *arena, Painter *painter, Error *error)
{
    const Assembler *assembler = painter->assembler;
    const int32_t elements = assembler->grid->element_count;
    const int32_t first = painter->request->first;
    const int32_t end = first + painter->request->count;
    const int64_t *blocks = assembler->stencil->block_offsets;
    TRY(ALLOCATE(arena, painter->row_offsets, (size_t)elements + 1, error));
    TRY(ALLOCATE(arena, painter->rows, blocks[end] - blocks[first], error));
    int64_t *offsets = painter->row_offsets;
    for (int64_t b = blocks[first]; b < blocks[end]; b++) {
        offsets[assembler->stencil->columns[b]]++;
    }
    for (int32_t e = 0; e < elements; e++) {
        offsets[e + 1] += offsets[e];
    }
    for (int32_t row = first; row < end; row++) {
        for (int64_t b = blocks[row]; b < blocks[row + 1]; b++) {
            painter->rows[--offsets[assembler->stencil->columns[b]]] = row;
        }
    }
    return STATUS_OK;
}

/* The lowest colour that no rival has; 0 for a column that is not wanted. */
static int32_t choose_colour(const Painter *painter, int32_t column)
{
    bool has_blocks = false;
    for (int64_t i = painter->row_offsets[column]; i < painter->row_offsets[column + 1]; i++) {
        const int32_t row = painter->rows[i];
        const BlockColumns stencil = block_columns(painter->assembler->stencil, PART_ALL, &row);
        has_blocks |= is_wanted(painter, row, column);
        for (int c = 0; c < stencil.count; c++) {
            const int32_t rival = stencil.elements[c];
            if (is_wanted(painter, row, column) || is_wanted(painter, row, rival)) {
                painter->taken_for[painter->colours[rival]] = column + 1;
            }
        }
    }
    int32_t colour = 1;
    while (painter->taken_for[colour] == column + 1) {
        colour++;
    }
    return has_blocks ? colour : 0;
}

static Status sort_by_colour(Arena *arena, const Painter *painter, Colouring *colouring,
                             Error *error)
{
    const Assembler *assembler = painter->assembler;
    const BlockRequest *request = painter->request;
    const int32_t end = request->first + request->count;
    TRY(ALLOCATE(arena, colouring->starts, colouring->colour_count + 1, error));
    int64_t *starts = colouring->starts;
    for (int32_t row = request->first; row < end; row++) {
        const BlockColumns columns = block_columns(assembler->stencil, request->part, &row);
        for (int c = 0; c < columns.count; c++) {
            starts[painter->colours[columns.elements[c]] - 1]++;
        }
    }
    for (int colour = 0; colour < colouring->colour_count; colour++) {
        starts[colour + 1] += starts[colour];
    }
    TRY(ALLOCATE(arena, colouring->probes, starts[colouring->colour_count], error));
    int64_t offset = 0;
    for (int32_t row = request->first; row < end; row++) {
        const BlockColumns columns = block_columns(assembler->stencil, request->part, &row);
        for (int c = 0; c < columns.count; c++) {
            const int32_t column = columns.elements[c];
            colouring->probes[--starts[painter->colours[column] - 1]] =
                (Probe){row, column, offset};
            offset += (int64_t)block_size(assembler, row) * block_size(assembler, column);
        }
    }
    return STATUS_OK;
}

Status colour_blocks(Arena *arena, const Assembler *assembler, const BlockRequest *request,
                     Colouring *colouring, Error *error)
{
    const int32_t elements = assembler->grid->element_count;
    Painter painter = {.assembler = assembler, .request = request};
    TRY(ALLOCATE(arena, painter.colours, elements, error));
    TRY(ALLOCATE(arena, painter.taken_for, (size_t)elements + 2, error));
    TRY(transpose_stencil(arena, &painter, error));
    *colouring = (Colouring){0};
    for (int32_t column = 0; column < elements; column++) {
        painter.colours[column] = choose_colour(&painter, column);
        colouring->colour_count = MAX(colouring->colour_count, painter.colours[column]);
    }
    return sort_by_colour(arena, &painter, colouring, error);
}
