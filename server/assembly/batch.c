#include "assembly/batch.h"

#include <string.h>

typedef enum {
    QUEUE_NODES,
    QUEUE_SOURCE,
    QUEUE_LEFT,
    QUEUE_RIGHT,
    QUEUE_BOUNDARY,
    QUEUE_COUNT
} QueueId;

Evaluation flux_evaluation(const Assembler *assembler, const Team *team, const Point *point,
                           Form form)
{
    const Physics *physics = assembler->physics;
    const int variables = physics->variable_count;
    const Form own_form = form == FORM_VALUE ? FORM_VALUE : FORM_BY_OWN;
    return (Evaluation){
        .assembler = assembler,
        .point = point,
        .isa = team->isa,
        .width = form == FORM_VALUE ? variables : variables * variables,
        .at_nodes = physics->volume_flux.forms[own_form],
        .source = physics->source.forms[own_form],
        .face_fluxes = physics->face_fluxes,
        .face_form = form,
    };
}

static const Program *face_program(const Evaluation *evaluation, int function)
{
    if (!evaluation->face_fluxes) {
        return evaluation->at_traces;
    }
    const bool has_no_other_side = function >= FACE_BOUNDARY;
    const Form form = evaluation->face_form;
    const PointFunction *flux = &evaluation->face_fluxes[function];
    return flux->forms[has_no_other_side && form == FORM_BY_BOTH ? FORM_BY_OWN : form];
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
    const int dim = evaluation->assembler->grid->dim;
    Program largest = {0};
    make_room_for(&largest, evaluation->at_nodes);
    make_room_for(&largest, evaluation->source);
    for (int function = 0; function < physics->face_flux_count; function++) {
        make_room_for(&largest, face_program(evaluation, function));
    }
    Runner runner = {
        .isa = evaluation->isa,
        .input_widths = {[INPUT_U] = physics->variable_count,
                         [INPUT_U_OTHER] = physics->variable_count,
                         [INPUT_NORMAL] = dim,
                         [INPUT_METRICS] = dim * dim,
                         [INPUT_POSITION] = dim},
        .width = evaluation->width,
        .t = point->t,
        .parameters = point->parameters ? point->parameters : physics->parameter_values,
    };
    runner.input_rows = scratch_take(scratch, (size_t)largest.input_count * BATCH_POINTS);
    runner.output_rows =
        scratch_take(scratch, (size_t)(largest.output_count + MAX_LANES) * BATCH_POINTS);
    runner.scratch = scratch_take(scratch, largest.scratch_count);
    return runner;
}

void batch_prepare(Batch *batch, const Evaluation *evaluation, Scratch *scratch)
{
    const Assembler *assembler = evaluation->assembler;
    const int sides = evaluation->face_form == FORM_BY_BOTH ? 2 : 1;
    int records = 0;
    int face_points = 0;
    for (int shape = 0; shape < SHAPE_COUNT; shape++) {
        const ElementPlan *plan = &assembler->element_plans[shape];
        records = MAX(records, plan->own_faces[0] + sides * plan->face_span);
        face_points = MAX(face_points, plan->face_span);
    }
    *batch = (Batch){
        .evaluation = evaluation,
        .kernels = contraction_kernels(evaluation->isa),
        .runner = prepare_runner(evaluation, scratch),
        .stride = record_stride(evaluation->width),
    };
    const size_t elements = assembler->batch_elements;
    batch->element_stride = (size_t)records * batch->stride;
    batch->records = scratch_take(scratch, elements * batch->element_stride);
    batch->traces =
        scratch_take(scratch, elements * 2 * face_points * assembler->physics->variable_count);
}

/* `spacing` counts the records from one node's to the next's. */
static void queue_nodes(const Batch *batch, PointQueue *queue, int32_t element, int first_record,
                        int spacing)
{
    const Grid *grid = batch->evaluation->assembler->grid;
    const double *u = batch->evaluation->point->u;
    const int variables = batch->runner.input_widths[INPUT_U];
    const int dim = grid->dim;
    const ptrdiff_t step = (ptrdiff_t)spacing * batch->stride;
    const int64_t end = grid->node_offsets[element + 1];
    double *record = batch_record(batch, element, first_record);
    for (int64_t node = grid->node_offsets[element]; node < end; node++) {
        const int k = queue_next(queue);
        queue->inputs[INPUT_U][k] = u ? u + node * variables : NULL;
        queue->inputs[INPUT_METRICS][k] = grid->metrics + node * dim * dim;
        queue->inputs[INPUT_POSITION][k] = grid->coordinates + node * dim;
        queue->records[k] = record;
        record += step;
    }
}

/* Writes an element's values at the points of one of its faces, and gives the place after them. */
static double *interpolate(const Batch *batch, int32_t element, int face_operator, double *trace)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const FacePlan *plan = &assembler->face_plans[face_operator];
    const int variables = assembler->physics->variable_count;
    const int64_t first_value = assembler->grid->node_offsets[element] * variables;
    batch->kernels->multiply(&plan->interpolation, variables,
                             batch->evaluation->point->u + first_value, variables, trace,
                             variables);
    return trace + plan->point_count * variables;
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

