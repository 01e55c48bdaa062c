#include "tests/support/plain_model.h"

/* A program runs on no fewer than MAX_LANES points, so each of them gets the same inputs. */
static void fill_rows(const Program *program, const PlainInputs *inputs, double *rows)
{
    for (int input = 0; input < INPUT_COUNT; input++) {
        const int first_row = program->input_rows[input];
        for (int r = 0; first_row != INPUT_UNUSED && r < program->input_widths[input]; r++) {
            for (int k = 0; k < MAX_LANES; k++) {
                rows[(first_row + r) * BATCH_POINTS + k] = inputs->of[input][r];
            }
        }
    }
}

Status plain_model_run(PlainModel *model, const Program *program, const PlainInputs *inputs,
                       double *outputs, Error *error)
{
    const size_t input_count = (size_t)program->input_count * BATCH_POINTS;
    const size_t output_count = (size_t)program->output_count * BATCH_POINTS;
    const size_t count = input_count + output_count + program->scratch_count;
    if (count > model->workspace_count) {
        TRY(ALLOCATE(model->arena, model->workspace, count, error));
        model->workspace_count = count;
    }
    fill_rows(program, inputs, model->workspace);
    const ProgramCall call = {
        .points = MAX_LANES,
        .t = model->t,
        .parameters = model->parameters,
        .inputs = model->workspace,
        .outputs = model->workspace + input_count,
        .scratch = model->workspace + input_count + output_count,
    };
    if (!program_run(program, model->isa, &call)) {
        return FAIL(error, STATUS_BAD_STATE, "the plain twin met a state that the model refuses");
    }
    for (int r = 0; r < program->output_count; r++) {
        outputs[r] = call.outputs[r * BATCH_POINTS];
    }
    return STATUS_OK;
}
