/* The matrix's rows in a range of elements: their sizes, their pattern and their values. */
#include "client/lib/api/paging.h"

/* No count of entries may pass this, so that a count of bytes cannot overflow. */
static const int64_t MAX_NONZEROS = INT64_MAX / 16;

/* The context of its own pager. */
typedef struct {
    Pager pager;
    MatrixSizes sizes; /* of the whole range */
    int64_t rows;      /* received so far */
    int64_t nonzeros;
    int64_t *indptr; /* the caller's; either may be NULL */
    int64_t *indices;
} Rows;

static void leave_out_pattern(const Pager *pager, Request *request)
{
    (void)pager;
    request_put_flag(request, "pattern", false);
}

static Status read_sizes(Pager *pager, const Reply *page, int64_t next, int64_t *values,
                         Error *error)
{
    MatrixSizes *sizes = &((Rows *)pager->context)->sizes;
    const int64_t dofs = sbpjac_problem_owned_dofs(pager->problem);
    const int64_t least = sizes->count == pager->problem->sizes.owned ? dofs : sizes->count;
    *values = 0;
    TRY(reply_integer(page, "row_count", least, dofs, &sizes->rows, error));
    TRY(reply_integer(page, "nonzeros", sizes->rows, MAX_NONZEROS, &sizes->nonzeros, error));
    return next == pager->end ? STATUS_OK : fail_bad_key("next", error);
}

/* Of the array under `key`, which must have from 1 to `left` items, and all of those if the page is
 * the last. It has `extra` more that do not count. */
static Status read_length(const Reply *page, const char *key, int64_t extra, int64_t left,
                          bool is_last, int64_t *length, Error *error)
{
    const msgpack_object *object = reply_find(page, key);
    ArrayLayout layout;
    if (wire_read_layout(object, key, &layout, error) != STATUS_OK) {
        return fail_bad_key(key, error);
    }
    *length = (int64_t)(layout_bytes(&layout) / dtype_size(layout.dtype)) - extra;
    const bool fits = is_last ? *length == left : *length > 0 && *length < left;
    return fits ? STATUS_OK : fail_bad_key(key, error);
}

/* The columns of the page's entries from `start` up to `end`, which must rise within the matrix. */
static Status take_row(const Rows *rows, const WireArray *indices, int64_t start, int64_t end,
                       Error *error)
{
    const int64_t dofs = sbpjac_problem_dofs(rows->pager.problem);
    int64_t previous = -1;
    for (int64_t i = start; i < end; i++) {
        const int64_t column = array_integer_at(indices, i);
        if (column <= previous || column >= dofs) {
            return fail_bad_key("indices", error);
        }
        if (rows->indices) {
            rows->indices[rows->nonzeros + i] = column;
        }
        previous = column;
    }
    return STATUS_OK;
}

static Status read_pattern(Pager *pager, const Reply *page, int64_t next, int64_t *values,
                           Error *error)
{
    Rows *rows = pager->context;
    const bool is_last = next == pager->end;
    int64_t row_count = 0;
    WireArray indptr;
    WireArray indices;
    TRY(read_length(page, "indptr", 1, rows->sizes.rows - rows->rows, is_last, &row_count, error));
    TRY(read_length(page, "indices", 0, rows->sizes.nonzeros - rows->nonzeros, is_last, values,
                    error));
    TRY(reply_array(page, "indptr", DTYPE_I8, row_count + 1, &indptr, error));
    TRY(reply_array(page, "indices", DTYPE_I8, *values, &indices, error));
    if (array_integer_at(&indptr, 0) != 0 || array_integer_at(&indptr, row_count) != *values) {
        return fail_bad_key("indptr", error);
    }
    for (int64_t r = 0; r < row_count; r++) {
        const int64_t start = array_integer_at(&indptr, r);
        const int64_t end = array_integer_at(&indptr, r + 1);
        if (end <= start || end > *values) {
            return fail_bad_key("indptr", error);
        }
        TRY(take_row(rows, &indices, start, end, error));
        if (rows->indptr) {
            rows->indptr[rows->rows + r + 1] = rows->nonzeros + end;
        }
    }
    rows->rows += row_count;
    rows->nonzeros += *values;
    return STATUS_OK;
}

