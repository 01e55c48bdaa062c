#include "assembly/engine/batch.h"

#include <string.h>

typedef enum {
    QUEUE_NODES,
    QUEUE_SOURCE,
    QUEUE_LEFT,
    QUEUE_RIGHT,
    QUEUE_BOUNDARY,
    QUEUE_COUNT
} QueueId;

static const Program *face_program(const Evaluation *evaluation, int function)
{
    if (!evaluation->face_fluxes) {
        return evaluation->at_traces;
    }
    const bool has_no_other_side = function >= FACE_BOUNDARY;
    const Form form = evaluation->face_form;
    const PointFunction *flux = &evaluation->face_fluxes[function];
    return flux->forms[has_no_other_side ? own_form(form) : form];
}

/* The homotopy's program for a queue, or NULL. */
static const Program *dissipation_of(const Evaluation *evaluation, QueueId queue)
{
    const Homotopy *homotopy = evaluation->homotopy;
    const Form form = evaluation->face_form;
    if (!homotopy || queue == QUEUE_SOURCE || queue == QUEUE_BOUNDARY) {
        return NULL;
    }
    if (queue == QUEUE_NODES) {
        return homotopy->volume_flux.forms[own_form(form)];
    }
    return homotopy->face_fluxes[queue == QUEUE_LEFT ? FACE_LEFT : FACE_RIGHT].forms[form];
}

/* Raises the sizes of `largest` to those of a program. */
static void make_room_for(Program *largest, const Program *program)
{
    if (program) {
        largest->input_count = MAX(largest->input_count, program->input_count);
        largest->output_count = MAX(largest->output_count, program->output_count);
        largest->scratch_count = MAX(largest->scratch_count, program->scratch_count);
    }
}

static Runner prepare_runner(const Evaluation *evaluation, Scratch *scratch)
{
    const Physics *physics = evaluation->assembler->physics;
    const Point *point = evaluation->point;
    Program largest = {0};
    make_room_for(&largest, evaluation->at_nodes);
    make_room_for(&largest, evaluation->source);
    for (int function = 0; function < physics->face_flux_count; function++) {
        make_room_for(&largest, face_program(evaluation, function));
    }
    for (QueueId queue = 0; queue < QUEUE_COUNT; queue++) {
        make_room_for(&largest, dissipation_of(evaluation, queue));
    }
    Runner runner = {
        .isa = evaluation->isa,
        .width = evaluation->width,
        .t = point->t,
        .parameters = point->parameters ? point->parameters : physics->parameter_values,
    };
    runner.input_rows = scratch_take(scratch, (size_t)largest.input_count * BATCH_POINTS);
    runner.output_rows =
        scratch_take(scratch, (size_t)(largest.output_count + MAX_LANES) * BATCH_POINTS);
    runner.scratch = scratch_take(scratch, largest.scratch_count);
    if (evaluation->homotopy) {
        runner.homotopy = point->homotopy;
        runner.blend_rows = scratch_take(scratch, (size_t)largest.output_count * BATCH_POINTS);
    }
    return runner;
}

void batch_prepare(Batch *batch, const Evaluation *evaluation, Scratch *scratch)
{
    const Assembler *assembler = evaluation->assembler;
    const int sides = evaluation->face_form == FORM_BY_BOTH ? 2 : 1;
    int records = 0;
    int face_points = 0;
    for (int type = 0; type < assembler->grid->type_count; type++) {
        const ElementPlan *plan = &assembler->element_plans[type];
        records = MAX(records, plan->record_count);
        face_points = MAX(face_points, plan->face_span);
    }
    *batch = (Batch){
        .evaluation = evaluation,
        .kernels = contraction_kernels(evaluation->isa),
        .runner = prepare_runner(evaluation, scratch),
        .stride = record_stride(evaluation->width),
    };
    const size_t elements = assembler->batch_elements;
    const size_t traces = (size_t)(evaluation->changes ? 4 : 2) * face_points;
    batch->runner.plane_stride = (size_t)records * batch->stride;
    batch->element_stride = batch->runner.plane_stride * sides * evaluation->pieces;
    batch->records = scratch_take(scratch, elements * batch->element_stride);
    batch->traces = scratch_take(scratch, elements * traces * evaluation->field_count);
    batch->waiting = (Interpolation *)scratch_take(
        scratch, assembler->grid->face_operator_count * sizeof(Interpolation) / sizeof(double));
    if (evaluation->homotopy) {
        const size_t slopes = (size_t)assembler->grid->dim * assembler->physics->variable_count;
        batch->slopes = scratch_take(scratch, elements * assembler->max_nodes * slopes);
    }
}

