/* A program's results at every node. */
#ifndef OUTPUTS_NODAL_H
#define OUTPUTS_NODAL_H

#include "assembly/assembler.h"

/* Writes values[node][result]. A program of the position alone, such as the initial state, needs
 * only the point's t and parameters, and fails with bad_case and the element where a value is not
 * finite. The model's outputs need a whole point, and fail with bad_state. */
Status evaluate_at_nodes(const Assembler *assembler, Team *team, const Program *program,
                         const Point *point, double *values, Error *error);

#endif