static Status count_values(Pager *pager, const Reply *page, int64_t next, int64_t *values,
                           Error *error)
{
    Rows *rows = pager->context;
    const int64_t left = rows->sizes.nonzeros - rows->nonzeros;
    const bool asked_for_rest = pager->page_end == pager->end;
    int64_t asked = 0;
    TRY(reply_integer(page, "nonzeros", asked_for_rest ? left : 1, asked_for_rest ? left : left - 1,
                      &asked, error));
    TRY(read_length(page, "values", 0, asked, next == pager->page_end, values, error));
    rows->nonzeros += *values;
    return STATUS_OK;
}

static const PageKind SIZE_PAGES = {"matrix", leave_out_pattern, read_sizes};
static const PageKind PATTERN_PAGES = {"matrix", NULL, read_pattern};
static const PageKind VALUE_PAGES = {"matrix", leave_out_pattern, count_values};

/* Asks for the range's sizes, unless it is the range that the problem remembers. */
static Status select_rows(sbpjac_problem *problem, int64_t first, int64_t count, Rows *rows)
{
    *rows = (Rows){.sizes = {.first = first, .count = count}};
    TRY(pager_start(problem, first, count, &rows->pager));
    rows->pager.context = rows;
    if (problem->matrix.first != first || problem->matrix.count != count) {
        Pager sizing = rows->pager;
        sizing.kind = &SIZE_PAGES;
        TRY(paging_fetch(&sizing));
        problem->matrix = rows->sizes;
    }
    rows->sizes = problem->matrix;
    return STATUS_OK;
}

sbpjac_status sbpjac_problem_matrix_sizes(sbpjac_problem *problem, int64_t first, int64_t count,
                                          int64_t *rows, int64_t *nonzeros)
{
    Rows range;
    TRY(select_rows(problem, first, count, &range));
    if (rows) {
        *rows = range.sizes.rows;
    }
    if (nonzeros) {
        *nonzeros = range.sizes.nonzeros;
    }
    return SBPJAC_OK;
}

sbpjac_status sbpjac_problem_matrix_pattern(sbpjac_problem *problem, int64_t first, int64_t count,
                                            int64_t *indptr, int64_t indptr_capacity,
                                            int64_t *indices, int64_t indices_capacity)
{
    Rows range;
    TRY(select_rows(problem, first, count, &range));
    Error *error = &problem->client->error;
    if (indices) {
        TRY(check_capacity(indices_capacity, range.sizes.nonzeros, "indices", error));
    }
    if (indptr) {
        TRY(check_capacity(indptr_capacity, range.sizes.rows + 1, "entries of indptr", error));
        indptr[0] = 0;
    }
    range.indptr = indptr;
    range.indices = indices;
    range.pager.kind = &PATTERN_PAGES;
    return paging_fetch(&range.pager);
}

static Status fetch_values(sbpjac_point *point, int64_t first, int64_t count, Dtype dtype,
                           void *values, int64_t capacity)
{
    Rows range;
    TRY(point_check(point));
    TRY(select_rows(point->problem, first, count, &range));
    range.pager.kind = &VALUE_PAGES;
    range.pager.point = point;
    range.pager.dtype = dtype;
    return paging_fetch_values(&range.pager, range.sizes.nonzeros, 0, values, capacity);
}

sbpjac_status sbpjac_point_matrix(sbpjac_point *point, int64_t first, int64_t count, double *values,
                                  int64_t capacity)
{
    return fetch_values(point, first, count, DTYPE_F8, values, capacity);
}

sbpjac_status sbpjac_point_matrix_f4(sbpjac_point *point, int64_t first, int64_t count,
                                     float *values, int64_t capacity)
{
    return fetch_values(point, first, count, DTYPE_F4, values, capacity);
}
