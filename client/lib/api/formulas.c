/* The case's `initial` and `exact` formulas at the nodes. */
#include "client/lib/handles/call.h"

static Status sample_formulas(sbpjac_problem *problem, bool exact, double t,
                              const Parameter *parameters, double *u, int64_t capacity)
{
    REQUIRE_HANDLE(problem);
    Error *error = &problem->client->error;
    REQUIRE(u, error);
    TRY(check_capacity(capacity, sbpjac_problem_dofs(problem), "values", error));
    Call call;
    call_begin(&call, subject_of_problem(problem), "initial");
    request_put_number(&call.keys, "t", t);
    request_put_flag(&call.keys, "exact", exact);
    point_put_parameters(&call.keys, parameters);
    return call_finish_with_values(&call, "u", u, sbpjac_problem_dofs(problem));
}

sbpjac_status sbpjac_problem_initial(sbpjac_problem *problem, double t, double *u, int64_t capacity)
{
    return sample_formulas(problem, false, t, NULL, u, capacity);
}

sbpjac_status sbpjac_problem_exact(sbpjac_problem *problem, double t, double *u, int64_t capacity)
{
    return sample_formulas(problem, true, t, NULL, u, capacity);
}

sbpjac_status sbpjac_point_initial(sbpjac_point *point, double *u, int64_t capacity)
{
    REQUIRE_HANDLE(point);
    return sample_formulas(point->problem, false, point->inputs[POINT_INPUT_T].number,
                           point->parameters, u, capacity);
}

sbpjac_status sbpjac_point_exact(sbpjac_point *point, double *u, int64_t capacity)
{
    REQUIRE_HANDLE(point);
    return sample_formulas(point->problem, true, point->inputs[POINT_INPUT_T].number,
                           point->parameters, u, capacity);
}
