/* Where a problem came from, so that it can be had again from a daemon that has lost it. */
#ifndef CLIENT_LIB_HANDLES_ORIGIN_H
#define CLIENT_LIB_HANDLES_ORIGIN_H

#include "client/lib/transport/client.h"

/* An id that the problem has had. Callers may still point to its text. */
typedef struct ProblemId {
    struct ProblemId *earlier;
    char text[ID_SIZE];
} ProblemId;

typedef struct {
    Request keys;   /* of `open`: the case and its files as they were first sent, or a name */
    ProblemId *id;  /* NULL until it is open */
    int64_t run;    /* the client's, when that id was given */
    bool is_closed; /* on purpose, so it stays closed */
} Origin;

/* Sends `open` once. The first reply describes the problem, and later ones must agree with it. */
Status origin_restore(sbpjac_problem *problem);

/* Whether the problem has to be restored before it is used. */
bool origin_is_lost(const sbpjac_problem *problem);

/* For when the daemon that gave the id has just failed to find it. Says whether it may be restored.
 */
bool origin_note_missing(sbpjac_problem *problem);

/* Marks each of the client's handles to this problem as closed. */
void origin_note_closed(const sbpjac_problem *problem);

void origin_release(Origin *origin);

#endif
