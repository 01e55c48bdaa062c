/* The operation matrix: the sparse Jacobian's sizes, pattern and values, one page at a time. */
#include "assembly/jacobian/matrix.h"
#include "service/handlers/handlers.h"
#include "service/handlers/paging.h"

/* Probing makes the page's blocks whole, zeros included, so it may have only so many of them. */
static int32_t most_elements(const Call *call, const PagedRange *range)
{
    const int64_t pages_of_blocks = 8;
    if (range->method == METHOD_ANALYTIC) {
        return range->request.count;
    }
    const int64_t values = page_room(call) / (int64_t)sizeof(double) * pages_of_blocks;
    return measure_blocks(range->assembler, &range->request, values).elements;
}

/* The longest start of the range that fits in a page, or else its first element. */
static int32_t measure_page(const Call *call, const PagedRange *range, bool has_pattern)
{
    const int64_t index_size = has_pattern ? sizeof(int64_t) : 0;
    const int64_t entry_size = index_size + paged_range_value_size(call, range);
    BlockRequest page = range->request;
    int32_t most = most_elements(call, range);
    int32_t least = most > 0 ? 1 : 0;
    while (least < most) {
        page.count = most - (most - least) / 2;
        const MatrixExtent extent = measure_matrix(range->assembler, &page);
        if (extent.rows * index_size + extent.values * entry_size <= page_room(call)) {
            least = page.count;
        } else {
            most = page.count - 1;
        }
    }
    return least;
}

static Status add_pattern(Call *call, const PagedRange *range, MatrixExtent page, Error *error)
{
    int64_t *indptr = NULL;
    TRY(BORROW(call, indptr, page.rows + 1 + page.values, error));
    int64_t *indices = indptr + page.rows + 1;
    TRY(list_matrix(range->assembler, call->team, &range->request, indptr, indices, error));
    reply_array(call->reply, "indptr", ARRAY_LAYOUT(DTYPE_I8, page.rows + 1), indptr);
    reply_array(call->reply, "indices", ARRAY_LAYOUT(DTYPE_I8, page.values), indices);
    return STATUS_OK;
}

Status serve_matrix(Call *call, Error *error)
{
    PagedRange range = {.request = {.part = PART_ALL}};
    bool has_pattern = true;
    TRY(field_boolean(call_field(call, "pattern"), &has_pattern, error));
    TRY(paged_range_read(call, &range, error));
    TRY(store_sparsity(&call->service->store, call_open_problem(call), &range.request.sparsity,
                       error));

    const MatrixExtent whole = measure_matrix(range.assembler, &range.request);
    reply_integer(call->reply, "row_count", whole.rows);
    reply_integer(call->reply, "nonzeros", whole.values);
    paged_range_cut(call, &range, measure_page(call, &range, has_pattern));
    const MatrixExtent page = measure_matrix(range.assembler, &range.request);
    if (has_pattern) {
        TRY(add_pattern(call, &range, page, error));
    }
    return paged_range_add_values(call, &range, page.values, error);
}