static double *slopes_at(const Batch *batch, int64_t node)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const int64_t in_batch = node - assembler->grid->node_offsets[batch->first];
    return batch->slopes + in_batch * assembler->grid->dim * assembler->physics->variable_count;
}

static void write_slopes(const Batch *batch, int32_t element)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const int variables = assembler->physics->variable_count;
    const int64_t node = assembler->grid->node_offsets[element];
    batch_differentiate(batch, element, variables, batch->evaluation->point->u + node * variables,
                        slopes_at(batch, node));
}

/* The inputs that only some programs have. */
static void queue_node_extras(const Batch *batch, PointQueue *queue, int k, int32_t element,
                              int64_t node)
{
    const Evaluation *evaluation = batch->evaluation;
    static const double no_offset[MAX_VARIABLES];
    const Assembler *assembler = evaluation->assembler;
    const Point *point = evaluation->point;
    if (evaluation->changes) {
        queue->inputs[INPUT_DU][k] = evaluation->changes + node * evaluation->field_count;
    }
    if (assembler->element_sizes) {
        queue->inputs[INPUT_SIZE][k] = assembler->element_sizes + element;
    }
    if (evaluation->homotopy) {
        queue->inputs[INPUT_SLOPES][k] = slopes_at(batch, node);
    }
    queue->inputs[INPUT_W_SHIFT][k] = &point->w_shift;
    queue->inputs[INPUT_W_OFFSET][k] =
        point->w_offset ? point->w_offset + node * assembler->physics->derived.w_count : no_offset;
}

static bool has_extra_inputs(const Evaluation *evaluation)
{
    const Assembler *assembler = evaluation->assembler;
    return evaluation->changes || evaluation->homotopy || assembler->element_sizes ||
           has_derived_fields(assembler);
}

/* `spacing` counts the records from one node's to the next's. */
static void queue_nodes(const Batch *batch, PointQueue *queue, int32_t element, int first_record,
                        int spacing)
{
    const Evaluation *evaluation = batch->evaluation;
    const Grid *grid = evaluation->assembler->grid;
    const double *fields = evaluation->fields;
    const int field_count = evaluation->field_count;
    const int dim = grid->dim;
    const bool has_extras = has_extra_inputs(evaluation);
    const ptrdiff_t step = (ptrdiff_t)spacing * batch->stride;
    const int64_t end = grid->node_offsets[element + 1];
    double *record = batch_record(batch, element, first_record);
    for (int64_t node = grid->node_offsets[element]; node < end; node++) {
        const int k = queue_next(queue);
        queue->inputs[INPUT_U][k] = fields ? fields + node * field_count : NULL;
        queue->inputs[INPUT_METRICS][k] = grid->metrics + node * dim * dim;
        queue->inputs[INPUT_POSITION][k] = grid->coordinates + node * dim;
        if (has_extras) {
            queue_node_extras(batch, queue, k, element, node);
        }
        queue->records[k] = record;
        record += step;
    }
}

