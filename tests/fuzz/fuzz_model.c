/* A model's text, through to programs, which are run once. The first byte is not of the text: it
 * chooses the dimension and the traces. */
#include "model/physics/integrand.h"
#include "tests/fuzz/fuzz.h"

/* Its rows are allocated to size, so that ASan sees an instruction that strays from them. */
static Status run(Arena *arena, const Physics *physics, const Program *program, Error *error)
{
    if (!program) {
        return STATUS_OK;
    }
    double *inputs = NULL;
    ProgramCall call = {.points = MAX_LANES, .parameters = physics->parameter_values};
    TRY(ALLOCATE(arena, inputs, program->input_count * BATCH_POINTS, error));
    TRY(ALLOCATE(arena, call.outputs, program->output_count * BATCH_POINTS, error));
    TRY(ALLOCATE(arena, call.scratch, program->scratch_count, error));
    call.inputs = inputs;
    program_run(program, ISA_PORTABLE, &call);
    arena_free(arena, call.scratch);
    arena_free(arena, call.outputs);
    arena_free(arena, inputs);
    return STATUS_OK;
}

static Status run_all(Arena *arena, const Physics *physics, Error *error)
{
    const DerivedFields *derived = &physics->derived;
    const PointFunction *functions[] = {&physics->volume_flux, &physics->source,
                                        &derived->constraint,  &derived->viscosity,
                                        physics->face_fluxes,  derived->jumps};
    const Program *programs[] = {derived->w_guess, physics->outputs, physics->of_state.program,
                                 physics->of_fields.program};
    for (int i = 0; i < COUNT_OF(functions); i++) {
        for (int form = 0; functions[i] && form < FORM_COUNT; form++) {
            TRY(run(arena, physics, functions[i]->forms[form], error));
        }
    }
    for (int i = 0; i < COUNT_OF(programs); i++) {
        TRY(run(arena, physics, programs[i], error));
    }
    return STATUS_OK;
}

static Status build(Arena *arena, int choice, Text text, Error *error)
{
    const PhysicsSettings settings = {.name = "input",
                                      .text = text,
                                      .dim = 1 + choice % 3,
                                      .degree = 2,
                                      .alternating = choice & 4};
    Physics physics;
    TRY(physics_build(arena, &settings, &physics, error));
    TRY(run_all(arena, &physics, error));
    if (physics.output_count == 0) {
        return STATUS_OK;
    }
    const IntegrandRequest request = {.output = physics.output_quantities, .with_gradient = true};
    const Integrand *integrand = NULL;
    TRY(integrands_build(arena, &physics, &request, &integrand, error));
    return run(arena, &physics, integrand->value, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0) {
        return 0;
    }
    memory_set_limit(FUZZ_MEMORY_LIMIT);
    Arena arena = {0};
    Error error;
    fuzz_note_status(build(&arena, data[0], (Text){(const char *)data + 1, size - 1}, &error),
                     &error);
    arena_release(&arena);
    INSIST(memory_in_use() == 0);
    return 0;
}
