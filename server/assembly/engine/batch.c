#include "assembly/engine/batch.h"

#include <string.h>

#include "kernels/vector.h"

static const char INTERIOR_FACE[] = "the flux or trace on one of its faces";
static const char BOUNDARY_FACE[] = "the boundary condition on one of its faces";

void batch_prepare(Batch *batch, const Evaluation *evaluation, Scratch *scratch)
{
    batch->evaluation = evaluation;
    batch->kernels = contraction_kernels(evaluation->isa);
    batch->runner = runner_prepare(evaluation, scratch);
    batch->element_stride = batch->runner.plane_stride * evaluation->planes;
    batch->records =
        scratch_take(scratch, evaluation->assembler->batch_elements * batch->element_stride);
    gathered_prepare(&batch->gathered, evaluation, scratch);
    batch->runner.to_seeds = batch->gathered.to_seeds;
}

static void clear_records(const Batch *batch, int32_t element, int first, int end)
{
    for (int plane = 0; plane < batch->evaluation->planes; plane++) {
        memset(batch_record(batch, element, plane, first), 0,
               (size_t)(end - first) * batch->runner.stride * sizeof(double));
    }
}

/* What a gather gives of a table, from the batch's first node on. */
static StridedInput operand_at_nodes(const Batch *batch, TableId id, Gather gather)
{
    const Evaluation *evaluation = batch->evaluation;
    const Grid *grid = evaluation->assembler->grid;
    const NodeTable table = evaluation->tables[id];
    if (gather == GATHER_Q) {
        return (StridedInput){batch->gathered.Q_products[id],
                              grid->dim * Q_operand_width(evaluation, id)};
    }
    const int64_t first = grid->node_offsets[batch->first] * table.stride;
    return (StridedInput){table.values ? table.values + first : NULL, table.stride};
}

/* The inputs of a stage at the nodes, but for those that the element or its type gives. */
static void find_node_inputs(const Batch *batch, const Stage *stage, const Rate *rate,
                             StridedInput *inputs)
{
    static const double no_offset[MAX_DIM * MAX_DIM * MAX_VARIABLES];
    const Assembler *assembler = batch->evaluation->assembler;
    const Grid *grid = assembler->grid;
    const ptrdiff_t dim = grid->dim;
    const int64_t node = grid->node_offsets[batch->first];
    const int count = assembler->scheme->named[stage->output].count;
    const bool is_adjoint = batch->evaluation->mode == MODE_ADJOINT;
    inputs[INPUT_U] = operand_at_nodes(batch, TABLE_FIELDS, GATHER_NODES);
    inputs[INPUT_U_OTHER] = operand_at_nodes(batch, TABLE_FIELDS, GATHER_Q);
    inputs[INPUT_DU] =
        operand_at_nodes(batch, TABLE_SEEDS, is_adjoint ? stage->test : GATHER_NODES);
    inputs[INPUT_DU_OTHER] = operand_at_nodes(batch, TABLE_SEEDS, GATHER_Q);
    inputs[INPUT_METRICS] = (StridedInput){grid->metrics + node * dim * dim, dim * dim};
    inputs[INPUT_POSITION] = (StridedInput){grid->coordinates + node * dim, dim};
    inputs[INPUT_MASS] = (StridedInput){grid->mass + node, 1};
    inputs[INPUT_SHIFT] = (StridedInput){&rate->shift, 0};
    inputs[INPUT_OFFSET] = rate->offset ? (StridedInput){rate->offset + node * count, count}
                                        : (StridedInput){no_offset, 0};
}

