#include "assembly/block.h"

#include <string.h>

void block_prepare(Block *block, const Batch *batch, Scratch *scratch)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const size_t stride = batch->stride;
    int sum_count = 0;
    for (int shape = 0; shape < SHAPE_COUNT; shape++) {
        const int count = assembler->element_plans[shape].sum_count;
        sum_count = count > sum_count ? count : sum_count;
    }
    block->batch = batch;
    block->row_scales = scratch_take(scratch, assembler->max_nodes);
    block->sums = scratch_take(scratch, sum_count * stride);
    block->expanded = scratch_take(scratch, assembler->max_face_points * stride);
    block->addend = scratch_take(scratch, assembler->max_nodes * stride);
    if (block->sums) {
        memset(block->sums, 0, stride * sizeof(double));
    }
}

static void set_row_scales(Block *block)
{
    const Point *point = block->batch->evaluation->point;
    const Grid *grid = block->batch->evaluation->assembler->grid;
    const double *mass = grid->mass + grid->node_offsets[block->row];
    for (int p = 0; p < block->batch->plan->node_count; p++) {
        block->row_scales[p] = point->mass_inverse ? point->alpha / mass[p] : point->alpha;
    }
}

static void find_face_terms(Block *block, int32_t column)
{
    const Batch *batch = block->batch;
    const Assembler *assembler = batch->evaluation->assembler;
    const Grid *grid = assembler->grid;
    const GridFace *end = end_of_faces(grid, block->row);
    block->face_term_count = 0;
    for (const GridFace *face = first_face(grid, block->row); face < end; face++) {
        const FacePlan *own = &assembler->face_plans[face->face_operator];
        if (block->is_diagonal && is_on_common_rule(grid, face)) {
            block->face_terms[block->face_term_count++] =
                (FaceTerm){own, own, NULL, batch_record(batch, block->row, own->first_record)};
        }
        if (face->neighbour == column) {
            const int other = face->neighbour_face_operator;
            const GridFace *other_side =
                first_face(grid, column) + grid->face_operators[other].on_rule.face;
            const int by_other = own->first_record + batch->plan->face_span;
            block->face_terms[block->face_term_count++] = (FaceTerm){
                .rows = own,
                .columns = &assembler->face_plans[other],
                .own_points = grid->permutations[other_side->permutation],
                .derivatives = batch_record(batch, block->row, by_other),
            };
        }
    }
}

void block_start(Block *block, int32_t row, int32_t column)
{
    const Batch *batch = block->batch;
    const int width = batch->evaluation->width;
    block->row = row;
    block->is_diagonal = row == column;
    block->panel_count = element_plan(batch->evaluation->assembler, column)->node_count;
    block->panel_size = batch->plan->node_count * width;
    set_row_scales(block);
    find_face_terms(block, column);
    if (block->is_diagonal && batch->plan->sum_count > 1) {
        batch->kernels->multiply(&batch->plan->face_sums, batch->stride,
                                 batch_record(batch, row, 0), batch->stride, block->sums,
                                 batch->stride);
    }
}

static void follow_recipe(const Block *block, const PanelRecipe *recipe, const double *records,
                          double *panel)
{
    const Batch *batch = block->batch;
    const PanelInputs inputs = {
        .variables = batch->evaluation->assembler->physics->variable_count,
        .node_count = batch->plan->node_count,
        .row_scales = block->row_scales,
        .sums = block->sums,
        .records = records,
    };
    batch->kernels->write_panel(recipe, &inputs, panel);
}

/* Flux expansion and reverse interpolation for one column node, so that the expanded flux never
 * leaves the cache:  panel[p] = -sum_k I_K[k,p] B[k] (df*[k] I_L[k,q]) */
static void write_face_panel(const Block *block, const FaceTerm *term, int q, double *panel)
{
    const SparseMatrix *points = &term->columns->points_of_node;
    const int reached = points->starts[q + 1] - points->starts[q];
    const int all = term->rows->point_count;
    const int stride = block->batch->stride;
    if (reached == 0) {
        memset(panel, 0, (size_t)block->panel_size * sizeof(double));
        return;
    }
    if (reached > 1 && reached < all) {
        memset(block->expanded, 0, (size_t)all * stride * sizeof(double));
    }
    int k = 0;
    for (int i = points->starts[q]; i < points->starts[q + 1]; i++) {
        k = term->own_points ? term->own_points[points->columns[i]] : points->columns[i];
        block->batch->kernels->scale(stride, points->values[i], term->derivatives + k * stride,
                                     block->expanded + k * stride);
    }
    follow_recipe(block, &term->rows->lift_recipes[reached == 1 ? k : all], block->expanded, panel);
}

static void add_shift(const Block *block, int q, double *panel)
{
    const Evaluation *evaluation = block->batch->evaluation;
    const double shift = element_shift(evaluation->point, block->row);
    if (shift == 0) {
        return;
    }
    const Grid *grid = evaluation->assembler->grid;
    const int variables = evaluation->assembler->physics->variable_count;
    const int64_t node = grid->node_offsets[block->row] + q;
    const double mass = evaluation->point->mass_inverse ? 1 : grid->mass[node];
    for (int j = 0; j < variables; j++) {
        panel[(j * block->panel_count + q) * variables + j] += shift * mass;
    }
}

void block_write_panel(const Block *block, int q, double *panel)
{
    const Batch *batch = block->batch;
    int written = 0;
    if (block->is_diagonal) {
        follow_recipe(block, &batch->plan->panels[q], batch_record(batch, block->row, 0), panel);
        add_shift(block, q, panel);
    } else {
        write_face_panel(block, &block->face_terms[written++], q, panel);
    }
    /* Only common rules, and periodic meshes one or two cells wide, leave anything to add. */
    for (; written < block->face_term_count; written++) {
        write_face_panel(block, &block->face_terms[written], q, block->addend);
#pragma omp simd
        for (int i = 0; i < block->panel_size; i++) {
            panel[i] += block->addend[i];
        }
    }
}
