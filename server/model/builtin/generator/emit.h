/* Writes the definitions of what model/codegen/builtin.h declares, as C. */
#ifndef MODEL_BUILTIN_GENERATOR_EMIT_H
#define MODEL_BUILTIN_GENERATOR_EMIT_H

#include <stdio.h>

#include "model/codegen/builtin.h"

void emit_models(FILE *file, const BuiltinModel *models, int count);
void emit_signatures(FILE *file, const Program *programs, int count);

/* One function for each body, in which a slot is a vector variable. */
void emit_bodies(FILE *file, const Program *programs, int count);

#endif
