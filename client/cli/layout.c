#include "client/cli/layout.h"

/* 16 MB of doubles. A range passes that by at most one element's rows. */
static const int64_t RANGE_VALUES = 2 << 20;

static Status fetch_starts(Session *session, Layout *layout)
{
    const int64_t elements = sbpjac_problem_elements(session->problem);
    if (!session->mesh) {
        CALL(session, sbpjac_problem_mesh(session->problem, &session->mesh));
    }
    ALLOCATE(session, layout->starts, elements + 1);
    CALL(session,
         sbpjac_report_read_integers(session->mesh, "node_offsets", layout->starts, elements + 1));
    for (int64_t element = 0; element <= elements; element++) {
        layout->starts[element] *= sbpjac_problem_variables(session->problem);
    }
    return STATUS_OK;
}

Status layout_fetch(Session *session, int flags, int64_t first, int64_t count, Layout *layout)
{
    sbpjac_problem *problem = session->problem;
    int64_t blocks = 0;
    CALL(session, sbpjac_problem_block_sizes(problem, flags, first, count, &blocks, NULL));
    *layout = (Layout){.blocks = blocks};
    ALLOCATE(session, layout->rows, blocks);
    ALLOCATE(session, layout->cols, blocks);
    ALLOCATE(session, layout->offsets, blocks + 1);
    CALL(session, sbpjac_problem_block_pattern(problem, flags, first, count, layout->rows,
                                               layout->cols, layout->offsets, blocks));
    for (Range range = {0}; layout_next_range(layout, &range);) {
        layout->capacity = range.values > layout->capacity ? range.values : layout->capacity;
    }
    return fetch_starts(session, layout);
}

bool layout_next_range(const Layout *layout, Range *range)
{
    const int64_t first = range->end_block;
    if (first == layout->blocks) {
        return false;
    }
    const int64_t *rows = layout->rows;
    const int64_t *offsets = layout->offsets;
    int64_t end = first + 1;
    while (end < layout->blocks &&
           (rows[end] == rows[end - 1] || offsets[end] - offsets[first] < RANGE_VALUES)) {
        end++;
    }
    *range = (Range){
        .first = rows[first],
        .count = rows[end - 1] + 1 - rows[first],
        .first_block = first,
        .end_block = end,
        .values = offsets[end] - offsets[first],
    };
    return true;
}

int64_t layout_unknowns(const Layout *layout, int64_t element)
{
    return layout->starts[element + 1] - layout->starts[element];
}
