/* The instructions of a program, and how terms become them.
 *
 * What is the same at every point is a uniform. The prologue computes the uniforms once a call, as
 * scalars. The body then works on slots, each of which is a row of a batch. Slots are reused as
 * soon as they are free, which keeps them in the first-level cache.
 * Scratch memory holds the slots, and then the uniforms. */
#ifndef MODEL_CODEGEN_CODE_H
#define MODEL_CODEGEN_CODE_H

#include "model/codegen/program.h"
#include "model/graph/graph.h"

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

typedef struct {
    int dim;
    int variable_count;
    int w_count;
    const Term *roots; /* first those that must be finite but are not stored, then the outputs */
    int check_count;
    int output_count;
    bool use_compiled; /* if generated C has the same body */
} ProgramOutline;

/* The program lives in `arena`, and keeps nothing of the graph. */
Status program_build(Arena *arena, ExpressionGraph *graph, const ProgramOutline *outline,
                     const Program **program);

/* Runs a body, and returns whether all its checks hold. */
typedef bool BodyFunction(const ProgramCode *code, const ProgramCall *call, const double *uniforms);

typedef struct {
    BodyFunction *run;
} Interpreter;

ISA_DECLARE(Interpreter, interpreter)

#endif
