/* From the flags and the files that they name to the session's point. */
#ifndef CLIENT_CLI_SESSION_TERMS_H
#define CLIENT_CLI_SESSION_TERMS_H

#include "client/cli/session/session.h"

/* How many values of each derived field a node has; 0 for one that the model lacks. */
typedef struct {
    int64_t q;
    int64_t w;
    int64_t viscosity;
} FieldCounts;

FieldCounts count_fields(const sbpjac_problem *problem);

/* The size of an input's array for the session's problem. */
typedef struct {
    int64_t count;     /* 0 if it takes none */
    int64_t last_axis; /* the length of its last axis, or 1 if it has only one axis */
} InputExtent;

Status input_extent(Session *session, PointInputId id, InputExtent *extent);

/* Fails, asking for --u, unless the case has `initial` formulas. */
Status require_initial(Session *session);

/* Gives the point the parameters that --parameter overrides. */
Status terms_apply_parameters(Session *session, sbpjac_point *point);

/* Sets u and every term. Gives u too, in the session's memory. */
Status terms_apply(Session *session, double **u);

#endif
