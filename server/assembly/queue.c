#include "assembly/queue.h"

#include "kernels/contraction.h"

void queue_start(PointQueue *queue, const Runner *runner, const Program *program,
                 int records_per_plane)
{
    queue->runner = runner;
    queue->program = program;
    queue->records_per_plane = records_per_plane;
    queue->failed = false;
    queue->count = 0;
}

void queue_run(PointQueue *queue)
{
    if (queue->count == 0) {
        return;
    }
    const Runner *runner = queue->runner;
    const Program *program = queue->program;
    const TransferKernels *kernels = transfer_kernels(runner->isa);

    /* Copies of the first point fill the last vector, so that no lane holds a bad state. */
    const int points = (queue->count + MAX_LANES - 1) / MAX_LANES * MAX_LANES;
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
    for (int k = queue->count; k < points; k++) {
        queue->records[k] = queue->records[0];
    }

    const ProgramCall call = {
        .points = points,
        .t = runner->t,
        .parameters = runner->parameters,
        .inputs = runner->input_rows,
        .outputs = runner->output_rows,
        .scratch = runner->scratch,
    };
    queue->failed |= !program_run(program, runner->isa, &call);

    const int width = runner->width;
    for (int r = 0; r * width < program->output_count; r++) {
        const size_t offset = r / queue->records_per_plane * runner->plane_stride +
                              (size_t)(r % queue->records_per_plane * record_stride(width));
        kernels->scatter(points, width, runner->output_rows + r * width * BATCH_POINTS,
                         queue->records, (ptrdiff_t)offset);
    }
    queue->count = 0;
}
