/* Carrying a call through the loss of the connection, the daemon, a problem or a state.
 *
 * The daemon holds nothing that the client cannot make again, and no operation changes a problem or
 * a state. So every request can be repeated, once it has been written anew with the new ids. */
#ifndef CLIENT_LIB_HANDLES_RECOVERY_H
#define CLIENT_LIB_HANDLES_RECOVERY_H

#include "client/lib/handles/point.h"

/* What a request refers to, and the daemon must therefore hold. */
typedef struct {
    sbpjac_client *client;
    sbpjac_problem *problem; /* or NULL */
    sbpjac_point *point;     /* or NULL */
} Subject;

Subject subject_of_client(sbpjac_client *client);
Subject subject_of_problem(sbpjac_problem *problem);
Subject subject_of_point(sbpjac_point *point);

/* Writes requests and reads their replies. If it is run again, it does what remains. */
typedef Status Attempt(void *context);

/* Restores whatever of the subject is lost and makes the attempt, until there is an answer. */
Status recovery_run(Subject subject, Attempt *attempt, void *context);

#endif
