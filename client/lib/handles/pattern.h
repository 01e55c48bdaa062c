/* Which blocks a problem has, and how large they are, as the daemon lists them. It lets the client
 * size buffers before it asks for values, and check each page when it comes. */
#ifndef CLIENT_LIB_HANDLES_PATTERN_H
#define CLIENT_LIB_HANDLES_PATTERN_H

#include "client/lib/transport/message.h"

/* Owned element e has the blocks from starts[e] up to starts[e + 1]. */
typedef struct {
    int64_t elements; /* that columns may name, ghosts included */
    int64_t blocks;
    int64_t *starts;  /* [owned + 1] */
    int64_t *cols;    /* [blocks] */
    int64_t *offsets; /* [blocks + 1], in the values of all rows */
} Pattern;

/* Makes room, for pattern_add_page to fill. After a failure the pattern is all zero. */
Status pattern_create(int64_t owned, int64_t elements, int64_t blocks, Pattern *pattern,
                      Error *error);
void pattern_free(Pattern *pattern);

/* Takes the rows of elements [first, end) from a `blocks` reply. All earlier rows must be there. */
Status pattern_add_page(Pattern *pattern, int64_t first, int64_t end, const Reply *page,
                        Error *error);

/* In the rows of elements [first, end). */
int64_t pattern_blocks(const Pattern *pattern, int64_t first, int64_t end);
int64_t pattern_values(const Pattern *pattern, int64_t first, int64_t end);

/* Writes the arrays of a `blocks` reply for those rows. Any of them may be NULL. */
void pattern_write(const Pattern *pattern, int64_t first, int64_t end, int64_t *rows, int64_t *cols,
                   int64_t *offsets);

/* Fails unless a `blocks` reply lists just the blocks of those rows. */
Status pattern_check_page(const Pattern *pattern, int64_t first, int64_t end, const Reply *page,
                          Error *error);

#endif
