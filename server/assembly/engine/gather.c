#include "assembly/engine/gather.h"

#include <string.h>

void gathered_prepare(Gathered *gathered, const Evaluation *evaluation, Scratch *scratch)
{
    const Assembler *assembler = evaluation->assembler;
    const size_t elements = assembler->batch_elements;
    const size_t bytes = assembler->grid->face_operator_count * sizeof(WaitingProduct);
    gathered->evaluation = evaluation;
    gathered->waiting = (WaitingProduct *)scratch_take(scratch, bytes / sizeof(double));
    if (gathered->waiting) {
        memset(gathered->waiting, 0, bytes);
    }
    const int seed_width = evaluation->tables[TABLE_SEEDS].width;
    gathered->trace_stride = MAX(evaluation->tables[TABLE_FIELDS].width, seed_width);
    gathered->to_seeds =
        (ptrdiff_t)elements * 2 * assembler->max_face_span * gathered->trace_stride;
    gathered->traces = scratch_take(scratch, (size_t)gathered->to_seeds * (seed_width > 0 ? 2 : 1));
    for (TableId table = 0; table < TABLE_COUNT; table++) {
        const int Q_products =
            assembler->max_nodes * assembler->grid->dim * Q_operand_width(evaluation, table);
        const bool has_Q = evaluation->gathers[table] & bit(GATHER_Q);
        gathered->Q_products[table] = scratch_take(scratch, has_Q ? elements * Q_products : 0);
    }
}

Products products_start(const Gathered *gathered, int width, int from_stride, int to_stride)
{
    const Evaluation *evaluation = gathered->evaluation;
    return (Products){contraction_kernels(evaluation->isa),
                      width,
                      from_stride,
                      to_stride,
                      evaluation->assembler->grid->face_operator_count,
                      gathered->waiting};
}

void products_finish(const Products *products)
{
    for (int i = 0; i < products->matrix_count; i++) {
        WaitingProduct *waiting = &products->waiting[i];
        if (waiting->matrix) {
            products->kernels->multiply(waiting->matrix, products->width, waiting->from,
                                        products->from_stride, waiting->to, products->to_stride);
            waiting->matrix = NULL;
        }
    }
}

static void gather_traces(const Gathered *gathered, TableId id, int32_t first, int32_t end,
                          const GridFace *only)
{
    const Assembler *assembler = gathered->evaluation->assembler;
    const int64_t *nodes = assembler->grid->node_offsets;
    const NodeTable table = gathered->evaluation->tables[id];
    const bool has_both_sides = gathered->evaluation->gathers[id] & bit(GATHER_NEIGHBOUR_TRACE);
    const Products products =
        products_start(gathered, table.width, table.stride, gathered->trace_stride);
    for (int32_t e = first; e < end; e++) {
        const GridFace *last = only ? only + 1 : end_of_faces(assembler->grid, e);
        for (const GridFace *face = only ? only : first_face(assembler->grid, e); face < last;
             face++) {
            const GatherPlan *plan = &assembler->face_plans[face->face_operator];
            double *trace = gathered_trace(gathered, face) + id * gathered->to_seeds;
            products_add(&products, face->face_operator, &plan->matrix,
                         table.values + nodes[e] * table.stride, trace);
            if (has_both_sides && face->neighbour != NO_NEIGHBOUR) {
                const int other = face->neighbour_face_operator;
                products_add(&products, other, &assembler->face_plans[other].matrix,
                             table.values + nodes[face->neighbour] * table.stride,
                             trace + plan->point_count * products.to_stride);
            }
        }
    }
    products_finish(&products);
}

static void apply_Q(const Gathered *gathered, TableId id, int32_t first, int32_t end)
{
    const Assembler *assembler = gathered->evaluation->assembler;
    const Grid *grid = assembler->grid;
    const int64_t *nodes = grid->node_offsets;
    const NodeTable table = gathered->evaluation->tables[id];
    const int width = Q_operand_width(gathered->evaluation, id);
    const Products products = products_start(gathered, width, table.stride, width);
    for (int32_t e = first; e < end; e++) {
        products_add(&products, grid->element_types[e],
                     &element_plan(assembler, e)->gathers[GATHER_Q].matrix,
                     table.values + nodes[e] * table.stride,
                     gathered->Q_products[id] + (nodes[e] - nodes[first]) * grid->dim * width);
    }
    products_finish(&products);
}

void gather_operands(Gathered *gathered, int32_t first, int32_t end, const GridFace *only)
{
    const Evaluation *evaluation = gathered->evaluation;
    gathered->first_point = first_face(evaluation->assembler->grid, first)->first_point;
    for (TableId table = 0; table < TABLE_COUNT; table++) {
        if (evaluation->gathers[table] & bit(GATHER_OWN_TRACE)) {
            gather_traces(gathered, table, first, end, only);
        }
        if (evaluation->gathers[table] & bit(GATHER_Q)) {
            apply_Q(gathered, table, first, end);
        }
    }
}
