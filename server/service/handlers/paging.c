#include "service/handlers/paging.h"

#include "service/handlers/arrays.h"
#include "service/handlers/point.h"

enum {
    KEY_BYTES = 256 /* more than a page's keys and array headers take */
};

static const char *const methods[METHOD_COUNT] = {
    [METHOD_ANALYTIC] = "analytic",
    [METHOD_TANGENT] = "tangent",
    [METHOD_FINITE_DIFFERENCE] = "finite_difference",
};

/* A shorter step could leave an unknown where it is. */
static const double SHORTEST_STEP = 1e-15;
static const double LONGEST_STEP = 1;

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
    request->difference_order = 1;
    TRY(field_int(order, 1, 2, &request->difference_order, error));
    TRY(field_number(step, &request->step, error));
    if (step.value && (request->step < SHORTEST_STEP || request->step > LONGEST_STEP)) {
        return FIELD_FAIL(&step, error, "expected a number from %g to %g, but found %g",
                          SHORTEST_STEP, LONGEST_STEP, request->step);
    }
    return STATUS_OK;
}

Status read_bounds(const Call *call, int32_t total, int32_t *first, int32_t *count, Error *error)
{
    *first = 0;
    TRY(field_int(call_field(call, "first"), 0, total, first, error));
    *count = total - *first;
    return field_int(call_field(call, "count"), 0, total - *first, count, error);
}

/* A request that says how it wants the values, but has no point, has forgotten it. */
static bool wants_values(const Call *call)
{
    static const char *const keys[] = {"inverse", "order", "dtype", "method", "into"};
    for (int i = 0; i < COUNT_OF(keys); i++) {
        if (call_field(call, keys[i]).value) {
            return true;
        }
    }
    return point_is_given(call);
}

Status paged_range_read(Call *call, PagedRange *range, Error *error)
{
    TRY(field_either(call_field(call, "dtype"), "f8", "f4", &range->request.single_precision,
                     error));
    TRY(read_method(call, &range->request, error));
    range->has_values = wants_values(call);
    const Problem *problem = NULL;
    TRY(range->has_values ? point_read(call, &problem, &range->point, error)
                          : call_problem(call, &problem, error));
    range->assembler = problem->assembler;
    range->method = range->has_values
                        ? method_in_use(range->assembler, &range->point, range->request.method)
                        : METHOD_ANALYTIC;
    return read_bounds(call, problem->grid.owned_count, &range->request.first,
                       &range->request.count, error);
}

static Dtype value_dtype(const PagedRange *range)
{
    return range->request.single_precision ? DTYPE_F4 : DTYPE_F8;
}

/* Values that go to a buffer need no room in the daemon, except that probing makes them all first.
 */
int64_t paged_range_value_size(const Call *call, const PagedRange *range)
{
    const bool take_room = !call_has_destination(call) || range->method != METHOD_ANALYTIC;
    return range->has_values && take_room ? (int64_t)dtype_size(value_dtype(range)) : 0;
}

int64_t page_room(const Call *call)
{
    const int64_t used = (int64_t)call->reply->length + KEY_BYTES;
    const int64_t room = (int64_t)call->service->limits.page - used;
    return room > 0 ? room : 0;
}

void page_add_next(Reply *reply, int64_t next, int64_t end)
{
    if (next < end) {
        reply_integer(reply, "next", next);
    } else {
        reply_nil(reply, "next");
    }
}

void paged_range_cut(Call *call, PagedRange *range, int32_t elements)
{
    page_add_next(call->reply, range->request.first + elements,
                  range->request.first + range->request.count);
    range->request.count = elements;
}

Status paged_range_add_values(Call *call, const PagedRange *range, int64_t count, Error *error)
{
    if (!range->has_values) {
        return STATUS_OK;
    }
    BlockRequest page = range->request;
    Reply *reply = call->reply;
    const bool probes = range->method != METHOD_ANALYTIC;
    reply_text(reply, "method", methods[range->method]);
    const size_t position = probes ? reply_reserve_integer(reply, "evaluations") : 0;
    int64_t evaluations = 0;
    page.evaluations = &evaluations;
    void *values = NULL;
    TRY(call_uncopied_result(call, "values", ARRAY_LAYOUT(value_dtype(range), count), &values,
                             error));
    TRY(assemble_blocks(range->assembler, call->team, &range->point, &page, values, error));
    if (probes) {
        reply_set_integer(reply, position, evaluations);
    }
    return STATUS_OK;
}
