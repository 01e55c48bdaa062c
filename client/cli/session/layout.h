/* Where each element's unknowns and each block lie, and how to go through the blocks a range of
 * elements at a time, in a buffer whose size does not grow with the mesh. */
#ifndef CLIENT_CLI_SESSION_LAYOUT_H
#define CLIENT_CLI_SESSION_LAYOUT_H

#include "client/cli/session/session.h"

/* The blocks in the rows of some consecutive elements. The arrays belong to the session. */
typedef struct {
    int64_t blocks;
    int64_t *starts;  /* [elements + 1]: each element's first unknown, over the whole problem */
    int64_t *rows;    /* [blocks] */
    int64_t *cols;    /* [blocks] */
    int64_t *offsets; /* [blocks + 1] */
    int64_t capacity; /* the values in the largest range */
} Layout;

/* Elements [first, first + count), which have the blocks [first_block, end_block). */
typedef struct {
    int64_t first;
    int64_t count;
    int64_t first_block;
    int64_t end_block;
    int64_t values;
} Range;

/* Also leaves the mesh in session->mesh. */
Status layout_fetch(Session *session, int flags, int64_t first, int64_t count, Layout *layout);

/* Moves on to the next range, starting from one that is all zero. False after the last. */
bool layout_next_range(const Layout *layout, Range *range);

/* The range of one of the layout's elements. */
Range layout_element_range(const Layout *layout, int64_t element);

/* Where a block starts among the values of its range. */
int64_t layout_start_in_range(const Layout *layout, Range range, int64_t block);

int64_t layout_unknowns(const Layout *layout, int64_t element);

#endif
