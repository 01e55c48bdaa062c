/* The instructions of a program.
 *
 * A value that is the same at every point is called a uniform. The prologue computes the uniforms
 * once a call, as scalars. The body then works on slots, each of which is a row of a batch. Slots
 * are reused as soon as they are free, which keeps them in the first-level cache. Scratch memory
 * holds the slots, and then the uniforms. */
#ifndef MODEL_CODEGEN_CODE_H
#define MODEL_CODEGEN_CODE_H

#include <stdint.h>

#include "model/codegen/program.h"
#include "model/graph/operation.h"

/* target = operation(operands), among uniforms in the prologue and among slots in the body; but
 *
 *     OP_PARAMETER    reads the parameter value operands[0]
 *     OP_INPUT        reads the input row operands[0]
 *     OP_BROADCAST    reads the uniform operands[0]
 *     OP_STORE        writes the output row `target`, and checks that it is finite
 *     OP_CHECK        only checks
 */
typedef struct {
    Operation operation;
    int target;
    int operands[MAX_OPERANDS];
} Instruction;

enum {
    NOT_COMPILED = -1
};

typedef struct ProgramCode {
    int uniform_count;
    int broadcast_count; /* the uniforms that the body reads, which come first */
    double *constants;   /* [uniform]: the values before the prologue */
    int prologue_count;
    Instruction *prologue;
    int slot_count;
    int body_count;
    Instruction *body;
    uint64_t hash; /* of the body */
    int compiled;  /* its index among the generated functions, or NOT_COMPILED */
} ProgramCode;

/* Runs a body, and returns whether all its checks hold. */
typedef bool BodyFunction(const ProgramCode *code, const ProgramCall *call, const double *uniforms);

typedef struct {
    BodyFunction *run;
} Interpreter;

ISA_DECLARE(Interpreter, interpreter)

#endif
