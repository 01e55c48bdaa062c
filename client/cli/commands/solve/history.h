/* The lines of a CSV history: one for each iteration of a steady solve, or for each time step.
 * Users keep these files, so a column never changes its name or its meaning. */
#ifndef CLIENT_CLI_COMMANDS_SOLVE_HISTORY_H
#define CLIENT_CLI_COMMANDS_SOLVE_HISTORY_H

#include "client/cli/commands/solve/measures.h"
#include "sbpjac_solvers.h"

void history_write_head(FILE *stream, bool in_time, const Measures *measures);

/* A row counts the iterations since `before`. */
void history_write_iterate(FILE *stream, const sbpjac_progress *iterate,
                           const sbpjac_progress *before, double seconds, const Measures *measures);
void history_write_step(FILE *stream, const sbpjac_progress *step, const sbpjac_progress *before,
                        double seconds, const Measures *measures);

#endif
