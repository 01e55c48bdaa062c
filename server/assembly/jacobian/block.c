#include "assembly/jacobian/block.h"

#include <string.h>

void block_prepare(Block *block, const Batch *batch, Scratch *scratch)
{
    const Evaluation *evaluation = batch->evaluation;
    const Assembler *assembler = evaluation->assembler;
    const size_t stride = batch->runner.stride;
    block->batch = batch;
    block->lookahead = 0;
    block->tests_with_Q = 0;
    for (int s = 0; s < evaluation->stage_count; s++) {
        const Stage *stage = evaluation->stages[s];
        block->tests_with_Q |= stage->operands[1] == GATHER_Q ? bit(stage->test) : 0;
    }
    const int expanded = block->tests_with_Q ? assembler->max_records : assembler->max_face_points;
    block->row_scales = scratch_take(scratch, assembler->max_nodes);
    block->expanded = scratch_take(scratch, expanded * stride);
    block->folded = scratch_take(scratch, stride * MAX_FACES * assembler->max_face_points);
    block->addend = scratch_take(scratch, assembler->max_nodes * stride);
}

static void set_row_scales(Block *block)
{
    const Point *point = block->batch->evaluation->point;
    const Grid *grid = block->batch->evaluation->assembler->grid;
    const double *mass = grid->mass + grid->node_offsets[block->row];
    for (int p = 0; p < block->plan->node_count; p++) {
        block->row_scales[p] = point->mass_inverse ? point->alpha / mass[p] : point->alpha;
    }
}

static void add_pair(Block *block, const GatherPlan *rows, const GatherPlan *columns,
                     const int *own_points, int plane)
{
    block->pairs[block->pair_count++] =
        (GatherPair){rows, columns, own_points,
                     batch_record(block->batch, block->row, plane, rows->first_record)};
}

/* Lists the pairs of gathers that the fused kernels leave out. A diagonal block has some only on a
 * face with a common rule, where the element is its own neighbour, or for a stage that reads Q u.
 */
static void find_pairs(Block *block, int32_t column)
{
    const Assembler *assembler = block->batch->evaluation->assembler;
    const Grid *grid = assembler->grid;
    const int by_second = block->batch->evaluation->own_planes + block->slice;
    const GridFace *end = end_of_faces(grid, block->row);
    block->pair_count = 0;
    for (const GridFace *face = first_face(grid, block->row); face < end; face++) {
        const GatherPlan *own = &assembler->face_plans[face->face_operator];
        if (block->is_diagonal && is_on_common_rule(grid, face)) {
            add_pair(block, own, own, NULL, block->slice);
        }
        if (face->neighbour == column) {
            add_pair(block, own, &assembler->face_plans[face->neighbour_face_operator],
                     grid->permutations[other_side(grid, face)->permutation], by_second);
        }
    }
    for (Gather test = GATHER_Q; block->tests_with_Q && test <= GATHER_NODES; test++) {
        if (block->is_diagonal && block->slice == 0 && block->tests_with_Q & bit(test)) {
            add_pair(block, &block->plan->gathers[test], &block->plan->gathers[GATHER_Q], NULL,
                     by_second);
        }
    }
}

void block_start(Block *block, int32_t row, int32_t column, int slice)
{
    const Evaluation *evaluation = block->batch->evaluation;
    block->row = row;
    block->plan = element_plan(evaluation->assembler, row);
    block->slice = slice;
    block->is_diagonal = row == column;
    block->panel_count = element_plan(evaluation->assembler, column)->node_count;
    block->panel_size = block->plan->node_count * evaluation->width;
    set_row_scales(block);
    find_pairs(block, column);
}

static BlockInputs inputs_from(const Block *block, const double *records)
{
    return (BlockInputs){
        .variables = block->batch->evaluation->assembler->physics->variable_count,
        .node_count = block->plan->node_count,
        .row_scales = block->row_scales,
        .records = records,
        .lookahead = block->lookahead,
    };
}

/* expanded[k] = sum_d df[k] by direction d, times Q_d[k, node]. Gives B^T of those, by node. */
static const double *expand_Q_operand(const Block *block, const GatherPair *pair, int node)
{
    const Batch *batch = block->batch;
    const SparseMatrix *rows = &pair->columns->rows_of_node;
    const int dim = pair->columns->directions;
    const int size = pair->rows->directions * batch->runner.stride;
    memset(block->expanded, 0, (size_t)pair->rows->point_count * size * sizeof(double));
    for (int i = rows->starts[node]; i < rows->starts[node + 1]; i++) {
        const int k = rows->columns[i] / dim;
        const double *plane =
            pair->derivatives + rows->columns[i] % dim * batch->runner.plane_stride;
        batch->kernels->add_scaled(size, rows->values[i], plane + k * size,
                                   block->expanded + k * size);
    }
    double *by_node = block->expanded + (size_t)pair->rows->point_count * size;
    batch->kernels->multiply(&pair->rows->transposed, batch->runner.stride, block->expanded,
                             batch->runner.stride, by_node, batch->runner.stride);
    return by_node;
}