static void queue_nodes(const Batch *batch, PointQueue *queue, int32_t element)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const Gather target = evaluation_target(batch->evaluation, queue->stage, queue->operand);
    const GatherPlan *plan = &element_plan(assembler, element)->gathers[target];
    const double *sizes = assembler->sizes.of_elements;
    const bool has_extras = sizes || queue->program->input_rows[INPUT_WEIGHT] != INPUT_UNUSED;
    const ptrdiff_t step = (ptrdiff_t)plan->directions * batch->runner.stride;
    const double *weights = grid_operator(assembler->grid, element)->cubature.weights;
    double *record = batch_record(batch, element, 0, plan->first_record);
    for (int node = 0; node < plan->point_count;) {
        int k = queue_reserve(queue, plan->point_count - node);
        for (const int end = queue->count; k < end; k++, node++, record += step) {
            queue->records[k] = record;
            if (has_extras) {
                queue->inputs[INPUT_SIZE][k] = sizes ? sizes + element : NULL;
                queue->inputs[INPUT_WEIGHT][k] = weights + node;
            }
        }
    }
}

/* Returns what failed, or NULL. */
static const char *run_at_nodes(const Batch *batch, const Stage *stage, int operand)
{
    const Evaluation *evaluation = batch->evaluation;
    const Rate rate = stage->rate ? stage->rate(evaluation->point) : (Rate){0};
    StridedInput inputs[INPUT_COUNT] = {0};
    find_node_inputs(batch, stage, &rate, inputs);
    PointQueue queue;
    queue_start(&queue, &batch->runner, stage, operand);
    queue_choose(&queue, stage->functions);
    queue.strided = inputs;
    const int32_t end = MIN(batch->end, evaluation->seeded_count);
    for (int32_t e = batch->first; queue.program && e < end; e++) {
        queue_nodes(batch, &queue, e);
    }
    queue_run(&queue);
    return queue.failed ? stage->name : NULL;
}

/* Makes the points that were queued last, from place k and from this point of a face on, look as
 * the neighbour sees them. */
static void change_sides(const Grid *grid, PointQueue *queue, int k, const GridFace *face,
                         ptrdiff_t point)
{
    const double *normals = grid->normals + other_side(grid, face)->first_point * grid->dim;
    for (; k < queue->count; k++, point++) {
        const double *own = queue->inputs[INPUT_U][k];
        queue->inputs[INPUT_U][k] = queue->inputs[INPUT_U_OTHER][k];
        queue->inputs[INPUT_U_OTHER][k] = own;
        queue->inputs[INPUT_NORMAL][k] =
            normals + (ptrdiff_t)grid->permutations[face->permutation][point] * grid->dim;
    }
}

INLINE void queue_face(const Batch *batch, PointQueue *queue, int32_t element, const GridFace *face)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const Grid *grid = assembler->grid;
    const GatherPlan *plan = &assembler->face_plans[face->face_operator];
    const ptrdiff_t dim = grid->dim;
    const ptrdiff_t points = plan->point_count;
    const ptrdiff_t stride = batch->runner.stride;
    const ptrdiff_t width = batch->gathered.trace_stride;
    const int *permutation = grid->permutations[face->permutation];
    const double *fields = gathered_trace(&batch->gathered, face);
    const double *normals = grid->normals + face->first_point * dim;
    const double *positions = grid->face_coordinates + face->first_point * dim;
    double *records = batch_record(batch, element, 0, plan->first_record);
    for (ptrdiff_t point = 0; point < points;) {
        const int first = queue_reserve(queue, (int)(points - point));
        const int end = queue->count;
        for (int k = first; k < end; k++, point++) {
            queue->inputs[INPUT_U][k] = fields + point * width;
            queue->inputs[INPUT_U_OTHER][k] = fields + (points + permutation[point]) * width;
            queue->inputs[INPUT_NORMAL][k] = normals + point * dim;
            queue->inputs[INPUT_POSITION][k] = positions + point * dim;
            queue->records[k] = records + point * stride;
        }
        for (int k = first; assembler->sizes.of_faces && k < end; k++) {
            queue->inputs[INPUT_SIZE][k] = assembler->sizes.of_faces + (face - grid->faces);
        }
        if (queue->operand == 1) {
            change_sides(grid, queue, first, face, point - (end - first));
        }
    }
}