static PointQueue *queue_of_face(const Batch *batch, PointQueue *queues, const GridFace *face)
{
    if (face->neighbour != NO_NEIGHBOUR) {
        return &queues[face->is_left ? QUEUE_LEFT : QUEUE_RIGHT];
    }
    const int condition = batch->evaluation->assembler->patch_conditions[face->patch];
    const Program *program = face_program(batch->evaluation, FACE_BOUNDARY + condition);
    PointQueue *queue = &queues[QUEUE_BOUNDARY];
    if (queue->program != program) {
        queue_run(queue);
        queue->program = program;
    }
    return queue;
}

/* Takes the face's traces from `trace`, and gives the place after them. */
static double *queue_face(const Batch *batch, PointQueue *queue, int32_t element,
                          const GridFace *face, double *trace)
{
    const Evaluation *evaluation = batch->evaluation;
    const Assembler *assembler = evaluation->assembler;
    const Grid *grid = assembler->grid;
    const FacePlan *plan = &assembler->face_plans[face->face_operator];
    const int field_count = evaluation->field_count;
    const int dim = grid->dim;
    const int points = plan->point_count;
    const int stride = batch->stride;
    const ptrdiff_t side_size = (ptrdiff_t)points * field_count;
    const ptrdiff_t to_changes = evaluation->changes ? 2 * side_size : 0;
    const bool has_extras = has_extra_inputs(evaluation);

    const int *permutation = grid->permutations[face->permutation];
    const double *normals = grid->normals + face->first_point * dim;
    const double *positions = grid->face_coordinates + face->first_point * dim;
    const double *size =
        assembler->face_sizes ? assembler->face_sizes + (face - grid->faces) : NULL;
    double *records = batch_record(batch, element, plan->first_record);
    for (ptrdiff_t point = 0; point < points; point++) {
        const int k = queue_next(queue);
        const double *own = trace + point * field_count;
        const double *other = trace + side_size + permutation[point] * field_count;
        queue->inputs[INPUT_U][k] = own;
        queue->inputs[INPUT_U_OTHER][k] = other;
        queue->inputs[INPUT_NORMAL][k] = normals + point * dim;
        queue->inputs[INPUT_POSITION][k] = positions + point * dim;
        if (has_extras) {
            queue->inputs[INPUT_SIZE][k] = size;
            queue->inputs[INPUT_DU][k] = own + to_changes;
            queue->inputs[INPUT_DU_OTHER][k] = other + to_changes;
        }
        queue->records[k] = records + point * stride;
    }
    return trace + 2 * side_size + to_changes;
}

/* Of the planes by the element's own fields. */
static void clear_records(const Batch *batch, int32_t element, int first, int end)
{
    for (int plane = 0; plane < batch->evaluation->pieces; plane++) {
        memset(batch_piece(batch, element, first, plane), 0,
               (size_t)(end - first) * batch->stride * sizeof(double));
    }
}

static double *queue_faces(const Batch *batch, PointQueue *queues, int32_t element, double *trace)
{
    const Grid *grid = batch->evaluation->assembler->grid;
    const int *own_faces = batch->plan->own_faces;
    const GridFace *faces = first_face(grid, element);
    const int face_count = (int)(end_of_faces(grid, element) - faces);
    for (int f = 0; f < face_count; f++) {
        const GridFace *face = &faces[f];
        trace = queue_face(batch, queue_of_face(batch, queues, face), element, face, trace);
        if (is_on_common_rule(grid, face)) {
            clear_records(batch, element, own_faces[f], own_faces[f + 1]);
        }
    }
    return trace;
}

static void weigh_sources(const Batch *batch)
{
    const Grid *grid = batch->evaluation->assembler->grid;
    for (int32_t e = batch->first; e < batch->end; e++) {
        const double *mass = grid->mass + grid->node_offsets[e];
        for (int node = 0; node < batch->plan->node_count; node++) {
            for (int plane = 0; plane < batch->evaluation->pieces; plane++) {
                double *record = batch_piece(batch, e, batch->plan->sources + node, plane);
                batch->kernels->scale(batch->stride, mass[node], record, record);
            }
        }
    }
}

