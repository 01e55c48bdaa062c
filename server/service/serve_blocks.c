/* blocks, or their pattern alone, one page at a time. */
#include "assembly/blocks.h"
#include "service/operations.h"
#include "service/point.h"

enum {
    INDEX_BYTES = 3 * sizeof(int64_t), /* a block's row, column and offset */
    KEY_BYTES = 256                    /* more than a page's keys and array headers take */
};

static const char *const methods[METHOD_COUNT] = {
    [METHOD_ANALYTIC] = "analytic",
    [METHOD_TANGENT] = "tangent",
    [METHOD_FINITE_DIFFERENCE] = "finite_difference",
};

/* A shorter step could leave an unknown where it is. */
static const double SHORTEST_STEP = 1e-15;
static const double LONGEST_STEP = 1;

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

static Status read_form(const Call *call, BlockRequest *request, Error *error)
{
    bool all = false;
    TRY(read_alternative(call, "part", "diagonal", "all", &all, error));
    request->part = all ? PART_ALL : PART_DIAGONAL;
    TRY(read_alternative(call, "order", "col", "row", &request->row_major, error));
    TRY(read_alternative(call, "dtype", "f8", "f4", &request->single_precision, error));
    TRY(field_boolean(call_field(call, "inverse"), &request->inverse, error));
    if (request->inverse && all) {
        return FAIL(error, STATUS_BAD_REQUEST, "inverse: goes only with part: diagonal");
    }
    return STATUS_OK;
}

static Status read_method(const Call *call, BlockRequest *request, Error *error)
{
    int method = METHOD_ANALYTIC;
    TRY(field_choice(call_field(call, "method"), methods, METHOD_COUNT, &method, error));
    request->method = (Method)method;

    const Field step = call_field(call, "step");
    const Field order = call_field(call, "difference_order");
    if (method != METHOD_FINITE_DIFFERENCE && (step.value || order.value)) {
        return FIELD_FAIL(step.value ? &step : &order, error,
                          "goes only with method: finite_difference");
    }
    int64_t difference_order = 1;
    TRY(field_integer(order, 1, 2, &difference_order, error));
    request->difference_order = (int)difference_order;
    TRY(field_number(step, &request->step, error));
    if (step.value && (request->step < SHORTEST_STEP || request->step > LONGEST_STEP)) {
        return FIELD_FAIL(&step, error, "expected a number from %g to %g, but found %g",
                          SHORTEST_STEP, LONGEST_STEP, request->step);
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
static BlockExtent measure_page(const Assembler *assembler, BlockRequest request,
                                int64_t value_size, int64_t room)
{
    const int64_t most_elements = room / INDEX_BYTES + 1;
    if (request.count > most_elements) {
        request.count = (int32_t)most_elements;
    }
    int64_t max_values = value_size > 0 ? room / value_size : INT64_MAX;
    for (;;) {
        const BlockExtent extent = measure_blocks(assembler, &request, max_values);
        const int64_t bytes = extent.values * value_size + extent.blocks * INDEX_BYTES;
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

/* Cuts the request down to the first page of its range, and adds that page's pattern. */
static Status begin_page(Call *call, const Problem *problem, size_t value_size,
                         BlockRequest *request, BlockExtent *extent, Error *error)
{
    TRY(read_range(call, problem->grid.element_count, request, error));
    Reply *reply = call->reply;
    const int64_t room = (int64_t)call->service->limits.page - (int64_t)reply->length - KEY_BYTES;
    *extent = measure_page(problem->assembler, *request, (int64_t)value_size, room > 0 ? room : 0);
    if (extent->elements < request->count) {
        reply_integer(reply, "next", request->first + extent->elements);
    } else {
        reply_nil(reply, "next");
    }
    request->count = extent->elements;
    return add_indices(call, problem->assembler, request, extent->blocks, error);
}

static Status add_values(Call *call, const Assembler *assembler, const Point *point,
                         BlockRequest page, ArrayLayout layout, Error *error)
{
    Reply *reply = call->reply;
    const Method used = method_in_use(assembler, point, page.method);
    const bool probes = used != METHOD_ANALYTIC;
    reply_text(reply, "method", methods[used]);
    const size_t position = probes ? reply_reserve_integer(reply, "evaluations") : 0;
    int64_t evaluations = 0;
    page.evaluations = &evaluations;
    void *values = NULL;
    TRY(reply_payload(reply, "values", layout, &values, error));
    TRY(assemble_blocks(assembler, call->team, point, &page, values, error));
    if (probes) {
        reply_set_integer(reply, position, evaluations);
    }
    return STATUS_OK;
}

/* A request that says how it wants the values, but has no point, has forgotten it. */
static bool wants_values(const Call *call)
{
    static const char *const keys[] = {"inverse", "order", "dtype", "method"};
    for (int i = 0; i < COUNT_OF(keys); i++) {
        if (call_field(call, keys[i]).value) {
            return true;
        }
    }
    return point_is_given(call);
}

Status serve_blocks(Call *call, Error *error)
{
    BlockRequest request = {0};
    OpenProblem *open = NULL;
    BlockExtent extent;
    TRY(read_form(call, &request, error));
    TRY(read_method(call, &request, error));
    if (!wants_values(call)) {
        TRY(call_problem(call, &open, error));
        return begin_page(call, open->problem, 0, &request, &extent, error);
    }
    Point point;
    TRY(point_read(call, &open, &point, error));
    const Dtype dtype = request.single_precision ? DTYPE_F4 : DTYPE_F8;
    TRY(begin_page(call, open->problem, dtype_size(dtype), &request, &extent, error));
    return add_values(call, open->problem->assembler, &point, request,
                      ARRAY_LAYOUT(dtype, extent.values), error);
}
