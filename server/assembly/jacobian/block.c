#include "assembly/jacobian/block.h"

#include <string.h>

void block_prepare(Block *block, const Batch *batch, Scratch *scratch)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const size_t stride = batch->stride;
    block->batch = batch;
    block->lookahead = 0;
    dissipation_prepare(&block->dissipation, batch->evaluation, scratch);
    block->row_scales = scratch_take(scratch, assembler->max_nodes);
    block->expanded = scratch_take(scratch, assembler->max_face_points * stride);
    block->folded = scratch_take(scratch, stride * MAX_FACES * assembler->max_face_points);
    block->addend = scratch_take(scratch, assembler->max_nodes * stride);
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
            block->face_terms[block->face_term_count++] = (FaceTerm){
                own, own, NULL, batch_piece(batch, block->row, own->first_record, block->piece)};
        }
        if (face->neighbour == column) {
            const int by_other = batch->evaluation->pieces + block->piece;
            block->face_terms[block->face_term_count++] = (FaceTerm){
                .rows = own,
                .columns = &assembler->face_plans[face->neighbour_face_operator],
                .own_points = grid->permutations[other_side(grid, face)->permutation],
                .derivatives = batch_piece(batch, block->row, own->first_record, by_other),
            };
        }
    }
}

void block_start(Block *block, int32_t row, int32_t column, int piece)
{
    const Batch *batch = block->batch;
    const int width = batch->evaluation->width;
    block->row = row;
    block->piece = piece;
    block->is_diagonal = row == column;
    block->panel_count = element_plan(batch->evaluation->assembler, column)->node_count;
    block->panel_size = batch->plan->node_count * width;
    if (batch->evaluation->homotopy) {
        dissipation_reach(&block->dissipation, row, batch->end);
    }
    set_row_scales(block);
    find_face_terms(block, column);
}

static BlockInputs inputs_from(const Block *block, const double *records)
{
    return (BlockInputs){
        .variables = block->batch->evaluation->assembler->physics->variable_count,
        .node_count = block->batch->plan->node_count,
        .row_scales = block->row_scales,
        .records = records,
        .lookahead = block->lookahead,
    };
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
    const BlockInputs inputs = inputs_from(block, block->expanded);
    block->batch->kernels->write_panel(&term->rows->lift_recipes[reached == 1 ? k : all], &inputs,
                                       panel);
}

/* The source and the shift, which couple a node to itself alone. */
static void add_node_terms(const Block *block, int first, int count, double *panels)
{
    const Batch *batch = block->batch;
    const Evaluation *evaluation = batch->evaluation;
    const double shift = block->piece == 0 ? element_shift(evaluation->point, block->row) : 0;
    if (shift == 0 && !evaluation->source) {
        return;
    }
    const Grid *grid = evaluation->assembler->grid;
    const int variables = evaluation->assembler->physics->variable_count;
    const double *mass = grid->mass + grid->node_offsets[block->row];
    for (int q = first; q < first + count; q++) {
        const double *source =
            batch_piece(batch, block->row, batch->plan->sources + q, block->piece);
        for (int j = 0; j < variables; j++) {
            double *column = panels + (j * block->panel_count + q) * variables;
            column[j] += evaluation->point->mass_inverse ? shift : shift * mass[q];
            for (int i = 0; i < variables && evaluation->source; i++) {
                column[i] += block->row_scales[q] * source[j * variables + i];
            }
        }
        panels += block->panel_size;
    }
}

/* panel[j][p][j] -= homotopy K[p,q] */
static void subtract_dissipation(const Block *block, int q, double *panel)
{
    const Evaluation *evaluation = block->batch->evaluation;
    const int variables = evaluation->assembler->physics->variable_count;
    const double *column = dissipation_column(&block->dissipation, block->row, q);
    for (int p = 0; p < block->panel_count; p++) {
        const double term = evaluation->point->homotopy * block->row_scales[p] * column[p];
        for (int j = 0; j < variables; j++) {
            panel[(j * block->panel_count + p) * variables + j] -= term;
        }
    }
}

static void write_own_panels(const Block *block, int first, int count, double *panels)
{
    const Batch *batch = block->batch;
    const BlockInputs inputs = inputs_from(block, batch_piece(batch, block->row, 0, block->piece));
    if (batch->plan->dense) {
        dense_block_kernels(batch->evaluation->isa)
            ->write(batch->plan->dense, &inputs, block->folded, panels);
    }
    for (int i = 0; i < count && batch->plan->panels; i++) {
        batch->kernels->write_panel(&batch->plan->panels[first + i], &inputs,
                                    panels + i * block->panel_size);
    }
    add_node_terms(block, first, count, panels);
    for (int i = 0; i < count && batch->evaluation->homotopy && block->piece == 0; i++) {
        subtract_dissipation(block, first + i, panels + i * block->panel_size);
    }
}

/* Only common rules, and periodic meshes one or two cells wide, give a block terms to add. */
static void add_face_panel(const Block *block, const FaceTerm *term, int q, double *panel)
{
    write_face_panel(block, term, q, block->addend);
    block->batch->kernels->add_scaled(block->panel_size, 1, block->addend, panel);
}

void block_write_panels(const Block *block, int first, int count, double *panels)
{
    if (block->is_diagonal) {
        write_own_panels(block, first, count, panels);
    }
    for (int t = 0; t < block->face_term_count; t++) {
        for (int i = 0; i < count; i++) {
            double *panel = panels + i * block->panel_size;
            if (t == 0 && !block->is_diagonal) {
                write_face_panel(block, &block->face_terms[t], first + i, panel);
            } else {
                add_face_panel(block, &block->face_terms[t], first + i, panel);
            }
        }
    }
}
