/* The commands. Each takes a session that has begun, and prints its result once it has it all. */
#ifndef CLIENT_CLI_COMMANDS_COMMANDS_H
#define CLIENT_CLI_COMMANDS_COMMANDS_H

#include "client/cli/formats/printer.h"
#include "client/cli/session/session.h"

Status run_info(Session *session);
Status run_status(Session *session);
Status run_ping(Session *session);
Status run_operator(Session *session);
Status run_models(Session *session);
Status run_residual(Session *session);
Status run_blocks(Session *session);
Status run_matrix(Session *session);
Status run_verify(Session *session);
Status run_solve(Session *session);
Status run_partition(Session *session);
Status run_keygen(Session *session);

/* Fails if the session's problem has ghosts. `command` is named in the message. */
Status require_no_ghosts(Session *session, const char *command);

/* Gives the session's point the method that the flags ask for. */
Status choose_method(Session *session);

/* As "seconds", a map of "daemon" and "client". */
void print_timing(Printer *printer, Timing timing);

#endif
