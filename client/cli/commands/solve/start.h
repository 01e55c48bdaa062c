/* Where a solve starts: u from --u or the case, and any q and w from their files. */
#ifndef CLIENT_CLI_COMMANDS_SOLVE_START_H
#define CLIENT_CLI_COMMANDS_SOLVE_START_H

#include "client/cli/formats/paths.h"
#include "client/cli/session/session.h"
#include "sbpjac_solvers.h"

/* The fields of a solution, each of which has a file of its own. */
typedef enum {
    PART_U,
    PART_Q,
    PART_W,
    PART_COUNT
} Part;

/* How many values a part has: 0 if the model lacks it. */
int64_t part_count(const sbpjac_solver *solver, Part part);

/* The file that holds a part of the solution whose u is in this one. */
Path part_path(const char *solution, Part part);

/* Makes the failure of a call to the solver the session's. */
Status adopt_from_solver(Session *session, const sbpjac_solver *solver, sbpjac_status status);

/* Fills u, and gives the solver the q and w that have files. */
Status start_load(Session *session, sbpjac_solver *solver, double *u);

#endif
