/* What a solve tells while it runs: plain lines on standard error, which suit a terminal and a log
 * alike. --quiet turns them off. */
#ifndef CLIENT_CLI_COMMANDS_SOLVE_DISPLAY_H
#define CLIENT_CLI_COMMANDS_SOLVE_DISPLAY_H

#include "client/cli/session/session.h"
#include "sbpjac_solvers.h"

typedef struct {
    const Session *session;
    double started;     /* on the client's clock */
    double shown;       /* when the latest step was shown, in seconds since then */
    int shown_interval; /* and which interval of the time span it had reached */
    int64_t rejected;
    sbpjac_progress before; /* at the iterate or step before, for its counts */
} Display;

Display display_begin(const Session *session);
double display_seconds(const Display *display);

void display_iterate(const Display *display, const sbpjac_progress *iterate);

/* Shows some twenty steps of a run, and more if it is slow or has to cut them. */
void display_step(Display *display, const sbpjac_progress *step);

/* One line about a choice that was made for the user, or about where a file went. Even --quiet
 * lets it through. */
void display_note(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
