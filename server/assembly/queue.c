#include "assembly/queue.h"

void queue_start(PointQueue *queue, const Runner *runner, const Program *program,
                 ptrdiff_t record_spacing)
{
    queue->runner = runner;
    queue->program = program;
    queue->record_spacing = record_spacing;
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
        kernels->gather(points, runner->input_widths[input], queue->inputs[input],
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

    ptrdiff_t offset = 0;
    for (int row = 0; row < program->output_count; row += runner->width) {
        kernels->scatter(points, runner->width, runner->output_rows + row * BATCH_POINTS,
                         queue->records, offset);
        offset += queue->record_spacing;
    }
    queue->count = 0;
}
