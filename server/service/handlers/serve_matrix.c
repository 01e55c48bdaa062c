/* matrix: its sizes, its pattern and its values, one page at a time. */
#include "assembly/matrix.h"
#include "service/handlers/operations.h"
#include "service/handlers/rows.h"

/* Probing makes the page's blocks whole, zeros included, so it may have only so many of them. */
static int32_t most_elements(const Call *call, const Rows *rows)
{
    const int64_t pages_of_blocks = 8;
    const Assembler *assembler = rows->open->problem->assembler;
    if (!rows->has_values ||
        method_in_use(assembler, &rows->point, rows->request.method) == METHOD_ANALYTIC) {
        return rows->request.count;
    }
    const int64_t values = rows_room(call) / (int64_t)sizeof(double) * pages_of_blocks;
    return measure_blocks(assembler, &rows->request, values).elements;
}

/* The longest start of the range that fits in a page, or else its first element. */
static int32_t measure_page(const Call *call, const Rows *rows, bool has_pattern)
{
    const int64_t index_size = has_pattern ? sizeof(int64_t) : 0;
    const int64_t entry_size = index_size + rows_value_size(rows);
    BlockRequest page = rows->request;
    int32_t most = most_elements(call, rows);
    int32_t least = most > 0 ? 1 : 0;
    while (least < most) {
        page.count = most - (most - least) / 2;
        const MatrixExtent extent = measure_matrix(rows->open->problem->assembler, &page);
        if (extent.rows * index_size + extent.values * entry_size <= rows_room(call)) {
            least = page.count;
        } else {
            most = page.count - 1;
        }
    }
    return least;
}

static Status add_pattern(Call *call, const Rows *rows, MatrixExtent page, Error *error)
{
    int64_t *indptr = NULL;
    TRY(BORROW(call, indptr, page.rows + 1 + page.values, error));
    int64_t *indices = indptr + page.rows + 1;
    TRY(list_matrix(rows->open->problem->assembler, call->team, &rows->request, indptr, indices,
                    error));
    reply_array(call->reply, "indptr", ARRAY_LAYOUT(DTYPE_I8, page.rows + 1), indptr);
    reply_array(call->reply, "indices", ARRAY_LAYOUT(DTYPE_I8, page.values), indices);
    return STATUS_OK;
}

Status serve_matrix(Call *call, Error *error)
{
    Rows rows = {.request = {.part = PART_ALL}};
    bool has_pattern = true;
    TRY(field_boolean(call_field(call, "pattern"), &has_pattern, error));
    TRY(rows_read(call, &rows, error));
    TRY(store_sparsity(&call->service->store, rows.open, &rows.request.sparsity, error));

    const Assembler *assembler = rows.open->problem->assembler;
    const MatrixExtent range = measure_matrix(assembler, &rows.request);
    reply_integer(call->reply, "row_count", range.rows);
    reply_integer(call->reply, "nonzeros", range.values);
    rows_cut(call, &rows, measure_page(call, &rows, has_pattern));
    const MatrixExtent page = measure_matrix(assembler, &rows.request);
    if (has_pattern) {
        TRY(add_pattern(call, &rows, page, error));
    }
    return rows_add_values(call, &rows, page.values, error);
}