static void take_elements(Batch *batch, int32_t first, int32_t end)
{
    const Assembler *assembler = batch->evaluation->assembler;
    batch->plan = element_plan(assembler, first);
    batch->first = first;
    batch->end = first + 1;
    while (batch->end < end && batch->end - first < assembler->batch_elements &&
           element_plan(assembler, batch->end) == batch->plan) {
        batch->end++;
    }
}

static void start_queues(const Batch *batch, PointQueue *queues)
{
    const Evaluation *evaluation = batch->evaluation;
    const Program *const programs[QUEUE_COUNT] = {
        [QUEUE_NODES] = evaluation->at_nodes,
        [QUEUE_SOURCE] = evaluation->source,
        [QUEUE_LEFT] = face_program(evaluation, FACE_LEFT),
        [QUEUE_RIGHT] = face_program(evaluation, FACE_RIGHT),
    };
    for (QueueId id = 0; id < QUEUE_COUNT; id++) {
        const int records = id == QUEUE_NODES ? evaluation->assembler->grid->dim : 1;
        queue_start(&queues[id], &batch->runner, programs[id], dissipation_of(evaluation, id),
                    records);
    }
}

const char *batch_run(Batch *batch, int32_t first, int32_t end)
{
    const char *const terms[QUEUE_COUNT] = {
        [QUEUE_NODES] = batch->evaluation->node_term,
        [QUEUE_SOURCE] = "the source",
        [QUEUE_LEFT] = "the flux or trace on one of its faces",
        [QUEUE_RIGHT] = "the flux or trace on one of its faces",
        [QUEUE_BOUNDARY] = "the boundary condition on one of its faces",
    };
    const Evaluation *evaluation = batch->evaluation;
    PointQueue queues[QUEUE_COUNT];
    take_elements(batch, first, end);
    start_queues(batch, queues);

    if (evaluation->face_fluxes || evaluation->at_traces) {
        batch_write_traces(batch);
    }
    double *trace = batch->traces;
    for (int32_t e = first; e < batch->end; e++) {
        if (evaluation->face_fluxes || evaluation->at_traces) {
            trace = queue_faces(batch, queues, e, trace);
        }
        if (evaluation->homotopy) {
            write_slopes(batch, e);
        }
        if (evaluation->at_nodes) {
            queue_nodes(batch, &queues[QUEUE_NODES], e, 0, evaluation->assembler->grid->dim);
        }
        if (evaluation->source) {
            queue_nodes(batch, &queues[QUEUE_SOURCE], e, batch->plan->sources, 1);
        } else if (evaluation->changes) {
            clear_records(batch, e, batch->plan->sources, batch->plan->own_faces[0]);
        }
    }
    const char *failed = NULL;
    for (int id = QUEUE_COUNT - 1; id >= 0; id--) {
        queue_run(&queues[id]);
        failed = queues[id].failed ? terms[id] : failed;
    }
    if (evaluation->source) {
        weigh_sources(batch);
    }
    return failed;
}

bool batch_run_face(Batch *batch, int32_t element, const GridFace *face)
{
    PointQueue queue;
    take_elements(batch, element, element + 1);
    queue_start(&queue, &batch->runner, batch->evaluation->at_traces, NULL, 1);
    batch_write_face_traces(batch, element, face);
    queue_face(batch, &queue, element, face, batch->traces);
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
    const char *term = batch_run(batch, element, element + 1);
    while (!term && element < last) {
        element++;
        term = batch_run(batch, element, element + 1);
    }
    const double *position = grid->coordinates + grid->node_offsets[element] * grid->dim;
    return FAIL_AT(error, STATUS_BAD_STATE, element,
                   "element %d, near %s: %s is not finite, or has a state that the model forbids",
                   element, position_of(grid->dim, position).text, term ? term : "the flux");
}