/* expanded[k] = df[k] I[k, node]. Gives the recipe that lifts those. */
static const PanelRecipe *expand_on_face(const Block *block, const GatherPair *pair, int node)
{
    const SparseMatrix *points = &pair->columns->rows_of_node;
    const int reached = points->starts[node + 1] - points->starts[node];
    const int stride = block->batch->runner.stride;
    if (reached > 1 && reached < pair->rows->point_count) {
        memset(block->expanded, 0, (size_t)pair->rows->point_count * stride * sizeof(double));
    }
    int k = 0;
    for (int i = points->starts[node]; i < points->starts[node + 1]; i++) {
        k = pair->own_points ? pair->own_points[points->columns[i]] : points->columns[i];
        block->batch->kernels->scale(stride, points->values[i], pair->derivatives + k * stride,
                                     block->expanded + k * stride);
    }
    return reached == 1 ? &pair->rows->point_recipes[k] : &pair->rows->recipe;
}

/* panel = B^T (df B_operand[:, node]): scales the derivative at each point by the coefficient of
 * the node there, and then lifts those. These are Crean's flux expansion and reverse interpolation,
 * for one column node at a time, so that the expanded derivatives never leave the cache. */
static void write_pair_panel(const Block *block, const GatherPair *pair, int node, double *panel)
{
    const int *starts = pair->columns->rows_of_node.starts;
    if (starts[node] == starts[node + 1]) {
        memset(panel, 0, (size_t)block->panel_size * sizeof(double));
        return;
    }
    const bool is_on_face = pair->rows->point_recipes != NULL;
    const PanelRecipe *recipe =
        is_on_face ? expand_on_face(block, pair, node) : &block->plan->gathers[GATHER_NODES].recipe;
    const BlockInputs inputs =
        inputs_from(block, is_on_face ? block->expanded : expand_Q_operand(block, pair, node));
    block->batch->kernels->write_panel(recipe, &inputs, panel);
}

/* The shift, and the stages that couple a node to itself alone. */
static void add_node_terms(const Block *block, int first, int count, double *panels)
{
    const Evaluation *evaluation = block->batch->evaluation;
    const double shift = block->slice == 0 ? element_shift(evaluation->point, block->row) : 0;
    const bool has_records = evaluation->written & bit(GATHER_NODES);
    if (shift == 0 && !has_records) {
        return;
    }
    const Grid *grid = evaluation->assembler->grid;
    const int variables = evaluation->assembler->physics->variable_count;
    const double *mass = grid->mass + grid->node_offsets[block->row];
    for (int node = first; node < first + count; node++) {
        const double *record = batch_node_record(block->batch, block->row, block->slice, node);
        for (int j = 0; j < variables; j++) {
            double *column = panels + (j * block->panel_count + node) * variables;
            column[j] += evaluation->point->mass_inverse ? shift : shift * mass[node];
            for (int i = 0; i < variables && has_records; i++) {
                column[i] += block->row_scales[node] * record[j * variables + i];
            }
        }
        panels += block->panel_size;
    }
}

static void write_own_panels(const Block *block, int first, int count, double *panels)
{
    const Batch *batch = block->batch;
    const ElementPlan *plan = block->plan;
    const BlockInputs inputs = inputs_from(block, batch_record(batch, block->row, block->slice, 0));
    if (plan->dense) {
        dense_block_kernels(batch->evaluation->isa)
            ->write(plan->dense, &inputs, block->folded, panels);
    }
    for (int i = 0; i < count && plan->panels; i++) {
        batch->kernels->write_panel(&plan->panels[first + i], &inputs,
                                    panels + i * block->panel_size);
    }
    add_node_terms(block, first, count, panels);
}

void block_write_panels(const Block *block, int first, int count, double *panels)
{
    if (block->is_diagonal) {
        write_own_panels(block, first, count, panels);
    }
    for (int t = 0; t < block->pair_count; t++) {
        for (int i = 0; i < count; i++) {
            double *panel = panels + i * block->panel_size;
            if (t == 0 && !block->is_diagonal) {
                write_pair_panel(block, &block->pairs[t], first + i, panel);
            } else {
                write_pair_panel(block, &block->pairs[t], first + i, block->addend);
                block->batch->kernels->add_scaled(block->panel_size, 1, block->addend, panel);
            }
        }
    }
}
