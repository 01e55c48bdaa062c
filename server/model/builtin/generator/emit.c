#include "model/builtin/generator/emit.h"

#include <inttypes.h>
#include <string.h>

#include "model/codegen/operation_vector.h"

static void emit_string(FILE *file, const char *data, size_t length)
{
    fputs("\n     \"", file);
    for (size_t i = 0; i < length; i++) {
        fprintf(file, "\\%03o%s", (unsigned char)data[i], i % 20 == 19 ? "\"\n     \"" : "");
    }
    fputc('"', file);
}

void emit_models(FILE *file, const BuiltinModel *models, int count)
{
    fputs("\nstatic const BuiltinModel models[] = {\n", file);
    for (int m = 0; m < count; m++) {
        fputs("    {", file);
        emit_string(file, models[m].name, strlen(models[m].name));
        fputs(", {", file);
        emit_string(file, models[m].text.data, models[m].text.length);
        fprintf(file, ", %zu}},\n", models[m].text.length);
    }
    fputs("    {0},\n};\n\nconst BuiltinModel *const builtin_models = models;\n", file);
}

void emit_signatures(FILE *file, const Program *programs, int count)
{
    fputs("\nconst Signature compiled_signatures[] = {\n", file);
    for (int p = 0; p < count; p++) {
        const Signature signature = signature_of(&programs[p]);
        fprintf(file, "    {0x%016" PRIx64 "U, %d, %d, %d},\n", signature.hash,
                signature.input_count, signature.output_count, signature.broadcast_count);
    }
    fputs("    {0},\n};\n", file);
}

/* Copies the operation's formula, with slots in place of the words a, b and c. */
static void emit_formula(FILE *file, const Instruction *instruction)
{
#define FORMULA_TEXT(operation, formula) [operation] = #formula,
    static const char *const formulas[OP_CHECK] = {VECTOR_OPERATIONS(FORMULA_TEXT)};
    const int *operands = instruction->operands;
    const char *formula = formulas[instruction->operation];
    if (!formula) {
        const int last = operands[operation_arity(instruction->operation) - 1];
        fprintf(file, "vector_apply(%d, s%d, s%d)", instruction->operation, operands[0], last);
        return;
    }
    while (*formula) {
        const size_t word = strspn(formula, "abcdefghijklmnopqrstuvwxyz_");
        const size_t length = word > 0 ? word : 1;
        if (word == 1) {
            fprintf(file, "s%d", operands[*formula - 'a']);
        } else {
            fwrite(formula, 1, length, file);
        }
        formula += length;
    }
}

static void emit_instruction(FILE *file, const Instruction *instruction)
{
    const int target = instruction->target;
    const int first = instruction->operands[0];
    fputs("        ", file);
    switch (instruction->operation) {
    case OP_INPUT:
        fprintf(file, "s%d = inputs[%d / LANES];\n", target, first * BATCH_POINTS);
        break;
    case OP_BROADCAST:
        fprintf(file, "s%d = vector_broadcast(uniforms[%d]);\n", target, first);
        break;
    case OP_STORE:
        fprintf(file, "outputs[%d / LANES] = s%d, faults |= vector_faults(s%d);\n",
                target * BATCH_POINTS, first, first);
        break;
    case OP_CHECK:
        fprintf(file, "faults |= vector_faults(s%d);\n", first);
        break;
    default:
        fprintf(file, "s%d = ", target);
        emit_formula(file, instruction);
        fputs(";\n", file);
    }
}

static void emit_body(FILE *file, const ProgramCode *code, int index)
{
    fprintf(file,
            "\nstatic bool body_%d(const ProgramCode *code, const ProgramCall *call,"
            " const double *uniforms)\n",
            index);
    fputs("{\n"
          "    const Vector *inputs = (const Vector *)call->inputs;\n"
          "    (void)code, (void)uniforms, (void)inputs;\n"
          "    Vector *outputs = (Vector *)call->outputs;\n"
          "    const int points = call->points;\n"
          "    Mask faults = {0};\n"
          "    for (int k = 0; k < points; k += LANES, inputs++, outputs++) {\n"
          "        Vector s0",
          file);
    for (int slot = 1; slot < code->slot_count; slot++) {
        fprintf(file, ", s%d", slot);
    }
    fputs(";\n", file);
    for (int i = 0; i < code->body_count; i++) {
        emit_instruction(file, &code->body[i]);
    }
    fputs("    }\n    return faults_are_absent(faults);\n}\n", file);
}

void emit_bodies(FILE *file, const Program *programs, int count)
{
    fputs("#include \"model/codegen/operation_vector.h\"\n", file);
    for (int p = 0; p < count; p++) {
        emit_body(file, programs[p].code, p);
    }
    fputs("\nstatic BodyFunction *const functions[] = {\n", file);
    for (int p = 0; p < count; p++) {
        fprintf(file, "    body_%d,\n", p);
    }
    fputs("};\n\nconst CompiledBodies ISA_NAME(compiled_bodies) = {functions};\n", file);
}