/* Whether an adjoint's run has any seeds on this face. */
static bool has_seeds(const Batch *batch, const Stage *stage, int operand, int32_t element,
                      const GridFace *face)
{
    const int32_t end = batch->evaluation->seeded_count;
    const bool has_own = operand == 0 && element < end;
    return has_own || ((operand == 1 || stage->is_conservative) &&
                       face->neighbour != NO_NEIGHBOUR && face->neighbour < end);
}

/* Where each record is written once, this clears those of a face that no function will write. */
static void clear_unwritten(const Batch *batch, int32_t element, const GridFace *face,
                            bool has_program)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const GridFaceOperator *on_face = &assembler->grid->face_operators[face->face_operator];
    if (!on_face->is_own) {
        const int *own = element_plan(assembler, element)->own_faces + on_face->on_rule.face;
        clear_records(batch, element, own[0], own[1]);
    }
    if (!has_program) {
        const GatherPlan *plan = &assembler->face_plans[face->face_operator];
        clear_records(batch, element, plan->first_record, plan->first_record + plan->point_count);
    }
}

/* Each side has a queue, since each has its own function. Returns what failed, or NULL. */
static const char *run_on_faces(const Batch *batch, const Stage *stage, int operand)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const Grid *grid = assembler->grid;
    PointQueue queues[FACE_BOUNDARY + 1];
    for (int side = 0; side < COUNT_OF(queues); side++) {
        queue_start(&queues[side], &batch->runner, stage, operand);
    }
    for (int32_t e = batch->first; e < batch->end; e++) {
        const GridFace *end = end_of_faces(grid, e);
        const bool has_common_rules = element_plan(assembler, e)->has_common_rules;
        for (const GridFace *face = first_face(grid, e); face < end; face++) {
            if (!has_seeds(batch, stage, operand, e, face)) {
                continue;
            }
            const GridFace *acting = operand == 1 ? other_side(grid, face) : face;
            const int side = side_of(acting);
            PointQueue *queue = &queues[side];
            if (side == FACE_BOUNDARY || !queue->function) {
                queue_choose(queue, stage_function(assembler, stage, acting));
            }
            if (queue->program) {
                queue_face(batch, queue, e, face);
            }
            if ((has_common_rules || !queue->program) && !batch->evaluation->adds) {
                clear_unwritten(batch, e, face, queue->program != NULL);
            }
        }
    }
    const char *failed = NULL;
    for (int side = FACE_BOUNDARY; side >= 0; side--) {
        queue_run(&queues[side]);
        const char *name = side == FACE_BOUNDARY ? BOUNDARY_FACE : INTERIOR_FACE;
        failed = queues[side].failed ? name : failed;
    }
    return failed;
}

const char *batch_run(Batch *batch, int32_t first, int32_t end)
{
    const Evaluation *evaluation = batch->evaluation;
    batch->first = first;
    batch->end = first + MIN(end - first, evaluation->assembler->batch_elements);
    gather_operands(&batch->gathered, first, batch->end, NULL);
    for (int32_t e = first; evaluation->adds && e < batch->end; e++) {
        const int *records = element_plan(evaluation->assembler, e)->first_records;
        for (Gather gather = GATHER_Q; gather <= GATHER_OWN_TRACE; gather++) {
            if (evaluation->written & bit(gather)) {
                clear_records(batch, e, records[gather], records[gather + 1]);
            }
        }
    }
    const char *failed = NULL;
    for (int s = 0; s < evaluation->stage_count; s++) {
        const Stage *stage = evaluation->stages[s];
        for (int operand = 0; operand < evaluation_runs(evaluation, stage); operand++) {
            const char *name =
                (is_on_faces(stage) ? run_on_faces : run_at_nodes)(batch, stage, operand);
            failed = failed ? failed : name;
        }
    }
    return failed;
}

bool batch_run_face(Batch *batch, int32_t element, const GridFace *face)
{
    const Stage *stage = batch->evaluation->stages[0];
    batch->first = element;
    batch->end = element + 1;
    gather_operands(&batch->gathered, element, element + 1, face);
    PointQueue queue;
    queue_start(&queue, &batch->runner, stage, 0);
    queue_choose(&queue, stage->functions);
    queue_face(batch, &queue, element, face);
    queue_run(&queue);
    return !queue.failed;
}

