/* blocks, one page at a time. */
#include "assembly/blocks.h"
#include "service/operations.h"
#include "service/point.h"

enum {
    INDEX_BYTES = 3 * sizeof(int64_t), /* a block's row, column and offset */
    KEY_BYTES = 256                    /* more than a page's keys and array headers take */
};

static const char *const methods[] = {"analytic"};

/* Whether the key's value is the second of two names, of which the first is the default. */
static Status read_alternative(const Call *call, const char *key, const char *usual,
                               const char *other, bool *is_other, Error *error)
{
    const char *const names[] = {usual, other};
    int choice = 0;
    TRY(field_choice(call_field(call, key), names, COUNT_OF(names), &choice, error));
    *is_other = choice == 1;
    return STATUS_OK;
}

static Status read_form(const Call *call, BlockRequest *request, int *method, Error *error)
{
    bool all = false;
    TRY(read_alternative(call, "part", "diagonal", "all", &all, error));
    request->part = all ? PART_ALL : PART_DIAGONAL;
    TRY(read_alternative(call, "order", "col", "row", &request->row_major, error));
    TRY(read_alternative(call, "dtype", "f8", "f4", &request->single_precision, error));
    TRY(field_choice(call_field(call, "method"), methods, COUNT_OF(methods), method, error));
    TRY(field_boolean(call_field(call, "inverse"), &request->inverse, error));
    if (request->inverse && all) {
        return FAIL(error, STATUS_BAD_REQUEST, "inverse: goes only with part: diagonal");
    }
    return STATUS_OK;
}

static Status read_range(const Call *call, int32_t elements, BlockRequest *request, Error *error)
{
    int64_t first = 0;
    TRY(field_integer(call_field(call, "first"), 0, elements, &first, error));
    int64_t count = elements - first;
    TRY(field_integer(call_field(call, "count"), 0, elements - first, &count, error));
    request->first = (int32_t)first;
    request->count = (int32_t)count;
    return STATUS_OK;
}

/* A start of the range whose values and indices fit in `room` bytes, or else its first element. */
static BlockExtent measure_page(const Assembler *assembler, const BlockRequest *request,
                                int64_t value_size, int64_t room)
{
    int64_t max_values = room / value_size;
    for (;;) {
        const BlockExtent extent = measure_blocks(assembler, request, max_values);
        const int64_t bytes = extent.values * value_size + extent.blocks * INDEX_BYTES;
        if (bytes <= room || extent.elements <= 1) {
            return extent;
        }
        max_values = extent.values * room / bytes;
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
    BlockRequest request = {0};
    int method = 0;
    OpenProblem *open = NULL;
    Point point;
    TRY(read_form(call, &request, &method, error));
    TRY(point_read(call, &open, &point, error));
    TRY(read_range(call, open->problem->grid.element_count, &request, error));

    Reply *reply = call->reply;
    const Assembler *assembler = open->problem->assembler;
    const Dtype dtype = request.single_precision ? DTYPE_F4 : DTYPE_F8;
    const int64_t room = (int64_t)call->service->limits.page - (int64_t)reply->length - KEY_BYTES;
    const BlockExtent extent =
        measure_page(assembler, &request, (int64_t)dtype_size(dtype), room > 0 ? room : 0);
    if (extent.elements < request.count) {
        reply_integer(reply, "next", request.first + extent.elements);
    } else {
        reply_nil(reply, "next");
    }
    request.count = extent.elements;

    reply_text(reply, "method", methods[method]);
    TRY(add_indices(call, assembler, &request, extent.blocks, error));
    void *values = NULL;
    TRY(reply_payload(reply, "values", ARRAY_LAYOUT(dtype, extent.values), &values, error));
    return assemble_blocks(assembler, call->team, &point, &request, values, error);
}
