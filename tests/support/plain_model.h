/* Runs a model's programs at one point at a time. */
#ifndef TESTS_SUPPORT_PLAIN_MODEL_H
#define TESTS_SUPPORT_PLAIN_MODEL_H

#include "base/memory.h"
#include "model/codegen/program.h"

/* Members after `parameters` start as zero. */
typedef struct {
    Arena *arena; /* holds the workspace */
    Isa isa;
    double t;
    const double *parameters;
    double *workspace;
    size_t workspace_count;
} PlainModel;

/* The values of each input at one point. Those that a program does not read may be NULL. */
typedef struct {
    const double *of[INPUT_COUNT];
} PlainInputs;

/* Writes outputs[program->output_count]. Fails with bad_state if one is not finite, or if the
 * inputs break the model's requirements. */
Status plain_model_run(PlainModel *model, const Program *program, const PlainInputs *inputs,
                       double *outputs, Error *error);

#endif
