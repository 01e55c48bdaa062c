/* Runs the body of a program, each instruction on the whole batch.
 *
 * It is compiled without fused multiply-adds, so it rounds alike on every instruction set, and the
 * two sides of a face get exactly opposite fluxes. */
#include "model/codegen/code.h"
#include "model/codegen/operation_vector.h"

#define EACH_VECTOR _Pragma("GCC unroll 8") for (int k = 0; k < width; k += LANES)

#define VECTOR_CASE(operation, formula)                                                            \
    case operation:                                                                                \
        EACH_VECTOR                                                                                \
        {                                                                                          \
            const Vector a = vector_load(slot_at(slots, operands[0]) + k);                         \
            __attribute__((unused)) const Vector b = vector_load(slot_at(slots, operands[1]) + k); \
            __attribute__((unused)) const Vector c = vector_load(slot_at(slots, operands[2]) + k); \
            vector_store(slot_at(slots, instruction.target) + k, formula);                         \
        }                                                                                          \
        break;

INLINE double *slot_at(double *slots, int slot)
{
    return slots + (size_t)slot * BATCH_POINTS;
}

static void apply_by_point(Instruction instruction, double *slots, int width)
{
    const double *a = slot_at(slots, instruction.operands[0]);
    const double *b = slot_at(slots, instruction.operands[1]);
    double *target = slot_at(slots, instruction.target);
    for (int k = 0; k < width; k++) {
        target[k] = operation_apply(instruction.operation, a[k], b[k], 0);
    }
}

/* Runs on `width` points, and gives their faults. */
INLINE Mask run_body(const ProgramCode *code, const ProgramCall *call, const double *uniforms,
                     int width)
{
    double *slots = call->scratch;
    const Instruction *const end = code->body + code->body_count;
    Mask faults = {0};
    for (const Instruction *next = code->body; next < end; next++) {
        const Instruction instruction = *next;
        const int *operands = instruction.operands;
        switch (instruction.operation) {
            VECTOR_OPERATIONS(VECTOR_CASE)
        case OP_INPUT: {
            const double *row = call->inputs + (size_t)operands[0] * BATCH_POINTS;
            EACH_VECTOR
            {
                vector_store(slot_at(slots, instruction.target) + k, vector_load(row + k));
            }
            break;
        }
        case OP_BROADCAST: {
            const Vector value = vector_broadcast(uniforms[operands[0]]);
            EACH_VECTOR
            {
                vector_store(slot_at(slots, instruction.target) + k, value);
            }
            break;
        }
        case OP_STORE: {
            double *row = call->outputs + (size_t)instruction.target * BATCH_POINTS;
            EACH_VECTOR
            {
                const Vector value = vector_load(slot_at(slots, operands[0]) + k);
                vector_store(row + k, value);
                faults |= vector_faults(value);
            }
            break;
        }
        case OP_CHECK:
            EACH_VECTOR
            {
                faults |= vector_faults(vector_load(slot_at(slots, operands[0]) + k));
            }
            break;
        default:
            apply_by_point(*next, slots, width);
        }
    }
    return faults;
}

/* A full batch gets loops of constant length. */
static bool run(const ProgramCode *code, const ProgramCall *call, const double *uniforms)
{
    return faults_are_absent(call->points == BATCH_POINTS
                                 ? run_body(code, call, uniforms, BATCH_POINTS)
                                 : run_body(code, call, uniforms, call->points));
}

const Interpreter ISA_NAME(interpreter) = {run};
