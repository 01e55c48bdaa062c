/* Finds the lowest element whose own nodes or traces are bad, and says what is wrong there. */
#ifndef ASSEMBLY_ENGINE_STATE_CHECK_H
#define ASSEMBLY_ENGINE_STATE_CHECK_H

#include "assembly/engine/point.h"
#include "assembly/engine/team.h"

/* Checks every element's nodes and traces, and computes nothing. Fails with bad_state. */
Status check_state(const Assembler *assembler, Team *team, const Point *point, Error *error);

/* A failure may have come from a neighbour's state. This names the element at fault, if there is
 * one, and otherwise passes the status on. */
Status blame_lowest_element(const Assembler *assembler, Team *team, const Point *point,
                            Status status, Error *error);

#endif