/* Puts the face's traces at `trace`, and gives the place after them. */
static double *queue_face(const Batch *batch, PointQueue *queue, int32_t element,
                          const GridFace *face, double *trace)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const Grid *grid = assembler->grid;
    const FacePlan *plan = &assembler->face_plans[face->face_operator];
    const int variables = assembler->physics->variable_count;
    const int dim = grid->dim;
    const int points = plan->point_count;
    const int stride = batch->stride;

    double *other_trace = interpolate(batch, element, face->face_operator, trace);
    double *end = other_trace;
    const int *permutation = NULL;
    if (face->neighbour != NO_NEIGHBOUR && batch->evaluation->face_fluxes) {
        end = interpolate(batch, face->neighbour, face->neighbour_face_operator, other_trace);
        permutation = grid->permutations[face->permutation];
    }
    double *records = batch_record(batch, element, plan->first_record);
    const double *normals = grid->normals + face->first_point * dim;
    const double *positions = grid->face_coordinates + face->first_point * dim;
    for (ptrdiff_t point = 0; point < points; point++) {
        const int k = queue_next(queue);
        queue->inputs[INPUT_U][k] = trace + point * variables;
        queue->inputs[INPUT_U_OTHER][k] =
            permutation ? other_trace + permutation[point] * variables : NULL;
        queue->inputs[INPUT_NORMAL][k] = normals + point * dim;
        queue->inputs[INPUT_POSITION][k] = positions + point * dim;
        queue->records[k] = records + point * stride;
    }
    return end;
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
            const size_t values = (size_t)(own_faces[f + 1] - own_faces[f]) * batch->stride;
            memset(batch_record(batch, element, own_faces[f]), 0, values * sizeof(double));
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
            double *record = batch_record(batch, e, batch->plan->sources + node);
            batch->kernels->scale(batch->stride, mass[node], record, record);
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
    const Runner *runner = &batch->runner;
    const ptrdiff_t to_other_side = (ptrdiff_t)batch->plan->face_span * batch->stride;
    queue_start(&queues[QUEUE_NODES], runner, evaluation->at_nodes, batch->stride);
    queue_start(&queues[QUEUE_SOURCE], runner, evaluation->source, 0);
    queue_start(&queues[QUEUE_LEFT], runner, face_program(evaluation, FACE_LEFT), to_other_side);
    queue_start(&queues[QUEUE_RIGHT], runner, face_program(evaluation, FACE_RIGHT), to_other_side);
    queue_start(&queues[QUEUE_BOUNDARY], runner, NULL, 0);
}

const char *batch_run(Batch *batch, int32_t first, int32_t end)
{
    static const char *const terms[QUEUE_COUNT] = {
        [QUEUE_NODES] = "the flux at its nodes",
        [QUEUE_SOURCE] = "the source",
        [QUEUE_LEFT] = "the numerical flux on one of its faces",
        [QUEUE_RIGHT] = "the numerical flux on one of its faces",
        [QUEUE_BOUNDARY] = "the boundary condition on one of its faces",
    };
    const Evaluation *evaluation = batch->evaluation;
    PointQueue queues[QUEUE_COUNT];
    take_elements(batch, first, end);
    start_queues(batch, queues);

    double *trace = batch->traces;
    for (int32_t e = first; e < batch->end; e++) {
        if (evaluation->face_fluxes || evaluation->at_traces) {
            trace = queue_faces(batch, queues, e, trace);
        }
        if (evaluation->at_nodes) {
            queue_nodes(batch, &queues[QUEUE_NODES], e, 0, evaluation->assembler->grid->dim);
        }
        if (evaluation->source) {
            queue_nodes(batch, &queues[QUEUE_SOURCE], e, batch->plan->sources, 1);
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

static void prefetch(const void *from, const void *to)
{
    for (const char *line = from; line < (const char *)to; line += CACHE_LINE) {
        __builtin_prefetch(line);
    }
}

static void prefetch_state(const Batch *batch, int32_t element)
{
    const int64_t *nodes = batch->evaluation->assembler->grid->node_offsets + element;
    const int variables = batch->runner.input_widths[INPUT_U];
    const double *u = batch->evaluation->point->u;
    prefetch(u + nodes[0] * variables, u + nodes[1] * variables);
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
    const int metrics = batch->runner.input_widths[INPUT_METRICS];
    const GridFace *faces = first_face(grid, later);
    const GridFace *end = end_of_faces(grid, later);
    prefetch_state(batch, later);
    prefetch(grid->metrics + nodes[0] * metrics, grid->metrics + nodes[1] * metrics);
    prefetch(grid->normals + faces->first_point * grid->dim,
             grid->normals + end->first_point * grid->dim);
    for (const GridFace *face = faces; face < end; face++) {
        if (face->neighbour > later + elements) {
            prefetch_state(batch, face->neighbour);
        }
    }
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
