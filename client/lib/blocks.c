/* The blocks of a range of elements: their sizes and pattern, and their values page by page. */
#include <inttypes.h>
#include <string.h>

#include "client/lib/method.h"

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
    sbpjac_point *point; /* this and what follows are for values alone */
    Dtype dtype;
    char *destination;
} Rows;

static const char *part_name(int flags)
{
    return flags & SBPJAC_BLOCKS_ALL ? "all" : "diagonal";
}

/* The element that follows a page's last. */
static Status read_page_end(const Reply *page, const Rows *rows, int64_t *end, Error *error)
{
    *end = rows->end;
    if (!reply_find(page, "next")) {
        return STATUS_OK;
    }
    return reply_integer(page, "next", rows->first + 1, rows->end, end, error);
}

static void put_rows(Request *request, const Rows *rows)
{
    request_put_text(request, "part", part_name(rows->flags));
    request_put_integer(request, "first", rows->first);
    request_put_integer(request, "count", rows->end - rows->first);
}

static Status read_pattern_page(const Reply *page, void *result, Error *error)
{
    Rows *rows = result;
    int64_t next = 0;
    TRY(read_page_end(page, rows, &next, error));
    TRY(pattern_add_page(rows->pattern, rows->first, next, page, error));
    rows->first = next;
    return STATUS_OK;
}

/* One of the totals that the daemon gave when the problem was opened; NaN if it did not. */
static double announced(const Rows *rows, const char *what)
{
    const sbpjac_report *parts = sbpjac_report_find(rows->problem->description, "block_sizes");
    const sbpjac_report *part = sbpjac_report_find(parts, part_name(rows->flags));
    return sbpjac_report_number(sbpjac_report_find(part, what));
}

static Status fill_pattern(Rows rows)
{
    sbpjac_client *client = rows.problem->client;
    while (rows.first < rows.end) {
        Request request;
        problem_begin_request(rows.problem, &request, "blocks");
        put_rows(&request, &rows);
        TRY(client_call(client, &request, read_pattern_page, &rows));
    }
    if (announced(&rows, "values") != (double)pattern_values(rows.pattern, 0, rows.end)) {
        return FAIL(&client->error, STATUS_BAD_REPLY,
                    "the daemon's block sizes do not fit its pattern");
    }
    return STATUS_OK;
}

/* Fetches the pattern of all rows, so that no later range need ask. */
static Status fetch_pattern(Rows rows)
{
    Error *error = &rows.problem->client->error;
    const double most_blocks = 0x1p48;
    const double blocks = announced(&rows, "blocks");
    if (!(blocks >= 1 && blocks <= most_blocks)) {
        return FAIL(error, STATUS_BAD_REPLY, "the daemon's block sizes are missing or wrong");
    }
    rows.first = 0;
    rows.end = rows.problem->sizes.elements;
    TRY(pattern_create(rows.end, (int64_t)blocks, rows.pattern, error));
    const Status status = fill_pattern(rows);
    if (status != STATUS_OK) {
        pattern_free(rows.pattern);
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
    return rows->pattern->cols ? STATUS_OK : fetch_pattern(*rows);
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
    int64_t next = 0;
    TRY(read_page_end(page, rows, &next, error));
    TRY(pattern_check_page(rows->pattern, rows->first, next, page, error));
    WireArray values;
    TRY(reply_array(page, "values", rows->dtype, pattern_values(rows->pattern, rows->first, next),
                    &values, error));
    TRY(method_note_page(rows->point, page, error));
    const size_t bytes = values.count * dtype_size(rows->dtype);
    memcpy(rows->destination, values.data, bytes);
    rows->destination += bytes;
    rows->first = next;
    return STATUS_OK;
}

static Status fetch_pages(Rows *rows)
{
    while (rows->first < rows->end) {
        Request request;
        point_begin_request(rows->point, &request, "blocks");
        put_rows(&request, rows);
        method_put(rows->point, &request);
        request_put_flag(&request, "inverse", rows->flags & SBPJAC_BLOCKS_INVERSE);
        request_put_text(&request, "order", rows->flags & SBPJAC_BLOCKS_ROW_MAJOR ? "row" : "col");
        request_put_text(&request, "dtype", dtype_name(rows->dtype));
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
    point->method_used = NO_METHOD;
    point->evaluations = 0;
    rows.point = point;
    rows.dtype = dtype;
    rows.destination = values;
    if (*point->state || !takes_several_pages(&rows)) {
        return fetch_pages(&rows);
    }
    TRY(sbpjac_point_linearize(point));
    const Status status = fetch_pages(&rows);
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
