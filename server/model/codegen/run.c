/* Runs a program: its prologue, and then its body as generated C or on the interpreter. */
#include <string.h>

#include "model/codegen/builtin.h"

static void run_prologue(const ProgramCode *code, const ProgramCall *call, double *uniforms)
{
    memcpy(uniforms, code->constants, (size_t)code->uniform_count * sizeof *uniforms);
    for (int i = 0; i < code->prologue_count; i++) {
        const Instruction *instruction = &code->prologue[i];
        const int *operands = instruction->operands;
        double *target = &uniforms[instruction->target];
        if (instruction->operation == OP_PARAMETER) {
            *target = call->parameters[operands[0]];
        } else if (instruction->operation == OP_TIME) {
            *target = call->t;
        } else {
            *target = operation_apply(instruction->operation, uniforms[operands[0]],
                                      uniforms[operands[1]], uniforms[operands[2]]);
        }
    }
}

bool program_run(const Program *program, Isa isa, const ProgramCall *call)
{
    const ProgramCode *code = program->code;
    double *uniforms = call->scratch + (size_t)code->slot_count * BATCH_POINTS;
    run_prologue(code, call, uniforms);
    BodyFunction *run_body = program_is_compiled(program)
                                 ? compiled_bodies(isa)->functions[code->compiled]
                                 : interpreter(isa)->run;
    return run_body(code, call, uniforms);
}

bool program_is_compiled(const Program *program)
{
    return program->code->compiled != NOT_COMPILED;
}