Status batch_evaluate(Batch *batch, int32_t first, int32_t end, Error *error)
{
    if (!batch_run(batch, first, end)) {
        return STATUS_OK;
    }
    const Grid *grid = batch->evaluation->assembler->grid;
    const int32_t last = batch->end - 1;
    int32_t element = first;
    const char *name = batch_run(batch, element, element + 1);
    while (!name && element < last) {
        element++;
        name = batch_run(batch, element, element + 1);
    }
    const double *position = grid->coordinates + grid->node_offsets[element] * grid->dim;
    return FAIL_AT(error, STATUS_BAD_STATE, element,
                   "element %d, near %s: %s%s is not finite, or has a state that the model forbids",
                   element, position_of(grid->dim, position).text,
                   evaluation_subject(batch->evaluation), name ? name : "the flux");
}

static void add_transposed(const Batch *batch, int32_t element, const GatherPlan *plan,
                           double *sums, int stride)
{
    batch->kernels->add_product(&plan->transposed, batch->evaluation->width,
                                batch_record(batch, element, 0, plan->first_record),
                                batch->runner.stride, sums, stride);
}

void batch_add_records(const Batch *batch, int32_t element, Summed summed, double *sums, int stride)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const Grid *grid = assembler->grid;
    const ElementPlan *plan = element_plan(assembler, element);
    const unsigned written = batch->evaluation->written;
    for (Gather gather = summed == SUM_ALL ? GATHER_Q : GATHER_NODES; gather <= GATHER_NODES;
         gather++) {
        if (written & bit(gather)) {
            add_transposed(batch, element, &plan->gathers[gather], sums, stride);
        }
    }
    if (!(written & bit(GATHER_OWN_TRACE)) || (summed == SUM_UNFUSED && !plan->has_common_rules)) {
        return;
    }
    const GridFace *end = end_of_faces(grid, element);
    for (const GridFace *face = first_face(grid, element); face < end; face++) {
        if (summed == SUM_ALL || is_on_common_rule(grid, face)) {
            add_transposed(batch, element, &assembler->face_plans[face->face_operator], sums,
                           stride);
        }
    }
}

/* These must be inlined. GCC takes a function that only prefetches to have no effect, and drops the
 * calls to it. */
INLINE void prefetch(const void *from, const void *to)
{
    for (const char *line = from; line < (const char *)to; line += CACHE_LINE) {
        __builtin_prefetch(line);
    }
}

INLINE void prefetch_tables(const Evaluation *evaluation, int32_t element)
{
    const int64_t *nodes = evaluation->assembler->grid->node_offsets + element;
    for (TableId id = 0; id < TABLE_COUNT; id++) {
        const NodeTable table = evaluation->tables[id];
        if (table.values) {
            prefetch(table.values + nodes[0] * table.stride,
                     table.values + nodes[1] * table.stride);
        }
    }
}

void batch_prefetch_after(const Batch *batch, int32_t element)
{
    const Grid *grid = batch->evaluation->assembler->grid;
    const int elements = batch->evaluation->assembler->batch_elements;
    if (element >= grid->element_count - elements - 1) {
        return;
    }
    const int32_t later = element + elements;
    const int64_t *nodes = grid->node_offsets + later;
    const int metrics = grid->dim * grid->dim;
    const GridFace *faces = first_face(grid, later);
    const GridFace *end = end_of_faces(grid, later);
    prefetch_tables(batch->evaluation, later);
    prefetch(grid->metrics + nodes[0] * metrics, grid->metrics + nodes[1] * metrics);
    prefetch(grid->normals + faces->first_point * grid->dim,
             grid->normals + end->first_point * grid->dim);
    for (const GridFace *face = faces; face < end; face++) {
        if (face->neighbour > later + elements) {
            prefetch_tables(batch->evaluation, face->neighbour);
        }
    }
}
