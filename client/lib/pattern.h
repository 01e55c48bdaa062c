/* Which blocks a problem has, and how large they are. It follows from the mesh, and lets the
 * client size buffers before it asks and check each page when it comes. */
#ifndef CLIENT_LIB_PATTERN_H
#define CLIENT_LIB_PATTERN_H

#include "client/lib/message.h"

typedef struct {
    int64_t elements;
    int64_t nodes;
    int64_t variables;
} ProblemSizes;

/* Element e has the blocks from block_starts[e] up to block_starts[e + 1], and likewise values. */
typedef struct {
    int64_t *unknowns;     /* [elements]: the height of an element's blocks */
    int64_t *block_starts; /* [elements + 1] */
    int64_t *value_starts; /* [elements + 1] */
    int64_t *cols;         /* [blocks] */
} Pattern;

/* From the reply to `mesh`: the diagonal alone, or with each element's neighbours too. After a
 * failure the pattern is all zero. */
Status pattern_build(const Reply *mesh, ProblemSizes sizes, bool neighbours, Pattern *pattern,
                     Error *error);
void pattern_free(Pattern *pattern);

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
