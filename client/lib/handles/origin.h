/* Opening a problem from its origin: at first, and again in a daemon that has lost it. */
#ifndef CLIENT_LIB_HANDLES_ORIGIN_H
#define CLIENT_LIB_HANDLES_ORIGIN_H

#include "client/lib/handles/problem.h"

/* Sends `open` once. The first reply describes the problem, and later ones must agree with it. */
Status origin_restore(sbpjac_problem *problem);

/* Whether the problem has to be restored before it is used. */
bool origin_is_lost(const sbpjac_problem *problem);

/* For when the daemon that gave the id has just failed to find it. Says whether it may be restored.
 */
bool origin_note_missing(sbpjac_problem *problem);

/* Marks each of the client's handles to this problem as closed. */
void origin_note_closed(const sbpjac_problem *problem);

#endif
