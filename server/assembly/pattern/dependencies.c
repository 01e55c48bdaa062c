#include "assembly/pattern/dependencies.h"

#include <string.h>

#include "assembly/pattern/stencil.h"

Status dependencies_prepare(Arena *arena, const Assembler *assembler, DependencyPattern *pattern,
                            Error *error)
{
    const Grid *grid = assembler->grid;
    int64_t max_blocks = 0;
    for (int32_t e = 0; e < grid->owned_count; e++) {
        max_blocks = MAX(max_blocks, block_columns(assembler->stencil, PART_ALL, &e).count);
    }
    const int64_t words = set_words(assembler->max_nodes);
    const int64_t in_stencil = max_blocks * assembler->max_nodes * words;
    *pattern = (DependencyPattern){.assembler = assembler};
    for (int field = 0; field < assembler->scheme->named_count; field++) {
        if (assembler->scheme->named[field].count > 0) {
            TRY(ALLOCATE(arena, pattern->on_fields[field], in_stencil, error));
        }
    }
    TRY(ALLOCATE(arena, pattern->places, grid->element_count, error));
    TRY(ALLOCATE(arena, pattern->on_means, in_stencil, error));
    TRY(ALLOCATE(arena, pattern->on_results, assembler->max_records * words, error));
    return ALLOCATE(arena, pattern->on_operand, assembler->max_records * words, error);
}

static void clear(const DependencyPattern *pattern, SetWord *sets, int64_t count)
{
    memset(sets, 0, (size_t)(count * pattern->words) * sizeof(SetWord));
}

/* The set to[j] gains the set from[i]. */
static void unite(const DependencyPattern *pattern, const SetWord *from, int64_t i, SetWord *to,
                  int64_t j)
{
    const int words = pattern->words;
    for (int w = 0; w < words; w++) {
        to[j * words + w] |= from[i * words + w];
    }
}

/* to[r] = the union of from[c], over the entries (r, c); or that is added to it */
static void multiply(const DependencyPattern *pattern, const SparseMatrix *matrix,
                     const SetWord *from, bool adds, SetWord *to)
{
    const int words = pattern->words;
    for (int r = 0; r < matrix->row_count; r++) {
        for (int w = 0; w < words; w++) {
            SetWord all = adds ? to[r * words + w] : 0;
            for (int i = matrix->starts[r]; i < matrix->starts[r + 1]; i++) {
                all |= from[matrix->columns[i] * words + w];
            }
            to[r * words + w] = all;
        }
    }
}

/* At each point, every result of f depends on every direction of an operand. */
static void pass_function(const DependencyPattern *pattern, const Stage *stage,
                          const GatherPlan *test, Restriction operand)
{
    const int directions = operand.plan->directions;
    const bool is_diagonal = stage->is_along_lines && directions == test->directions;
    clear(pattern, pattern->on_operand, operand.plan->entries.row_count);
    for (int k = 0; k < test->point_count; k++) {
        const int there = operand.order ? operand.order[k] : k;
        for (int d = 0; d < directions; d++) {
            for (int c = is_diagonal ? d : 0; c < (is_diagonal ? d + 1 : test->directions); c++) {
                unite(pattern, pattern->on_results, k * test->directions + c, pattern->on_operand,
                      there * directions + d);
            }
        }
    }
}

/* From a stage's output to its inputs: on one face, or at the nodes if that is NULL. */
static void pass_stage(const DependencyPattern *pattern, const Stage *stage, int32_t element,
                       const GridFace *face)
{
    const Assembler *assembler = pattern->assembler;
    const FieldSet *reads = stage->reads[side_of(face)];
    const GatherPlan *test = own_plan(assembler, stage->test, element, face);
    multiply(pattern, &test->entries, dependent_rows(pattern, stage->output, element), false,
             pattern->on_results);
    for (int i = 0; i < 2; i++) {
        const Restriction operand = restriction_of(assembler, stage->operands[i], element, face);
        if (!operand.plan || !reads[i]) {
            continue;
        }
        pass_function(pattern, stage, test, operand);
        for (FieldSet rest = reads[i]; rest; rest &= rest - 1) {
            multiply(pattern, &operand.plan->rows_of_node, pattern->on_operand, true,
                     dependent_rows(pattern, __builtin_ctz(rest), operand.element));
        }
    }
}

