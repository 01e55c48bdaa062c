/* The blocks of a range of elements: their sizes and pattern, and their values page by page. */
#include <inttypes.h>
#include <string.h>

#include "client/lib/point.h"

enum {
    KNOWN_FLAGS = SBPJAC_BLOCKS_ALL | SBPJAC_BLOCKS_INVERSE | SBPJAC_BLOCKS_ROW_MAJOR
};

/* The rows that are wanted, and after each page those that remain. */
typedef struct {
    sbpjac_problem *problem;
    int flags;
    Pattern *pattern;
    int64_t first;
    int64_t end;
    Dtype dtype;
    char *destination;
} Rows;

static const char *part_name(int flags)
{
    return flags & SBPJAC_BLOCKS_ALL ? "all" : "diagonal";
}

/* The daemon's own totals prove that it couples the same elements as the pattern does. */
static Status read_pattern(const Reply *mesh, void *result, Error *error)
{
    const Rows *rows = result;
    const ProblemSizes sizes = rows->problem->sizes;
    TRY(pattern_build(mesh, sizes, rows->flags & SBPJAC_BLOCKS_ALL, rows->pattern, error));
    const sbpjac_report *parts = sbpjac_report_find(rows->problem->description, "block_sizes");
    const sbpjac_report *part = sbpjac_report_find(parts, part_name(rows->flags));
    const double values = sbpjac_report_number(sbpjac_report_find(part, "values"));
    if (values != (double)pattern_values(rows->pattern, 0, sizes.elements)) {
        pattern_free(rows->pattern);
        return FAIL(error, STATUS_BAD_REPLY, "the daemon's block sizes do not fit its mesh");
    }
    return STATUS_OK;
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
    const int64_t elements = problem->sizes.elements;
    if (first < 0 || count < 0 || count > elements - first) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "first %" PRId64 " and count %" PRId64 " do not lie within the %" PRId64
                    " elements",
                    first, count, elements);
    }
    *rows = (Rows){
        .problem = problem,
        .flags = flags,
        .pattern = all ? &problem->all : &problem->diagonal,
        .first = first,
        .end = first + count,
    };
    if (rows->pattern->cols) {
        return STATUS_OK;
    }
    Request request;
    problem_begin_request(problem, &request, "mesh");
    return client_call(problem->client, &request, read_pattern, rows);
}

sbpjac_status sbpjac_problem_block_sizes(sbpjac_problem *problem, int flags, int64_t first,
                                         int64_t count, int64_t *blocks, int64_t *values)
{
    Rows range;
    TRY(select_rows(problem, flags, first, count, &range));
    if (blocks) {
        *blocks = pattern_blocks(range.pattern, range.first, range.end);
    }
    if (values) {
        *values = pattern_values(range.pattern, range.first, range.end);
    }
    return SBPJAC_OK;
}

sbpjac_status sbpjac_problem_block_pattern(sbpjac_problem *problem, int flags, int64_t first,
                                           int64_t count, int64_t *rows, int64_t *cols,
                                           int64_t *offsets, int64_t capacity)
{
    Rows range;
    TRY(select_rows(problem, flags, first, count, &range));
    const int64_t blocks = pattern_blocks(range.pattern, range.first, range.end);
    TRY(check_capacity(capacity, blocks, "blocks", &problem->client->error));
    pattern_write(range.pattern, range.first, range.end, rows, cols, offsets);
    return SBPJAC_OK;
}

static Status read_page(const Reply *page, void *result, Error *error)
{
    Rows *rows = result;
    int64_t next = rows->end;
    if (reply_find(page, "next")) {
        TRY(reply_integer(page, "next", rows->first + 1, rows->end, &next, error));
    }
    TRY(pattern_check_page(rows->pattern, rows->first, next, page, error));
    WireArray values;
    TRY(reply_array(page, "values", rows->dtype, pattern_values(rows->pattern, rows->first, next),
                    &values, error));
    const size_t bytes = values.count * dtype_size(rows->dtype);
    memcpy(rows->destination, values.data, bytes);
    rows->destination += bytes;
    rows->first = next;
    return STATUS_OK;
}

static Status fetch_pages(const sbpjac_point *point, Rows *rows)
{
    while (rows->first < rows->end) {
        Request request;
        point_begin_request(point, &request, "blocks");
        request_put_text(&request, "part", part_name(rows->flags));
        request_put_flag(&request, "inverse", rows->flags & SBPJAC_BLOCKS_INVERSE);
        request_put_text(&request, "order", rows->flags & SBPJAC_BLOCKS_ROW_MAJOR ? "row" : "col");
        request_put_text(&request, "dtype", dtype_name(rows->dtype));
        request_put_integer(&request, "first", rows->first);
        request_put_integer(&request, "count", rows->end - rows->first);
        TRY(client_call(rows->problem->client, &request, read_page, rows));
    }
    return STATUS_OK;
}

static bool takes_several_pages(const Rows *rows)
{
    /* A page also holds three indices for each block, and the keys around them. */
    const int64_t framing = 1024;
    const int64_t indices = 3 * pattern_blocks(rows->pattern, rows->first, rows->end);
    const int64_t values = pattern_values(rows->pattern, rows->first, rows->end);
    const int64_t bytes =
        values * (int64_t)dtype_size(rows->dtype) + indices * (int64_t)sizeof(int64_t) + framing;
    return rows->end - rows->first > 1 && bytes > rows->problem->client->page_bytes;
}

static Status fetch_blocks(sbpjac_point *point, int flags, int64_t first, int64_t count,
                           Dtype dtype, void *values, int64_t capacity)
{
    TRY(point_check(point));
    Error *error = &point->problem->client->error;
    Rows rows;
    TRY(select_rows(point->problem, flags, first, count, &rows));
    if (count == 0) {
        return STATUS_OK;
    }
    REQUIRE(values, error);
    TRY(check_capacity(capacity, pattern_values(rows.pattern, rows.first, rows.end), "values",
                       error));
    rows.dtype = dtype;
    rows.destination = values;
    if (*point->state || !takes_several_pages(&rows)) {
        return fetch_pages(point, &rows);
    }
    TRY(sbpjac_point_linearize(point));
    const Status status = fetch_pages(point, &rows);
    point_release_state(point);
    return status;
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
