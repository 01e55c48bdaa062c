/* What a solve reports of a solution: its error against the case's `exact` formulas, and the lift
 * and drag on the boundaries of --boundary, or else on the walls. */
#ifndef CLIENT_CLI_COMMANDS_SOLVE_MEASURES_H
#define CLIENT_CLI_COMMANDS_SOLVE_MEASURES_H

#include "client/cli/formats/printer.h"
#include "client/cli/session/session.h"

enum {
    MAX_FORCES = 4
};

typedef struct {
    const char *boundary;
    double values[MAX_FORCES]; /* NaN where the model gives none */
} Forces;

/* The arrays belong to the session. */
typedef struct {
    double *mass;    /* [nodes]; NULL if the case has no exact solution */
    double *exact;   /* [dofs] */
    double error;    /* sqrt(sum of M e^2), over all variables */
    double *errors;  /* [variables]: that error of each variable */
    bool has_warned; /* that the exact solution is not finite */
    int force_count; /* how many of them the model has */
    int64_t boundary_count;
    Forces *forces; /* [boundary_count] */
} Measures;

/* "lift" and "drag", and then their coefficients. */
const char *force_name(int force);

/* Fails for a --boundary that the mesh lacks, or on which the model gives no forces. */
Status measures_create(Session *session, Measures *measures);

/* The session's point must be at this u. */
Status measures_take(Session *session, const double *u, Measures *measures);

void measures_print(const Session *session, const Measures *measures, Printer *printer);

#endif
