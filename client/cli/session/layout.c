#include "client/cli/session/layout.h"

/* 16 MB of doubles. A range passes that by at most one element's rows. */
static const int64_t RANGE_VALUES = 2 << 20;

/* While the starts still count nodes. */
static bool mesh_fits_blocks(const sbpjac_problem *problem, const Layout *layout)
{
    const int64_t elements = sbpjac_problem_elements(problem);
    const int64_t variables = sbpjac_problem_variables(problem);
    bool fits = layout->starts[0] == 0 && layout->starts[elements] == sbpjac_problem_nodes(problem);
    for (int64_t element = 0; fits && element < elements; element++) {
        fits = layout->starts[element] < layout->starts[element + 1];
    }
    for (int64_t b = 0; fits && b < layout->blocks; b++) {
        const int64_t values = layout->offsets[b + 1] - layout->offsets[b];
        const int64_t height = layout_unknowns(layout, layout->rows[b]) * variables;
        const int64_t width = layout_unknowns(layout, layout->cols[b]) * variables;
        fits = values % height == 0 && values / height == width;
    }
    return fits;
}

static Status fetch_starts(Session *session, Layout *layout)
{
    const int64_t elements = sbpjac_problem_elements(session->problem);
    if (!session->mesh) {
        CALL(session, sbpjac_problem_mesh(session->problem, &session->mesh));
    }
    ALLOCATE(session, layout->starts, elements + 1);
    CALL(session,
         sbpjac_report_read_integers(session->mesh, "node_offsets", layout->starts, elements + 1));
    if (!mesh_fits_blocks(session->problem, layout)) {
        return FAIL(&session->error, (Status)SBPJAC_BAD_REPLY,
                    "the daemon's 'node_offsets' do not fit its blocks");
    }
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

/* The whole rows from a block on that first reach a number of values. */
static Range range_from(const Layout *layout, int64_t first, int64_t values)
{
    const int64_t *rows = layout->rows;
    const int64_t *offsets = layout->offsets;
    int64_t end = first + 1;
    while (end < layout->blocks &&
           (rows[end] == rows[end - 1] || offsets[end] - offsets[first] < values)) {
        end++;
    }
    return (Range){
        .first = rows[first],
        .count = rows[end - 1] + 1 - rows[first],
        .first_block = first,
        .end_block = end,
        .values = offsets[end] - offsets[first],
    };
}

bool layout_next_range(const Layout *layout, Range *range)
{
    if (range->end_block == layout->blocks) {
        return false;
    }
    *range = range_from(layout, range->end_block, RANGE_VALUES);
    return true;
}

Range layout_element_range(const Layout *layout, int64_t element)
{
    int64_t first = 0;
    while (layout->rows[first] < element) {
        first++;
    }
    return range_from(layout, first, 0);
}

int64_t layout_start_in_range(const Layout *layout, Range range, int64_t block)
{
    return layout->offsets[block] - layout->offsets[range.first_block];
}

int64_t layout_unknowns(const Layout *layout, int64_t element)
{
    return layout->starts[element + 1] - layout->starts[element];
}
