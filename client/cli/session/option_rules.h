/* Which values of the flags are in range, and which go together. */
#ifndef CLIENT_CLI_SESSION_OPTION_RULES_H
#define CLIENT_CLI_SESSION_OPTION_RULES_H

#include "client/cli/session/options.h"

/* Fails for values that are out of range or do not go together. */
Status options_check_values(const Options *options, Error *error);

#endif
