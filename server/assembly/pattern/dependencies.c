#include "assembly/pattern/dependencies.h"

#include <string.h>

Status readers_prepare(Arena *arena, const Assembler *assembler, Readers *readers, Error *error)
{
    int64_t max_blocks = 0;
    for (int32_t e = 0; e < assembler->grid->owned_count; e++) {
        max_blocks = MAX(max_blocks, block_columns(assembler, PART_ALL, &e).count);
    }
    const int64_t words = set_words(assembler->max_nodes);
    const int64_t in_stencil = max_blocks * assembler->max_nodes * words;
    const int64_t in_element = MAX(assembler->max_nodes, assembler->max_face_points) * words;
    readers->assembler = assembler;
    TRY(ALLOCATE(arena, readers->places, assembler->grid->element_count, error));
    TRY(ALLOCATE(arena, readers->of_u, in_stencil, error));
    TRY(ALLOCATE(arena, readers->of_q, in_stencil, error));
    TRY(ALLOCATE(arena, readers->of_means, in_stencil, error));
    TRY(ALLOCATE(arena, readers->own, in_element, error));
    TRY(ALLOCATE(arena, readers->passing, in_element, error));
    return ALLOCATE(arena, readers->across, in_element, error);
}

static SetWord *set_at(const Readers *readers, SetWord *sets, int64_t index)
{
    return sets + index * readers->words;
}

static SetWord *sets_of(const Readers *readers, SetWord *stencil_sets, int32_t element)
{
    return set_at(readers, stencil_sets, readers->places[element]);
}

static void clear(const Readers *readers, SetWord *sets, int64_t count)
{
    memset(sets, 0, (size_t)(count * readers->words) * sizeof(SetWord));
}

/* to[i] |= from[i], for `count` sets. */
static void unite(const Readers *readers, const SetWord *from, SetWord *to, int count)
{
    for (int w = 0; w < count * readers->words; w++) {
        to[w] |= from[w];
    }
}

/* passing[r] = the union of from[c] over the entries (r, c) */
static void collect(const Readers *readers, const SparseMatrix *matrix, const SetWord *from)
{
    const int words = readers->words;
    for (int r = 0; r < matrix->row_count; r++) {
        for (int w = 0; w < words; w++) {
            SetWord all = 0;
            for (int i = matrix->starts[r]; i < matrix->starts[r + 1]; i++) {
                all |= from[matrix->columns[i] * words + w];
            }
            readers->passing[r * words + w] = all;
        }
    }
}

/* to[c] |= from[r], for each entry (r, c) */
static void spread(const Readers *readers, const SparseMatrix *matrix, const SetWord *from,
                   SetWord *to)
{
    const int words = readers->words;
    for (int r = 0; r < matrix->row_count; r++) {
        for (int w = 0; w < words; w++) {
            const SetWord set = from[r * words + w];
            for (int i = matrix->starts[r]; set && i < matrix->starts[r + 1]; i++) {
                to[matrix->columns[i] * words + w] |= set;
            }
        }
    }
}

/* From the passing sets, at the points of a face, to the neighbour's nodes. */
static void spread_across(const Readers *readers, const GridFace *face, SetWord *stencil_sets)
{
    const Grid *grid = readers->assembler->grid;
    const SparseMatrix *other =
        &grid->face_operators[face->neighbour_face_operator].on_rule.interpolation;
    const int *permutation = grid->permutations[face->permutation];
    clear(readers, readers->across, other->row_count);
    for (int k = 0; k < other->row_count; k++) {
        unite(readers, set_at(readers, readers->passing, k),
              set_at(readers, readers->across, permutation[k]), 1);
    }
    spread(readers, other, readers->across, sets_of(readers, stencil_sets, face->neighbour));
}

/* Both sides of a face have one flux, so it reads this side's q if the other side says so. */
static void pass_face_flux(const Readers *readers, int32_t row, const GridFace *face)
{
    const Grid *grid = readers->assembler->grid;
    const bool *reads_other_q = readers->assembler->physics->derived.flux_reads_other_q;
    const SparseMatrix *interpolation = &grid_face_operator(grid, face)->interpolation;
    const bool is_inner = face->neighbour != NO_NEIGHBOUR;
    collect(readers, interpolation, readers->own);
    spread(readers, interpolation, readers->passing, sets_of(readers, readers->of_u, row));
    if (!is_inner || reads_other_q[side_of(other_side(grid, face))]) {
        spread(readers, interpolation, readers->passing, sets_of(readers, readers->of_q, row));
    }
    if (is_inner) {
        spread_across(readers, face, readers->of_u);
    }
    if (is_inner && reads_other_q[side_of(face)]) {
        spread_across(readers, face, readers->of_q);
    }
}

/* The source and the shift at the row's own node, the volume flux, and the face fluxes. */
static void pass_fluxes(const Readers *readers, int32_t row)
{
    const Grid *grid = readers->assembler->grid;
    const Operator *sbp = grid_operator(grid, row);
    SetWord *fields = sets_of(readers, readers->of_u, row);
    unite(readers, readers->own, fields, sbp->node_count);
    for (int d = 0; d < sbp->dim; d++) {
        collect(readers, &sbp->Q[d], readers->own);
        unite(readers, readers->passing, fields, sbp->node_count);
    }
    unite(readers, fields, sets_of(readers, readers->of_q, row), sbp->node_count);
    for (const GridFace *face = first_face(grid, row); face < end_of_faces(grid, row); face++) {
        pass_face_flux(readers, row, face);
    }
}

