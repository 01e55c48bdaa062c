/* Derivatives by a parameter, with u held. */
#ifndef OUTPUTS_SENSITIVITY_H
#define OUTPUTS_SENSITIVITY_H

#include "assembly/assembler.h"

/* An assembler whose tangents also carry the derivative by a parameter, and the direction in which
 * they carry nothing else. It shares the tables of the one that it was made from. */
typedef struct {
    const Assembler *assembler;
    const double *zero; /* like u */
} VariedAssembler;

Status assembler_vary(Arena *arena, const Assembler *assembler, const Variation *variation,
                      VariedAssembler *varied, Error *error);

/* Writes dF/dparameter. What it builds for that stays in the arena. */
Status assemble_sensitivity(Arena *arena, const Assembler *assembler, Team *team,
                            const Point *point, const Variation *variation, double *result,
                            Error *error);

#endif
