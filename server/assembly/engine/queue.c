#include "assembly/engine/queue.h"

static double *take_rows(Scratch *scratch, int count)
{
    return scratch_take(scratch, (size_t)count * BATCH_POINTS);
}

Runner runner_prepare(const Evaluation *evaluation, Scratch *scratch)
{
    const Program *largest = &evaluation->largest;
    const int widest = MAX(evaluation->width, evaluation->tables[TABLE_SEEDS].width);
    const int adjoint_rows = evaluation->mode == MODE_ADJOINT ? MAX_DIM * widest + MAX_LANES : 0;
    Runner runner = {evaluation, .stride = record_stride(evaluation->width)};
    runner.plane_stride = (size_t)evaluation->assembler->max_records * runner.stride;
    runner.input_rows = take_rows(scratch, largest->input_count);
    runner.output_rows = take_rows(scratch, largest->output_count + MAX_LANES);
    runner.scratch = scratch_take(scratch, largest->scratch_count);
    runner.seed_rows = take_rows(scratch, adjoint_rows);
    runner.pulled_rows = take_rows(scratch, adjoint_rows);
    return runner;
}

void queue_start(PointQueue *queue, const Runner *runner, const Stage *stage, int operand)
{
    queue->runner = runner;
    queue->stage = stage;
    queue->operand = operand;
    queue->function = NULL;
    queue->program = NULL;
    queue->failed = false;
    queue->count = 0;
    queue->strided = NULL;
}

void queue_choose(PointQueue *queue, const PointFunction *function)
{
    if (function == queue->function) {
        return;
    }
    queue_run(queue);
    queue->function = function;
    queue->program = NULL;
    if (function) {
        queue->form =
            evaluation_form(queue->runner->evaluation, queue->stage, function, queue->operand);
        queue->program = function->forms[queue->form];
    }
}

/* Copies of the first point fill the last vector, so that no lane holds a bad state. */
static void load_rows(PointQueue *queue, int input, int width, int points, double *rows)
{
    const bool is_seed_trace = !queue->strided && (input == INPUT_DU || input == INPUT_DU_OTHER);
    const double **places = queue->inputs[is_seed_trace ? INPUT_U + input - INPUT_DU : input];
    if (queue->strided && queue->strided[input].next) {
        StridedInput from = queue->strided[input];
        for (int k = 0; k < queue->count; k++, from.next += from.stride) {
            places[k] = from.next;
        }
        queue->strided[input] = from;
    }
    for (int k = queue->count; k < points; k++) {
        places[k] = places[0];
    }
    transfer_kernels(queue->runner->evaluation->isa)
        ->gather(points, width, places, is_seed_trace ? queue->runner->to_seeds : 0, rows);
}

static void run_program(PointQueue *queue, int points)
{
    const Runner *runner = queue->runner;
    const Evaluation *evaluation = runner->evaluation;
    const Program *program = queue->program;
    for (int input = 0; input < INPUT_COUNT; input++) {
        if (program->input_rows[input] != INPUT_UNUSED) {
            load_rows(queue, input, program->input_widths[input], points,
                      runner->input_rows + program->input_rows[input] * BATCH_POINTS);
        }
    }
    const double *parameters = evaluation->point->parameters;
    const ProgramCall call = {
        .points = points,
        .t = evaluation->point->t,
        .parameters = parameters ? parameters : evaluation->assembler->physics->parameter_values,
        .inputs = runner->input_rows,
        .outputs = runner->output_rows,
        .scratch = runner->scratch,
    };
    queue->failed |= !program_run(program, evaluation->isa, &call);
}

/* How many records a gather has at each point. */
static int directions_of(const Evaluation *evaluation, Gather gather)
{
    return gather == GATHER_Q ? evaluation->assembler->grid->dim : 1;
}

/* Multiplies the Jacobian that the program gave by the seeds, into the pulled rows. */
static void pull_back(PointQueue *queue, int points)
{
    const Runner *runner = queue->runner;
    const Evaluation *evaluation = runner->evaluation;
    const int *widths = queue->function->widths;
    const int rows =
        directions_of(evaluation, queue->stage->test) * evaluation->tables[TABLE_SEEDS].width;
    load_rows(queue, INPUT_DU, rows, points, runner->seed_rows);
    if (queue->stage->is_conservative && widths[1] > 0) {
        load_rows(queue, INPUT_DU_OTHER, rows, points, runner->pulled_rows);
        for (int r = 0; r < rows * BATCH_POINTS; r += BATCH_POINTS) {
            contraction_kernels(evaluation->isa)
                ->add_scaled(points, -1, runner->pulled_rows + r, runner->seed_rows + r);
        }
    }
    const JacobianPattern columns = pattern_columns(
        queue->function->patterns[queue->form], queue->operand * widths[0], widths[queue->operand]);
    pull_back_kernels(evaluation->isa)
        ->at_points(&columns, points, runner->output_rows, runner->seed_rows, runner->pulled_rows);
}

/* Rows of results, which are [plane][direction][width]. */
typedef struct {
    double *rows;
    int count;
    int directions;
    int width;
    int own_planes; /* the rest go to the planes by the second operand */
} Results;

static Results results_of(const PointQueue *queue)
{
    const Runner *runner = queue->runner;
    const Evaluation *evaluation = runner->evaluation;
    const int directions =
        directions_of(evaluation, evaluation_target(evaluation, queue->stage, queue->operand));
    const int variables = evaluation->assembler->physics->variable_count;
    const int *widths = queue->function->widths;
    Results results = {runner->output_rows, queue->program->output_count, directions,
                       evaluation->width, .own_planes = MAX(1, slice_count(widths[0], variables))};
    if (evaluation->mode == MODE_ADJOINT) {
        results.rows = runner->pulled_rows;
        results.count = widths[queue->operand];
        results.width = results.count / directions;
    } else if (evaluation->mode == MODE_PACKED_JACOBIAN) {
        results.width = results.count;
    }
    return results;
}

static void store_results(PointQueue *queue, int points, Results results)
{
    const Runner *runner = queue->runner;
    const Evaluation *evaluation = runner->evaluation;
    const TransferKernels *kernels = transfer_kernels(evaluation->isa);
    const double factor = stage_factor(queue->stage, evaluation->point);
    for (int r = 0; r < results.count && factor != 1; r++) {
        double *row = results.rows + r * BATCH_POINTS;
        contraction_kernels(evaluation->isa)->scale(points, factor, row, row);
    }
    for (int k = queue->count; k < points; k++) {
        queue->records[k] = queue->records[0];
    }
    for (int r = 0; r * results.width < results.count; r++) {
        /* The second operand's planes follow all of the first's, even if f fills fewer. */
        int plane = r / results.directions;
        plane += plane < results.own_planes ? 0 : evaluation->own_planes - results.own_planes;
        const ptrdiff_t offset =
            plane * (ptrdiff_t)runner->plane_stride + r % results.directions * runner->stride;
        const double *rows = results.rows + r * results.width * BATCH_POINTS;
        if (evaluation->adds) {
            kernels->scatter_add(queue->count, results.width, rows, queue->records, offset);
        } else {
            kernels->scatter(points, results.width, rows, queue->records, offset);
        }
    }
}

void queue_run(PointQueue *queue)
{
    if (queue->count == 0) {
        return;
    }
    const int points = (queue->count + MAX_LANES - 1) / MAX_LANES * MAX_LANES;
    run_program(queue, points);
    if (queue->runner->evaluation->mode == MODE_ADJOINT) {
        pull_back(queue, points);
    }
    store_results(queue, points, results_of(queue));
    queue->count = 0;
}
