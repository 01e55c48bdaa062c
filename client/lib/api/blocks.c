/* The blocks of a range of elements: their sizes, their pattern and their values. */
#include "client/lib/api/paging.h"

enum {
    KNOWN_FLAGS = SBPJAC_BLOCKS_ALL | SBPJAC_BLOCKS_INVERSE | SBPJAC_BLOCKS_ROW_MAJOR
};

/* The context of its own pager. */
typedef struct {
    Pager pager;
    int flags;
    Pattern *pattern;
} Rows;

static const char *selection_name(int flags)
{
    return flags & SBPJAC_BLOCKS_ALL ? "all" : "diagonal";
}

static void put_form(const Pager *pager, Request *request)
{
    const int flags = ((const Rows *)pager->context)->flags;
    request_put_text(request, "part", selection_name(flags));
    if (pager->point) {
        request_put_flag(request, "inverse", flags & SBPJAC_BLOCKS_INVERSE);
        request_put_text(request, "order", flags & SBPJAC_BLOCKS_ROW_MAJOR ? "row" : "col");
    }
    if (pager->destination.buffer) {
        request_put_flag(request, "pattern", false);
    }
}

static Status read_page(Pager *pager, const Reply *page, int64_t next, int64_t *values,
                        Error *error)
{
    Pattern *pattern = ((Rows *)pager->context)->pattern;
    if (!pager->point) {
        TRY(pattern_add_page(pattern, pager->first, next, page, error));
    } else if (!pager->destination.buffer) {
        TRY(pattern_check_page(pattern, pager->first, next, page, error));
    }
    *values = pattern_values(pattern, pager->first, next);
    return STATUS_OK;
}

static const PageKind BLOCK_PAGES = {"blocks", put_form, read_page};

/* One of the totals that the daemon gave when the problem was opened; NaN if it did not. */
static double announced(const Rows *rows, const char *what)
{
    const sbpjac_report *all_sizes =
        sbpjac_report_find(rows->pager.problem->description, "block_sizes");
    const sbpjac_report *sizes = sbpjac_report_find(all_sizes, selection_name(rows->flags));
    return sbpjac_report_number(sbpjac_report_find(sizes, what));
}

/* Fetches the pattern of all rows, so that no later range need ask. */
static Status fetch_pattern(const Rows *rows)
{
    Pager all = rows->pager;
    Error *error = &all.problem->client->error;
    const double most_blocks = 0x1p48;
    const double blocks = announced(rows, "blocks");
    if (!(blocks >= 1 && blocks <= most_blocks)) {
        return FAIL(error, STATUS_BAD_REPLY, "the daemon's block sizes are missing or wrong");
    }
    all.first = 0;
    all.end = all.problem->sizes.owned;
    TRY(pattern_create(all.end, all.problem->sizes.elements, (int64_t)blocks, rows->pattern,
                       error));
    Status status = paging_fetch(&all);
    if (status == STATUS_OK &&
        announced(rows, "values") != (double)pattern_values(rows->pattern, 0, all.end)) {
        status = FAIL(error, STATUS_BAD_REPLY, "the daemon's block sizes do not fit its pattern");
    }
    if (status != STATUS_OK) {
        pattern_free(rows->pattern);
    }
    return status;
}

static Status select_rows(sbpjac_problem *problem, int flags, int64_t first, int64_t count,
                          Rows *rows)
{
    REQUIRE_HANDLE(problem);
    Error *error = &problem->client->error;
    const bool all = flags & SBPJAC_BLOCKS_ALL;
    if (flags & ~KNOWN_FLAGS) {
        return FAIL(error, STATUS_BAD_REQUEST, "unknown block flags %d", flags & ~KNOWN_FLAGS);
    }
    if (all && (flags & SBPJAC_BLOCKS_INVERSE)) {
        return FAIL(error, STATUS_BAD_REQUEST, "only diagonal blocks have inverses");
    }
    TRY(pager_start(problem, first, count, &rows->pager));
    rows->pager.kind = &BLOCK_PAGES;
    rows->pager.context = rows;
    rows->flags = flags;
    rows->pattern = all ? &problem->all : &problem->diagonal;
    return rows->pattern->cols ? STATUS_OK : fetch_pattern(rows);
}

sbpjac_status sbpjac_problem_block_sizes(sbpjac_problem *problem, int flags, int64_t first,
                                         int64_t count, int64_t *blocks, int64_t *values)
{
    Rows range;
    TRY(select_rows(problem, flags, first, count, &range));
    if (blocks) {
        *blocks = pattern_blocks(range.pattern, range.pager.first, range.pager.end);
    }
    if (values) {
        *values = pattern_values(range.pattern, range.pager.first, range.pager.end);
    }
    return SBPJAC_OK;
}

sbpjac_status sbpjac_problem_block_pattern(sbpjac_problem *problem, int flags, int64_t first,
                                           int64_t count, int64_t *rows, int64_t *cols,
                                           int64_t *offsets, int64_t capacity)
{
    Rows range;
    TRY(select_rows(problem, flags, first, count, &range));
    const int64_t blocks = pattern_blocks(range.pattern, range.pager.first, range.pager.end);
    TRY(check_capacity(capacity, blocks, "blocks", &problem->client->error));
    pattern_write(range.pattern, range.pager.first, range.pager.end, rows, cols, offsets);
    return SBPJAC_OK;
}

static Status fetch_blocks(sbpjac_point *point, int flags, int64_t first, int64_t count,
                           Dtype dtype, void *values, int64_t capacity)
{
    Rows rows;
    TRY(point_check(point));
    TRY(select_rows(point->problem, flags, first, count, &rows));
    rows.pager.point = point;
    rows.pager.dtype = dtype;
    const int64_t indices = 3 * pattern_blocks(rows.pattern, first, first + count);
    return paging_fetch_values(&rows.pager, pattern_values(rows.pattern, first, first + count),
                               indices, values, capacity);
}

sbpjac_status sbpjac_point_blocks(sbpjac_point *point, int flags, int64_t first, int64_t count,
                                  double *values, int64_t capacity)
{
    return fetch_blocks(point, flags, first, count, DTYPE_F8, values, capacity);
}

sbpjac_status sbpjac_point_blocks_f4(sbpjac_point *point, int flags, int64_t first, int64_t count,
                                     float *values, int64_t capacity)
{
    return fetch_blocks(point, flags, first, count, DTYPE_F4, values, capacity);
}
