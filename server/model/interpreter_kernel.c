/* Runs the body of a program, each instruction on a chunk of points. */
#include "model/code.h"
#include "model/operation_vector.h"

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
    return slots + (size_t)slot * CHUNK_POINTS;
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

/* Runs on `width` points from `first`, and gives their faults. */
INLINE Mask run_chunk(const ProgramCode *code, const ProgramCall *call, const double *uniforms,
                      int first, int width)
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
            const double *row = call->inputs + (size_t)operands[0] * BATCH_POINTS + first;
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
            double *row = call->outputs + (size_t)instruction.target * BATCH_POINTS + first;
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

static bool run(const ProgramCode *code, const ProgramCall *call, const double *uniforms)
{
    Mask faults = {0};
    int first = 0;
    for (; first + CHUNK_POINTS <= call->points; first += CHUNK_POINTS) {
        faults |= run_chunk(code, call, uniforms, first, CHUNK_POINTS);
    }
    if (first < call->points) {
        faults |= run_chunk(code, call, uniforms, first, call->points - first);
    }
    return faults_are_absent(faults);
}

const Interpreter ISA_NAME(interpreter) = {run};
