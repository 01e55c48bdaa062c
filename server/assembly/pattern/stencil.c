/* Which elements' states each element's residual depends on.
 *
 * The fluxes read the fields of the element and its neighbours. A gradient reads the states that
 * its traces do, and a smoothed viscosity reads the fields of all elements around its vertices. */
#include <stdlib.h>
#include <string.h>

#include "assembly/engine/tables.h"

enum {
    MAX_STENCIL = 4096
};

typedef struct {
    const Assembler *assembler;
    int32_t *listed_for; /* [element]: 1 + the last row that listed it */
    int32_t row;
    int count; /* MAX_STENCIL + 1 if there are too many */
    int32_t elements[MAX_STENCIL + 1];
} Stencil;

static void add_element(Stencil *stencil, int32_t element)
{
    if (element != NO_NEIGHBOUR && stencil->listed_for[element] != stencil->row + 1 &&
        stencil->count <= MAX_STENCIL) {
        stencil->listed_for[element] = stencil->row + 1;
        stencil->elements[stencil->count++] = element;
    }
}

static void add_gradient_sources(Stencil *stencil, int32_t element)
{
    const Grid *grid = stencil->assembler->grid;
    const DerivedFields *derived = &stencil->assembler->physics->derived;
    for (const GridFace *face = first_face(grid, element); face < end_of_faces(grid, element);
         face++) {
        if (derived->q_count > 0 && derived->trace_reads_other[side_of(face)]) {
            add_element(stencil, face->neighbour);
        }
    }
}

static void add_smoothing_sources(Stencil *stencil)
{
    const Smoothing *smoothing = stencil->assembler->smoothing;
    const int smoothed = stencil->count;
    for (int i = 0; i < smoothed; i++) {
        const int32_t element = stencil->elements[i];
        const int vertices = shapes[grid_shape(stencil->assembler->grid, element)].vertex_count;
        for (int vertex = 0; vertex < vertices; vertex++) {
            const VertexCells patch = smoothing_patch(smoothing, element, vertex);
            for (int64_t k = 0; k < patch.count && stencil->count <= MAX_STENCIL; k++) {
                add_element(stencil, patch.elements[k]);
            }
        }
    }
    const int averaged = stencil->count;
    for (int i = 0; i < averaged; i++) {
        add_gradient_sources(stencil, stencil->elements[i]);
    }
}

static void list_stencil(Stencil *stencil, int32_t row)
{
    const Grid *grid = stencil->assembler->grid;
    const DerivedFields *derived = &stencil->assembler->physics->derived;
    const GridFace *end = end_of_faces(grid, row);
    stencil->row = row;
    stencil->count = 0;
    add_element(stencil, row);
    for (const GridFace *face = first_face(grid, row); face < end; face++) {
        add_element(stencil, face->neighbour);
    }
    if (stencil->assembler->smoothing) {
        add_smoothing_sources(stencil);
    }
    for (const GridFace *face = first_face(grid, row); face < end; face++) {
        if (face->neighbour != NO_NEIGHBOUR && derived->flux_reads_other_q[side_of(face)]) {
            add_gradient_sources(stencil, face->neighbour);
        }
    }
}

/* Whole layers, also where a gradient reads only one side: a ghost whose fields are read needs all
 * its neighbours for the rules, sides and sizes of its faces. */
Halo halo_of_stencil(const Physics *physics, bool smoothing)
{
    const Layer for_gradients = physics->derived.q_count > 0 ? LAYER_FACES : LAYER_NONE;
    return smoothing ? (Halo){{LAYER_FACES, LAYER_VERTICES, for_gradients}}
                     : (Halo){{LAYER_FACES, for_gradients}};
}

/* Only the last layer has cut faces. */
static int32_t count_complete(const Assembler *assembler)
{
    const Grid *grid = assembler->grid;
    const bool has_gradient = assembler->physics->derived.q_count > 0;
    for (int32_t e = grid->owned_count; has_gradient && e < grid->element_count; e++) {
        for (const GridFace *face = first_face(grid, e); face < end_of_faces(grid, e); face++) {
            if (grid_face_is_cut(e, face)) {
                return e;
            }
        }
    }
    return grid->element_count;
}

Elements without_outermost(const Assembler *assembler, Elements elements)
{
    for (; elements.end > elements.first; elements.end--) {
        const int32_t last = elements.end - 1;
        if ((elements.list ? elements.list[last] : last) < assembler->complete_count) {
            break;
        }
    }
    return elements;
}

static int compare_elements(const void *first, const void *second)
{
    return *(const int32_t *)first - *(const int32_t *)second;
}

static Status list_all(Arena *arena, Assembler *assembler, Stencil *stencil, Error *error)
{
    const int32_t elements = assembler->grid->owned_count;
    int64_t *offsets = NULL;
    TRY(ALLOCATE(arena, offsets, (size_t)elements + 1, error));
    assembler->block_offsets = offsets;
    for (int32_t e = 0; e < elements; e++) {
        list_stencil(stencil, e);
        if (stencil->count > MAX_STENCIL) {
            return FAIL_AT(error, STATUS_TOO_LARGE, e,
                           "smoothing would couple element %d to more than %d others", e,
                           MAX_STENCIL);
        }
        offsets[e + 1] = offsets[e] + stencil->count;
    }
    TRY(ALLOCATE(arena, assembler->columns, offsets[elements], error));
    memset(stencil->listed_for, 0, assembler->grid->element_count * sizeof(int32_t));
    for (int32_t e = 0; e < elements; e++) {
        list_stencil(stencil, e);
        qsort(stencil->elements, stencil->count, sizeof(int32_t), compare_elements);
        memcpy(assembler->columns + offsets[e], stencil->elements,
               stencil->count * sizeof(int32_t));
    }
    return STATUS_OK;
}

Status find_stencil(Arena *arena, Assembler *assembler, Error *error)
{
    Stencil stencil = {.assembler = assembler};
    assembler->complete_count = count_complete(assembler);
    TRY(ALLOCATE(arena, stencil.listed_for, assembler->grid->element_count, error));
    TRY(list_all(arena, assembler, &stencil, error));
    arena_free(arena, stencil.listed_for);
    return STATUS_OK;
}

Region whole_region(const Assembler *assembler)
{
    const Grid *grid = assembler->grid;
    return (Region){.rows = {.end = grid->owned_count}, .halo = {.end = grid->element_count}};
}

Status find_region(Arena *arena, const Assembler *assembler, int32_t first, int32_t count,
                   Region *region, Error *error)
{
    *region = whole_region(assembler);
    if (count == assembler->grid->owned_count) {
        return STATUS_OK;
    }
    const int64_t *offsets = assembler->block_offsets + first;
    const size_t blocks = (size_t)(offsets[count] - offsets[0]);
    int32_t *list = NULL;
    TRY(ALLOCATE(arena, list, blocks, error));
    memcpy(list, assembler->columns + offsets[0], blocks * sizeof *list);
    qsort(list, blocks, sizeof *list, compare_elements);
    int32_t listed = 0;
    for (size_t b = 0; b < blocks; b++) {
        if (listed == 0 || list[b] != list[listed - 1]) {
            list[listed++] = list[b];
        }
    }
    *region = (Region){.rows = {.first = first, .end = first + count}, .halo = {0, listed, list}};
    return STATUS_OK;
}
