/* Writes the definitions of what model/codegen/builtin.h declares, as C. */
#ifndef MODEL_BUILTIN_GENERATOR_EMIT_H
#define MODEL_BUILTIN_GENERATOR_EMIT_H

#include <stdio.h>

#include "model/codegen/builtin.h"

/* Writes builtin_models, from models[count]. */
void emit_models(FILE *file, const BuiltinModel *models, int count);

/* Writes compiled_signatures, from programs[count]. */
void emit_signatures(FILE *file, const Program *programs, int count);

/* Writes one function for each body, in which a slot is a vector variable. */
void emit_bodies(FILE *file, const Program *programs, int count);

#endif
