#include "assembly/engine/queue.h"

#include "kernels/contraction.h"

void queue_start(PointQueue *queue, const Runner *runner, const Program *program,
                 const Program *dissipation, int records_per_plane)
{
    queue->runner = runner;
    queue->program = program;
    queue->dissipation = dissipation;
    queue->records_per_plane = records_per_plane;
    queue->failed = false;
    queue->count = 0;
}

/* Copies of the first point fill the last vector, so that no lane holds a bad state. */
static void run_program(PointQueue *queue, const Program *program, int points, double *outputs)
{
    const Runner *runner = queue->runner;
    const TransferKernels *kernels = transfer_kernels(runner->isa);
    for (int input = 0; input < INPUT_COUNT; input++) {
        if (program->input_rows[input] == INPUT_UNUSED) {
            continue;
        }
        for (int k = queue->count; k < points; k++) {
            queue->inputs[input][k] = queue->inputs[input][0];
        }
        kernels->gather(points, program->input_widths[input], queue->inputs[input],
                        runner->input_rows + program->input_rows[input] * BATCH_POINTS);
    }
    ProgramCall call = {
        .points = points,
        .t = runner->t,
        .parameters = runner->parameters,
        .inputs = runner->input_rows,
        .scratch = runner->scratch,
    };
    call.outputs = outputs;
    queue->failed |= !program_run(program, runner->isa, &call);
}

static void blend_dissipation(PointQueue *queue, int points)
{
    const Runner *runner = queue->runner;
    const ContractionKernels *kernels = contraction_kernels(runner->isa);
    if (queue->dissipation) {
        run_program(queue, queue->dissipation, points, runner->blend_rows);
    }
    for (int r = 0; r < queue->program->output_count; r++) {
        double *row = runner->output_rows + r * BATCH_POINTS;
        kernels->scale(points, 1 - runner->homotopy, row, row);
        if (queue->dissipation) {
            kernels->add_scaled(points, runner->homotopy, runner->blend_rows + r * BATCH_POINTS,
                                row);
        }
    }
}

void queue_run(PointQueue *queue)
{
    if (queue->count == 0) {
        return;
    }
    const Runner *runner = queue->runner;
    const Program *program = queue->program;
    const TransferKernels *kernels = transfer_kernels(runner->isa);
    const int points = (queue->count + MAX_LANES - 1) / MAX_LANES * MAX_LANES;
    run_program(queue, program, points, runner->output_rows);
    if (runner->homotopy != 0) {
        blend_dissipation(queue, points);
    }
    for (int k = queue->count; k < points; k++) {
        queue->records[k] = queue->records[0];
    }
    const int width = runner->width;
    for (int r = 0; r * width < program->output_count; r++) {
        const size_t offset = r / queue->records_per_plane * runner->plane_stride +
                              (size_t)(r % queue->records_per_plane * record_stride(width));
        kernels->scatter(points, width, runner->output_rows + r * width * BATCH_POINTS,
                         queue->records, (ptrdiff_t)offset);
    }
    queue->count = 0;
}