/* Whatever depends on a node depends on the mean values around the vertices that it weighs. */
static void pass_vertices(const DependencyPattern *pattern, FieldId field, int32_t element)
{
    const VertexMean *mean = &pattern->assembler->vertex_mean;
    const double *weights = mean->weights[mean->grid->element_types[element]];
    const Operator *sbp = grid_operator(pattern->assembler->grid, element);
    for (int vertex = 0; vertex < shapes[sbp->shape].vertex_count; vertex++) {
        clear(pattern, pattern->on_results, 1);
        for (int node = 0; node < sbp->node_count; node++) {
            if (weights[node * MAX_VERTICES + vertex] != 0) {
                unite(pattern, dependent_rows(pattern, field, element), node, pattern->on_results,
                      0);
            }
        }
        const VertexCells around = corners_cells(&mean->corners, element, vertex);
        for (int64_t k = 0; k < around.count; k++) {
            unite(pattern, pattern->on_results, 0, pattern->on_means,
                  pattern->places[around.elements[k]]);
        }
    }
}

static void pass_element(const DependencyPattern *pattern, const Sweep *sweep, int32_t element)
{
    const Grid *grid = pattern->assembler->grid;
    const int words = element_plan(pattern->assembler, element)->node_count * pattern->words;
    if (sets_are_empty(dependent_rows(pattern, sweep_output(sweep), element), words)) {
        return; /* and its neighbours may lie outside the stencil */
    }
    if (is_vertex_mean(sweep)) {
        pass_vertices(pattern, sweep_output(sweep), element);
        return;
    }
    for (const Stage *stage = sweep->stages; stage < sweep->stages + sweep->stage_count; stage++) {
        if (!is_on_faces(stage)) {
            pass_stage(pattern, stage, element, NULL);
            continue;
        }
        const GridFace *end = end_of_faces(grid, element);
        for (const GridFace *face = first_face(grid, element); face < end; face++) {
            pass_stage(pattern, stage, element, face);
        }
    }
}

/* Each node of an element counts in its mean value. */
static void pass_means(const DependencyPattern *pattern, FieldId field, int32_t element)
{
    const int nodes = element_plan(pattern->assembler, element)->node_count;
    SetWord *sets = dependent_rows(pattern, field, element);
    clear(pattern, sets, nodes);
    for (int node = 0; node < nodes; node++) {
        unite(pattern, pattern->on_means, pattern->places[element], sets, node);
    }
    clear(pattern, pattern->on_means + pattern->places[element] * pattern->words, 1);
}

/* Each row depends on the residual at its own node and, through the shift, on the state there. */
static void start_row(DependencyPattern *pattern, int32_t row, BlockColumns columns)
{
    const int nodes = element_plan(pattern->assembler, row)->node_count;
    int64_t place = 0;
    for (int c = 0; c < columns.count; c++) {
        pattern->places[columns.elements[c]] = place;
        place += element_plan(pattern->assembler, columns.elements[c])->node_count;
    }
    pattern->words = set_words(nodes);
    for (int field = 0; field < MAX_NAMED_FIELDS; field++) {
        if (pattern->on_fields[field]) {
            clear(pattern, pattern->on_fields[field], place);
        }
    }
    for (int p = 0; p < nodes; p++) {
        const int word = p * pattern->words + p / NODES_PER_WORD;
        dependent_rows(pattern, FIELD_RESIDUAL, row)[word] = (SetWord)1 << p % NODES_PER_WORD;
        dependent_rows(pattern, FIELD_STATE, row)[word] = (SetWord)1 << p % NODES_PER_WORD;
    }
}

void dependencies_find(DependencyPattern *pattern, int32_t row)
{
    const Scheme *scheme = pattern->assembler->scheme;
    const BlockColumns columns = block_columns(pattern->assembler->stencil, PART_ALL, &row);
    start_row(pattern, row, columns);
    for (int s = scheme->derived_count; s >= 0; s--) {
        const Sweep *sweep = &scheme->sweeps[s];
        for (int c = 0; c < columns.count; c++) {
            pass_element(pattern, sweep, columns.elements[c]);
        }
        for (int c = 0; c < columns.count && is_vertex_mean(sweep); c++) {
            pass_means(pattern, sweep_output(sweep), columns.elements[c]);
        }
    }
}
