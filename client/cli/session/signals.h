/* Ctrl-C and the other signals that ask a program to stop end the client's wait, so that the
 * command cleans up on its usual path of failure. Only then does the signal end the process. */
#ifndef CLIENT_CLI_SESSION_SIGNALS_H
#define CLIENT_CLI_SESSION_SIGNALS_H

#include "sbpjac.h"

/* From now on signals interrupt this client; call it with NULL before the client is destroyed. */
void signals_interrupt(sbpjac_client *client);

/* If a signal was caught, ends the process with it, as a shell expects. */
void signals_pass_on(void);

#endif
