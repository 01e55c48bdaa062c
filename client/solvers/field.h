/* The fields of a solution that have a history of their own: u, the q of a model in wave form, and
 * the w of a constraint. The command, which saves each in a file, reads this list too. */
#ifndef CLIENT_SOLVERS_FIELD_H
#define CLIENT_SOLVERS_FIELD_H

typedef enum {
    FIELD_U,
    FIELD_Q,
    FIELD_W,
    FIELD_COUNT
} Field;

/* As the calls of sbpjac_solvers.h take them. */
static const char *const FIELD_NAMES[FIELD_COUNT] = {"u", "q", "w"};

#endif
