/* Translates terms of an expression graph into the instructions of a program. */
#ifndef MODEL_CODEGEN_TRANSLATE_H
#define MODEL_CODEGEN_TRANSLATE_H

#include "model/codegen/program.h"
#include "model/graph/graph.h"

/* What a program is to compute, and the sizes that fix the widths of its inputs. */
typedef struct {
    int dim;
    int variable_count;
    const Term *roots; /* first those that must be finite but are not stored, then the outputs */
    int check_count;
    int output_count;
    bool use_compiled; /* if generated C has the same body */
} ProgramOutline;

/* The program lives in `arena`, and keeps nothing of the graph. */
Status program_build(Arena *arena, ExpressionGraph *graph, const ProgramOutline *outline,
                     const Program **program);

#endif
