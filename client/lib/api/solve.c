/* Preconditioners and linear solves. */
#include <inttypes.h>
#include <math.h>

#include "client/lib/api/evaluate.h"

static const char *const kinds[] = {
    [SBPJAC_PRECONDITIONER_JACOBI] = "jacobi", [SBPJAC_PRECONDITIONER_ILU] = "ilu"};
static const char *const orderings[] = {
    [SBPJAC_ORDERING_MESH] = "mesh", [SBPJAC_ORDERING_MDF] = "mdf"};

sbpjac_status sbpjac_point_set_preconditioner(sbpjac_point *point, int kind, int ordering)
{
    REQUIRE_HANDLE(point);
    Error *error = &point->problem->client->error;
    if (kind < SBPJAC_PRECONDITIONER_DEFAULT || kind > SBPJAC_PRECONDITIONER_ILU) {
        return FAIL(error, STATUS_BAD_REQUEST, "unknown preconditioner %d", kind);
    }
    if (ordering < SBPJAC_ORDERING_DEFAULT || ordering > SBPJAC_ORDERING_MDF) {
        return FAIL(error, STATUS_BAD_REQUEST, "unknown ordering %d", ordering);
    }
    if (ordering != SBPJAC_ORDERING_DEFAULT && kind != SBPJAC_PRECONDITIONER_ILU) {
        return FAIL(error, STATUS_BAD_REQUEST, "an ordering goes only with ILU");
    }
    point->linear.kind = kinds[kind];
    point->linear.ordering = orderings[ordering];
    return SBPJAC_OK;
}

sbpjac_status sbpjac_point_set_solve_limits(sbpjac_point *point, int64_t restart,
                                            int64_t max_iterations)
{
    REQUIRE_HANDLE(point);
    if (restart < 0 || max_iterations < 0) {
        return FAIL(&point->problem->client->error, STATUS_BAD_REQUEST,
                    "a limit must be positive or 0, not %" PRId64,
                    restart < 0 ? restart : max_iterations);
    }
    point->linear.restart = restart;
    point->linear.max_iterations = max_iterations;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_point_set_solve_weights(sbpjac_point *point, const double *weights,
                                             int64_t count)
{
    REQUIRE_HANDLE(point);
    return point_copy_array(point, &point->linear.weights, "the array of weights",
                            sbpjac_problem_dofs(point->problem), weights, count);
}

int64_t sbpjac_point_iterations(const sbpjac_point *point)
{
    return point && point->linear.has_result ? point->linear.iterations : 0;
}

double sbpjac_point_relative_residual(const sbpjac_point *point)
{
    return point && point->linear.has_result ? point->linear.relative_residual : NAN;
}

static void put_factor_keys(const LinearSolver *linear, int flags, Request *request)
{
    if (flags & SBPJAC_FACTORS_F4) {
        request_put_text(request, "dtype", "f4");
    }
    if (linear->kind) {
        request_put_text(request, "kind", linear->kind);
    }
    if (linear->ordering) {
        request_put_text(request, "ordering", linear->ordering);
    }
}

sbpjac_status sbpjac_point_precondition(sbpjac_point *point, int flags, const double *v,
                                        int64_t count, double *result, int64_t capacity)
{
    REQUIRE_HANDLE(point);
    const int64_t size = sbpjac_problem_owned_dofs(point->problem);
    Call call;
    TRY(product_begin(
        point, &call, "precondition",
        (Product){size, size, flags & ~SBPJAC_FACTORS_F4, "v", v, count, result, capacity}));
    put_factor_keys(&point->linear, flags, &call.keys);
    return call_finish_with_values(&call, "result", result, count);
}

typedef struct {
    LinearSolver *linear;
    const Destination *x;
} Solution;

static Status read_solution(const Reply *reply, void *result, Error *error)
{
    const Solution *solution = result;
    LinearSolver *linear = solution->linear;
    TRY(reply_integer(reply, "iterations", 0, INT64_MAX, &linear->iterations, error));
    if (!wire_to_double(reply_find(reply, "relative_residual"), &linear->relative_residual)) {
        return fail_bad_key("relative_residual", error);
    }
    const msgpack_object *converged = reply_find(reply, "converged");
    if (!converged || converged->type != MSGPACK_OBJECT_BOOLEAN) {
        return fail_bad_key("converged", error);
    }
    TRY(destination_take(solution->x, reply, solution->x->count, error));
    linear->has_result = true;
    if (converged->via.boolean) {
        return STATUS_OK;
    }
    return reply_failure(reply_find(reply, "message"), STATUS_NOT_CONVERGED, NO_ELEMENT, error);
}

sbpjac_status sbpjac_point_solve(sbpjac_point *point, int flags, const double *b, int64_t count,
                                 double rtol, double *x, int64_t capacity)
{
    REQUIRE_HANDLE(point);
    LinearSolver *linear = &point->linear;
    linear->has_result = false;
    const int64_t size = sbpjac_problem_owned_dofs(point->problem);
    if (size < sbpjac_problem_dofs(point->problem)) {
        return FAIL(&point->problem->client->error, STATUS_BAD_REQUEST,
                    "a part with ghosts cannot be solved alone, since its J is not square");
    }
    Call call;
    TRY(product_begin(
        point, &call, "solve",
        (Product){size, size, flags & ~SBPJAC_FACTORS_F4, "b", b, count, x, capacity}));
    put_factor_keys(linear, flags, &call.keys);
    request_put_number(&call.keys, "rtol", rtol);
    request_put_flag(&call.keys, "best_effort", true);
    if (linear->restart > 0) {
        request_put_integer(&call.keys, "restart", linear->restart);
    }
    if (linear->max_iterations > 0) {
        request_put_integer(&call.keys, "max_iterations", linear->max_iterations);
    }
    const OwnedArray *weights = &linear->weights;
    call.weights =
        (CallArray){weights->count > 0 ? "weights" : NULL, weights->values, weights->count};
    call.output = destination_of("result", DTYPE_F8, count, x);
    return call_finish(&call, read_solution, &(Solution){linear, &call.output});
}
