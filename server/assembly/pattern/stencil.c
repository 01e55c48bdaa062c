/* It goes through the sweeps in reverse, and notes which fields of which elements are needed. */
#include "assembly/pattern/stencil.h"

#include <stdlib.h>
#include <string.h>

#include "assembly/engine/tables.h"

enum {
    MAX_STENCIL = 4096
};

typedef struct {
    const Assembler *assembler;
    FieldSet *needed; /* [element]: empty unless it is listed */
    int count;        /* MAX_STENCIL + 1 if there are too many */
    int32_t elements[MAX_STENCIL + 1];
} Listing;

static void need(Listing *listing, int32_t element, FieldSet fields)
{
    if (fields && !listing->needed[element] && listing->count <= MAX_STENCIL) {
        listing->elements[listing->count++] = element;
    }
    listing->needed[element] |= fields;
}

static void need_inputs(Listing *listing, const Sweep *sweep, int32_t element)
{
    const Grid *grid = listing->assembler->grid;
    need(listing, element, sweep->reads_own);
    for (const GridFace *face = first_face(grid, element); face < end_of_faces(grid, element);
         face++) {
        if (face->neighbour != NO_NEIGHBOUR) {
            need(listing, face->neighbour, sweep->reads_across[side_of(face)]);
        }
    }
    const int vertices = is_vertex_mean(sweep) ? shapes[grid_shape(grid, element)].vertex_count : 0;
    for (int vertex = 0; vertex < vertices; vertex++) {
        const VertexCells around =
            corners_cells(&listing->assembler->vertex_mean.corners, element, vertex);
        for (int64_t k = 0; k < around.count; k++) {
            need(listing, around.elements[k], bit(sweep_output(sweep)));
        }
    }
}

static void list_row(Listing *listing, int32_t row)
{
    const Scheme *scheme = listing->assembler->scheme;
    for (; listing->count > 0; listing->count--) {
        listing->needed[listing->elements[listing->count - 1]] = 0;
    }
    need(listing, row, bit(FIELD_RESIDUAL));
    for (int s = scheme->derived_count; s >= 0; s--) {
        const Sweep *sweep = &scheme->sweeps[s];
        const int listed = listing->count;
        for (int i = 0; i < listed && listing->count <= MAX_STENCIL; i++) {
            if (listing->needed[listing->elements[i]] & bit(sweep_output(sweep))) {
                need_inputs(listing, sweep, listing->elements[i]);
            }
        }
    }
}

static int compare_elements(const void *first, const void *second)
{
    return *(const int32_t *)first - *(const int32_t *)second;
}

static Status list_columns(Arena *arena, Listing *listing, Stencil *stencil, Error *error)
{
    const int32_t elements = listing->assembler->grid->owned_count;
    TRY(ALLOCATE(arena, stencil->block_offsets, (size_t)elements + 1, error));
    int64_t *offsets = stencil->block_offsets;
    for (int32_t e = 0; e < elements; e++) {
        list_row(listing, e);
        if (listing->count > MAX_STENCIL) {
            return FAIL_AT(error, STATUS_TOO_LARGE, e,
                           "smoothing would couple element %d to more than %d others", e,
                           MAX_STENCIL);
        }
        offsets[e + 1] = offsets[e] + listing->count;
    }
    TRY(ALLOCATE(arena, stencil->columns, offsets[elements], error));
    for (int32_t e = 0; e < elements; e++) {
        list_row(listing, e);
        qsort(listing->elements, listing->count, sizeof(int32_t), compare_elements);
        memcpy(stencil->columns + offsets[e], listing->elements, listing->count * sizeof(int32_t));
    }
    return STATUS_OK;
}

static Status count_values(Arena *arena, const Assembler *assembler, Part part, Stencil *stencil,
                           Error *error)
{
    const int32_t elements = assembler->grid->owned_count;
    TRY(ALLOCATE(arena, stencil->value_offsets[part], (size_t)elements + 1, error));
    for (int32_t e = 0; e < elements; e++) {
        const BlockColumns columns = block_columns(stencil, part, &e);
        int64_t values = 0;
        for (int c = 0; c < columns.count; c++) {
            values +=
                (int64_t)block_size(assembler, e) * block_size(assembler, columns.elements[c]);
        }
        stencil->value_offsets[part][e + 1] = stencil->value_offsets[part][e] + values;
        stencil->max_row_values[part] = MAX(stencil->max_row_values[part], values);
    }
    return STATUS_OK;
}

Status stencil_build(Arena *arena, const Assembler *assembler, const Stencil **stencil,
                     Error *error)
{
    const Grid *grid = assembler->grid;
    Listing listing = {.assembler = assembler};
    Stencil *built = NULL;
    TRY(ALLOCATE(arena, built, 1, error));
    TRY(ALLOCATE(arena, listing.needed, grid->element_count, error));
    TRY(list_columns(arena, &listing, built, error));
    arena_free(arena, listing.needed);
    for (int32_t e = 0; e < grid->owned_count; e++) {
        for (const GridFace *face = first_face(grid, e); face < end_of_faces(grid, e); face++) {
            built->has_self_neighbours |= face->neighbour == e;
        }
    }
    *stencil = built;
    TRY(count_values(arena, assembler, PART_DIAGONAL, built, error));
    return count_values(arena, assembler, PART_ALL, built, error);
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

Status find_region(Arena *arena, const Assembler *assembler, int32_t first, int32_t count,
                   Region *region, Error *error)
{
    *region = whole_region(assembler);
    if (count == assembler->grid->owned_count) {
        return STATUS_OK;
    }
    const int64_t *offsets = assembler->stencil->block_offsets + first;
    const size_t blocks = (size_t)(offsets[count] - offsets[0]);
    int32_t *list = NULL;
    TRY(ALLOCATE(arena, list, blocks, error));
    memcpy(list, assembler->stencil->columns + offsets[0], blocks * sizeof *list);
    qsort(list, blocks, sizeof *list, compare_elements);
    int32_t listed = 0;
    for (size_t b = 0; b < blocks; b++) {
        if (listed == 0 || list[b] != list[listed - 1]) {
            list[listed++] = list[b];
        }
    }
    *region = (Region){.rows = {.first = first, .end = first + count}, .needed = {0, listed, list}};
    return STATUS_OK;
}
