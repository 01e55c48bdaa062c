/* The operation blocks: the Jacobian's blocks, or their pattern alone, one page at a time. */
#include "service/handlers/handlers.h"
#include "service/handlers/paging.h"

enum {
    INDEX_BYTES = 3 * sizeof(int64_t) /* a block's row, column and offset */
};

static Status read_form(const Call *call, BlockRequest *request, Error *error)
{
    bool all = false;
    TRY(field_either(call_field(call, "part"), "diagonal", "all", &all, error));
    request->part = all ? PART_ALL : PART_DIAGONAL;
    TRY(field_either(call_field(call, "order"), "col", "row", &request->row_major, error));
    TRY(field_boolean(call_field(call, "inverse"), &request->inverse, error));
    if (request->inverse && all) {
        return FAIL(error, STATUS_BAD_REQUEST, "inverse: goes only with part: diagonal");
    }
    return STATUS_OK;
}

/* A start of the range whose values and indices fit in `room` bytes, or else its first element. */
static BlockExtent measure_page(const Assembler *assembler, BlockRequest request,
                                int64_t value_size, int64_t index_size, int64_t room)
{
    const int64_t most_elements = index_size > 0 ? room / index_size + 1 : INT32_MAX;
    if (request.count > most_elements) {
        request.count = (int32_t)most_elements;
    }
    int64_t max_values = value_size > 0 ? room / value_size : INT64_MAX;
    for (;;) {
        const BlockExtent extent = measure_blocks(assembler, &request, max_values);
        const int64_t bytes = extent.values * value_size + extent.blocks * index_size;
        if (bytes <= room || extent.elements <= 1) {
            return extent;
        }
        max_values = (int64_t)((double)extent.values * (double)room / (double)bytes);
    }
}

static Status add_indices(Call *call, const Assembler *assembler, const BlockRequest *page,
                          int64_t blocks, Error *error)
{
    int64_t *rows = NULL;
    TRY(BORROW(call, rows, 3 * blocks + 1, error));
    int64_t *columns = rows + blocks;
    int64_t *offsets = columns + blocks;
    list_blocks(assembler, page, rows, columns, offsets);
    reply_array(call->reply, "rows", ARRAY_LAYOUT(DTYPE_I8, blocks), rows);
    reply_array(call->reply, "cols", ARRAY_LAYOUT(DTYPE_I8, blocks), columns);
    reply_array(call->reply, "offsets", ARRAY_LAYOUT(DTYPE_I8, blocks + 1), offsets);
    return STATUS_OK;
}

Status serve_blocks(Call *call, Error *error)
{
    PagedRange range = {0};
    bool has_pattern = true;
    TRY(field_boolean(call_field(call, "pattern"), &has_pattern, error));
    TRY(read_form(call, &range.request, error));
    TRY(paged_range_read(call, &range, error));
    const BlockExtent page =
        measure_page(range.assembler, range.request, paged_range_value_size(call, &range),
                     has_pattern ? INDEX_BYTES : 0, page_room(call));
    paged_range_cut(call, &range, page.elements);
    if (has_pattern) {
        TRY(add_indices(call, range.assembler, &range.request, page.blocks, error));
    }
    return paged_range_add_values(call, &range, page.values, error);
}