/* Whoever reads a node's fields reads the mean viscosities around the vertices that it weighs. */
static void pass_vertices(const Readers *readers, int32_t element)
{
    const Smoothing *smoothing = readers->assembler->smoothing;
    const Operator *sbp = grid_operator(readers->assembler->grid, element);
    SetWord *fields = sets_of(readers, readers->of_u, element);
    for (int vertex = 0; vertex < shapes[sbp->shape].vertex_count; vertex++) {
        clear(readers, readers->passing, 1);
        for (int node = 0; node < sbp->node_count; node++) {
            if (smoothing_weight(smoothing, element, node, vertex) != 0) {
                unite(readers, set_at(readers, fields, node), readers->passing, 1);
            }
        }
        const VertexCells patch = smoothing_patch(smoothing, element, vertex);
        for (int64_t k = 0; k < patch.count; k++) {
            unite(readers, readers->passing, sets_of(readers, readers->of_means, patch.elements[k]),
                  1);
        }
    }
}

static void pass_smoothing(const Readers *readers, int32_t row, Columns columns)
{
    const Grid *grid = readers->assembler->grid;
    pass_vertices(readers, row);
    for (const GridFace *face = first_face(grid, row); face < end_of_faces(grid, row); face++) {
        if (face->neighbour != NO_NEIGHBOUR) {
            pass_vertices(readers, face->neighbour);
        }
    }
    for (int c = 0; c < columns.count; c++) {
        const int64_t first = readers->places[columns.elements[c]];
        const SetWord *of_mean = set_at(readers, readers->of_means, first);
        for (int node = 0; node < grid_operator(grid, columns.elements[c])->node_count; node++) {
            unite(readers, of_mean, set_at(readers, readers->of_u, first + node), 1);
            unite(readers, of_mean, set_at(readers, readers->of_q, first + node), 1);
        }
    }
}

/* M q = sum_d m_d Q_d u + sum_f I_f^T B n (u-hat - I_f u) */
static void pass_gradient(const Readers *readers, int32_t element)
{
    const Grid *grid = readers->assembler->grid;
    const Operator *sbp = grid_operator(grid, element);
    const DerivedFields *derived = &readers->assembler->physics->derived;
    const SetWord *of_q = sets_of(readers, readers->of_q, element);
    SetWord *of_u = sets_of(readers, readers->of_u, element);
    if (sets_are_empty(of_q, sbp->node_count * readers->words)) {
        return; /* and its neighbours may lie outside the stencil */
    }
    for (int d = 0; d < sbp->dim; d++) {
        spread(readers, &sbp->Q[d], of_q, of_u);
    }
    for (const GridFace *face = first_face(grid, element); face < end_of_faces(grid, element);
         face++) {
        const SparseMatrix *interpolation = &grid_face_operator(grid, face)->interpolation;
        const bool is_inner = face->neighbour != NO_NEIGHBOUR;
        collect(readers, interpolation, of_q);
        if (!is_inner || !derived->trace_is_own[side_of(face)]) {
            spread(readers, interpolation, readers->passing, of_u);
        }
        if (is_inner && derived->trace_reads_other[side_of(face)]) {
            spread_across(readers, face, readers->of_u);
        }
    }
}

/* sum_d Q_d^T diag(wave speed) D_d u. Its face term reads what the fluxes do. */
static void pass_homotopy(const Readers *readers, int32_t row)
{
    const Operator *sbp = grid_operator(readers->assembler->grid, row);
    for (int d = 0; d < sbp->dim; d++) {
        collect(readers, &sbp->Q[d], readers->own);
        spread(readers, &sbp->D[d], readers->passing, sets_of(readers, readers->of_u, row));
    }
}

static void start_row(Readers *readers, int32_t row, Columns columns)
{
    const Grid *grid = readers->assembler->grid;
    const int nodes = grid_operator(grid, row)->node_count;
    int64_t place = 0;
    for (int c = 0; c < columns.count; c++) {
        readers->places[columns.elements[c]] = place;
        place += grid_operator(grid, columns.elements[c])->node_count;
    }
    readers->words = set_words(nodes);
    clear(readers, readers->of_u, place);
    clear(readers, readers->of_q, place);
    clear(readers, readers->of_means, place);
    clear(readers, readers->own, nodes);
    for (int p = 0; p < nodes; p++) {
        set_at(readers, readers->own, p)[p / NODES_PER_WORD] = (SetWord)1 << p % NODES_PER_WORD;
    }
}

void readers_find(Readers *readers, int32_t row)
{
    const Assembler *assembler = readers->assembler;
    const Columns columns = block_columns(assembler, PART_ALL, &row);
    start_row(readers, row, columns);
    pass_fluxes(readers, row);
    if (assembler->smoothing) {
        pass_smoothing(readers, row, columns);
    }
    for (int c = 0; c < columns.count && assembler->physics->derived.q_count > 0; c++) {
        pass_gradient(readers, columns.elements[c]);
    }
    pass_homotopy(readers, row);
}
