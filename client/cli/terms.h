/* From the flags and the files that they name to the session's point. */
#ifndef CLIENT_CLI_TERMS_H
#define CLIENT_CLI_TERMS_H

#include "client/cli/session.h"

/* Sets u and every term. Gives u too, in the session's memory. */
Status terms_apply(Session *session, double **u);

#endif
