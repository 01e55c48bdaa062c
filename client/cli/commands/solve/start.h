/* Where a solve starts: u from --u or the case, and any q and w from their files. */
#ifndef CLIENT_CLI_COMMANDS_SOLVE_START_H
#define CLIENT_CLI_COMMANDS_SOLVE_START_H

#include "client/cli/formats/paths.h"
#include "client/cli/session/session.h"
#include "client/solvers/field.h"
#include "sbpjac_solvers.h"

/* How many values a field has: 0 if the model lacks it. */
int64_t count_of_field(const sbpjac_solver *solver, Field field);

/* The file that holds a field of the solution whose u is in this one. */
Path path_of_field(const char *solution, Field field);

/* Makes the failure of a call to the solver the session's. */
Status adopt_from_solver(Session *session, const sbpjac_solver *solver, sbpjac_status status);

/* Fills u, and gives the solver the q and w that have files. */
Status start_load(Session *session, sbpjac_solver *solver, double *u);

#endif
