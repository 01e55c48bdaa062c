#include "client/lib/api/evaluate.h"

#include <inttypes.h>

static Status attempt_state(void *point)
{
    return point_make_state(point);
}

sbpjac_status sbpjac_point_linearize(sbpjac_point *point)
{
    TRY(point_check(point));
    if (*point->state) {
        return SBPJAC_OK;
    }
    return recovery_run(subject_of_point(point), attempt_state, point);
}

sbpjac_status sbpjac_point_residual(sbpjac_point *point, double *residual, int64_t capacity)
{
    TRY(point_check(point));
    Error *error = &point->problem->client->error;
    REQUIRE(residual, error);
    TRY(check_capacity(capacity, sbpjac_problem_owned_dofs(point->problem), "values", error));
    Call call;
    call_begin(&call, subject_of_point(point), "residual");
    return call_finish_with_values(&call, "residual", residual,
                                   sbpjac_problem_owned_dofs(point->problem));
}

Status product_begin(sbpjac_point *point, Call *call, const char *op, Product product)
{
    TRY(point_check(point));
    Error *error = &point->problem->client->error;
    if (!product.vector || !product.result) {
        return FAIL(error, STATUS_BAD_REQUEST, "the argument '%s' is NULL",
                    product.vector ? "result" : product.key);
    }
    if (product.flags & ~SBPJAC_TRANSPOSE) {
        return FAIL(error, STATUS_BAD_REQUEST, "the flags %d are not those of a product",
                    product.flags);
    }
    TRY(check_count(product.key, product.count, product.columns, error));
    TRY(check_capacity(product.capacity, product.rows, "values", error));
    call_begin(call, subject_of_point(point), op);
    request_put_flag(&call->keys, "transpose", product.flags & SBPJAC_TRANSPOSE);
    call->input = (CallArray){product.key, product.vector, product.count};
    return STATUS_OK;
}

sbpjac_status sbpjac_point_apply(sbpjac_point *point, int flags, const double *v, int64_t count,
                                 double *result, int64_t capacity)
{
    REQUIRE_HANDLE(point);
    const int64_t height = sbpjac_problem_owned_dofs(point->problem);
    const int64_t width = sbpjac_problem_dofs(point->problem);
    const int64_t rows = flags & SBPJAC_TRANSPOSE ? width : height;
    const int64_t columns = flags & SBPJAC_TRANSPOSE ? height : width;
    Call call;
    TRY(product_begin(point, &call, "apply",
                      (Product){rows, columns, flags, "v", v, count, result, capacity}));
    return call_finish_with_values(&call, "result", result, rows);
}

sbpjac_status sbpjac_problem_gradient(sbpjac_problem *problem, const double *field, int64_t count,
                                      double *gradient, int64_t capacity)
{
    REQUIRE_HANDLE(problem);
    Error *error = &problem->client->error;
    REQUIRE(field, error);
    REQUIRE(gradient, error);
    const int64_t nodes = problem->sizes.nodes;
    if (count < 1 || count % nodes != 0) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "the field needs one or more values for each of the %" PRId64
                    " nodes, but has %" PRId64,
                    nodes, count);
    }
    if (count > problem->client->request_bytes / (int64_t)sizeof *field) {
        return FAIL(error, STATUS_TOO_LARGE,
                    "a field of %" PRId64 " values passes the daemon's limit on a request", count);
    }
    TRY(check_capacity(capacity, count * problem->dim, "values", error));
    Call call;
    call_begin(&call, subject_of_problem(problem), "gradient");
    call.input = (CallArray){"field", field, count};
    return call_finish_with_values(&call, "gradient", gradient, count * problem->dim);
}
