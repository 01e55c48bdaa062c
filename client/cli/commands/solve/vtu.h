/* A solution as a VTK unstructured grid of Lagrange cells, one for each element, for ParaView. */
#ifndef CLIENT_CLI_COMMANDS_SOLVE_VTU_H
#define CLIENT_CLI_COMMANDS_SOLVE_VTU_H

#include "client/cli/session/session.h"

/* Writes the variables, w, the viscosity and the model's outputs at a point of the session's
 * problem, with `time` as the file's time. The file appears whole or not at all. It may be called
 * any number of times, and keeps no memory. A failure is the session's. */
Status vtu_write(Session *session, sbpjac_point *point, double time, const char *path);

#endif
