#include "client/lib/api/method.h"

#include <math.h>

const char *sbpjac_method_name(int method)
{
    switch (method) {
    case SBPJAC_METHOD_ANALYTIC:
        return "analytic";
    case SBPJAC_METHOD_TANGENT:
        return "tangent";
    case SBPJAC_METHOD_FINITE_DIFFERENCE:
        return "finite_difference";
    default:
        return NULL;
    }
}

sbpjac_status sbpjac_point_set_method(sbpjac_point *point, int method)
{
    REQUIRE_HANDLE(point);
    if (!sbpjac_method_name(method)) {
        return FAIL(&point->problem->client->error, STATUS_BAD_REQUEST, "unknown method %d",
                    method);
    }
    point->method = method;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_point_set_differences(sbpjac_point *point, int order, double step)
{
    REQUIRE_HANDLE(point);
    Error *error = &point->problem->client->error;
    if (order != 1 && order != 2) {
        return FAIL(error, STATUS_BAD_REQUEST, "differences have order 1 or 2, not %d", order);
    }
    if (!isfinite(step) || step < 0) {
        return FAIL(error, STATUS_BAD_REQUEST, "the step must be positive or 0, not %g", step);
    }
    point->difference_order = order;
    point->step = step;
    return SBPJAC_OK;
}

int sbpjac_point_method_used(const sbpjac_point *point)
{
    return point ? point->method_used : NO_METHOD;
}

int64_t sbpjac_point_evaluations(const sbpjac_point *point)
{
    return point ? point->evaluations : 0;
}

void method_put(const sbpjac_point *point, Request *request)
{
    request_put_text(request, "method", sbpjac_method_name(point->method));
    if (point->method != SBPJAC_METHOD_FINITE_DIFFERENCE) {
        return;
    }
    request_put_integer(request, "difference_order", point->difference_order);
    if (point->step > 0) {
        request_put_number(request, "step", point->step);
    }
}

Status method_note_page(sbpjac_point *point, const Reply *page, Error *error)
{
    const msgpack_object *name = reply_find(page, "method");
    int method = 0;
    while (name && sbpjac_method_name(method) && !wire_is_text(name, sbpjac_method_name(method))) {
        method++;
    }
    if (!name || !sbpjac_method_name(method)) {
        return fail_bad_key("method", error);
    }
    int64_t evaluations = 0;
    if (method != SBPJAC_METHOD_ANALYTIC) {
        TRY(reply_integer(page, "evaluations", 0, INT64_MAX - point->evaluations, &evaluations,
                          error));
    }
    point->method_used = method;
    point->evaluations += evaluations;
    return STATUS_OK;
}
