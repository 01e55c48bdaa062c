/* A picture of where a matrix has entries, as SVG. Its size is bounded, because a square of
 * the picture may stand for many entries. */
#ifndef CLIENT_CLI_COMMANDS_PATTERN_PICTURE_H
#define CLIENT_CLI_COMMANDS_PATTERN_PICTURE_H

#include "client/cli/session/session.h"

typedef struct {
    int64_t size; /* the matrix's rows */
    int64_t span; /* the rows in one square */
    int height;   /* in squares */
    int width;    /* which is greater where there are ghosts */
    int64_t entries;
    int64_t *counts; /* [row of squares][column of squares]; the session's */
} PatternPicture;

/* For the matrix of the session's problem. */
Status pattern_picture_start(Session *session, PatternPicture *picture);

/* The row and the columns must lie in the matrix. */
void pattern_picture_add(PatternPicture *picture, int64_t row, const int64_t *columns,
                         int64_t count);

/* The title may be any bytes. The caller checks the stream for failure. */
void pattern_picture_write(const PatternPicture *picture, const char *title, FILE *stream);

#endif
