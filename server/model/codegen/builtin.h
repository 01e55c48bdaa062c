/* What the generator makes of the model files in builtin/, when the daemon is built. */
#ifndef MODEL_CODEGEN_BUILTIN_H
#define MODEL_CODEGEN_BUILTIN_H

#include "base/text.h"
#include "model/codegen/code.h"

typedef struct {
    const char *name;
    Text text;
} BuiltinModel;

/* Ends with a NULL name. */
extern const BuiltinModel *const builtin_models;

/* Identifies a program's body, to find its generated C function. The sizes make that function safe
 * to run even if two hashes collide. */
typedef struct {
    uint64_t hash;
    int input_count;
    int output_count;
    int broadcast_count;
} Signature;

/* Ends with one that has no outputs. */
extern const Signature compiled_signatures[];

typedef struct {
    BodyFunction *const *functions; /* in the order of the signatures */
} CompiledBodies;

ISA_DECLARE(CompiledBodies, compiled_bodies)

static inline Signature signature_of(const Program *program)
{
    return (Signature){program->code->hash, program->input_count, program->output_count,
                       program->code->broadcast_count};
}

static inline bool signature_matches(const Signature *signature, const Program *program)
{
    return signature->hash == program->code->hash &&
           signature->input_count == program->input_count &&
           signature->output_count == program->output_count &&
           signature->broadcast_count == program->code->broadcast_count;
}

#endif
