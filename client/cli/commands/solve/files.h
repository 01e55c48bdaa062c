/* The files of a solve: the solution, the history, and a picture or a series of them.
 *
 * Only a finished solve replaces a file that was there before it. Until then NAME.partial.EXT
 * takes the place of such a NAME.EXT. A history that a restart continues, and a series, grow in
 * place. A file that cannot be written keeps no other from being written. */
#ifndef CLIENT_CLI_COMMANDS_SOLVE_FILES_H
#define CLIENT_CLI_COMMANDS_SOLVE_FILES_H

#include "client/cli/commands/solve/measures.h"
#include "client/cli/formats/journal.h"
#include "client/cli/formats/paths.h"
#include "sbpjac_solvers.h"

typedef struct {
    const char *name;    /* as the user gave it, or NULL */
    Path unfinished;     /* where it goes until the solve has finished */
    const char *written; /* one of those two, or NULL */
} Target;

/* All zero stands for none. It must not move once it is open. */
typedef struct {
    Session *session;
    const sbpjac_solver *solver;
    Target solution;
    Path rescued;      /* where the solution went for want of its own place */
    double saved_time; /* of the solution in its file */
    Target history;
    Target picture;
    Journal rows;   /* of the history, which the caller writes */
    Journal series; /* of the .pvd file */
    int64_t frames;
} Files;

/* Fails now if a file could not be written later. */
Status files_open(Session *session, const sbpjac_solver *solver, const Measures *measures,
                  Files *files);
void files_close(Files *files);

/* These write the solver's present solution, which is at time t, if a file is named for it. Only
 * the picture, or the next one of a series, needs the daemon and the session's point there. */
Status files_save_solution(Files *files, double t, bool finished);
Status files_save_history(Files *files, bool finished);
Status files_draw(Files *files, double t, bool finished);

/* Writes the solution to a new folder, in the current one or else among the temporary files. */
Status files_rescue(Files *files, double t);

#endif
