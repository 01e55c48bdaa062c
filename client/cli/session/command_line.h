/* The tables of commands and flags, from which come both the parser and the help. */
#ifndef CLIENT_CLI_SESSION_COMMAND_LINE_H
#define CLIENT_CLI_SESSION_COMMAND_LINE_H

#include "client/cli/session/options.h"

/* Reads and checks the arguments of main. Any misuse fails with bad_request. */
Status options_parse(int argc, char **argv, Options *options, Error *error);

/* For one command, or with COMMAND_COUNT for the program. */
void options_print_help(Command command);

#endif
