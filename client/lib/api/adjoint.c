/* Outputs, and derivatives by parameters. */
#include <inttypes.h>
#include <string.h>

#include "client/lib/handles/call.h"

static Status check_parameter(const sbpjac_point *point, const char *parameter)
{
    TRY(point_check(point));
    REQUIRE(parameter, &point->problem->client->error);
    return STATUS_OK;
}

sbpjac_status sbpjac_point_sensitivity(sbpjac_point *point, const char *parameter,
                                       int64_t component, double *result, int64_t capacity)
{
    TRY(check_parameter(point, parameter));
    Error *error = &point->problem->client->error;
    REQUIRE(result, error);
    TRY(check_capacity(capacity, sbpjac_problem_owned_dofs(point->problem), "values", error));
    Call call;
    call_begin(&call, subject_of_point(point), "sensitivity");
    request_put_text(&call.keys, "parameter", parameter);
    request_put_integer(&call.keys, "component", component);
    return call_finish_with_values(&call, "result", result,
                                   sbpjac_problem_owned_dofs(point->problem));
}

typedef struct {
    const char *name;
    const char *const *boundaries;
    int64_t boundary_count;
    const char *parameter; /* or NULL */
    int64_t component;
    bool gradient;
} OutputQuery;

/* The array in the reply that the caller wants. */
typedef struct {
    const char *key;
    int64_t count;
    double *values;
} OutputResult;

/* 0 for an unknown output, for which the daemon has the better message. */
static int64_t count_components(const sbpjac_problem *problem, const char *name)
{
    const sbpjac_report *outputs = sbpjac_report_find(problem->description, "integrals");
    for (int64_t i = 0; i < sbpjac_report_count(outputs); i++) {
        const sbpjac_report *output = sbpjac_report_item(outputs, i);
        const char *known = sbpjac_report_text(sbpjac_report_find(output, "name"));
        const double count = sbpjac_report_number(sbpjac_report_find(output, "components"));
        if (known && strcmp(known, name) == 0 && count >= 1 && count <= INT16_MAX) {
            return (int64_t)count;
        }
    }
    return 0;
}

static Status read_result(const Reply *reply, void *result, Error *error)
{
    const OutputResult *wanted = result;
    if (wanted->count == 1 && wire_to_double(reply_find(reply, wanted->key), wanted->values)) {
        return STATUS_OK;
    }
    WireArray array;
    TRY(reply_array(reply, wanted->key, DTYPE_F8, wanted->count, &array, error));
    wire_array_to_doubles(&array, wanted->values);
    return STATUS_OK;
}

static Status check_query(const OutputQuery *query, Error *error)
{
    const char *name = query->name;
    const char *const *boundaries = query->boundaries;
    REQUIRE(name, error);
    if (query->boundary_count < 0 || query->boundary_count > INT32_MAX) {
        return FAIL(error, STATUS_BAD_REQUEST, "%" PRId64 " is no count of boundaries",
                    query->boundary_count);
    }
    for (int64_t i = 0; i < query->boundary_count; i++) {
        REQUIRE(boundaries, error);
        REQUIRE(boundaries[i], error);
    }
    return STATUS_OK;
}

static Status call_output(sbpjac_point *point, const OutputQuery *query, double *result,
                          int64_t capacity)
{
    TRY(point_check(point));
    sbpjac_problem *problem = point->problem;
    Error *error = &problem->client->error;
    TRY(check_query(query, error));
    REQUIRE(result, error);
    OutputResult wanted = {.key = query->parameter ? "partial" : "value",
                           .count = count_components(problem, query->name)};
    wanted.values = result;
    if (query->gradient) {
        wanted.key = "gradient";
        wanted.count *= sbpjac_problem_dofs(problem);
    }
    TRY(check_capacity(capacity, wanted.count, "values", error));

    Call call;
    call_begin(&call, subject_of_point(point), "output");
    request_put_text(&call.keys, "name", query->name);
    request_put_flag(&call.keys, "gradient", query->gradient);
    /* An empty list goes as it is, and is refused: only NULL stands for the volume. */
    if (query->boundaries) {
        request_put_texts(&call.keys, "boundaries", query->boundaries, query->boundary_count);
    }
    if (query->parameter) {
        request_put_text(&call.keys, "parameter", query->parameter);
        request_put_integer(&call.keys, "component", query->component);
    }
    if (query->gradient) {
        return call_finish_with_values(&call, wanted.key, result, wanted.count);
    }
    return call_finish(&call, read_result, &wanted);
}

sbpjac_status sbpjac_point_output(sbpjac_point *point, const char *name,
                                  const char *const *boundaries, int64_t boundary_count,
                                  double *value, int64_t capacity)
{
    const OutputQuery query = {name, boundaries, boundary_count, .gradient = false};
    return call_output(point, &query, value, capacity);
}

sbpjac_status sbpjac_point_output_gradient(sbpjac_point *point, const char *name,
                                           const char *const *boundaries, int64_t boundary_count,
                                           double *gradient, int64_t capacity)
{
    const OutputQuery query = {name, boundaries, boundary_count, .gradient = true};
    return call_output(point, &query, gradient, capacity);
}

sbpjac_status sbpjac_point_output_partial(sbpjac_point *point, const char *name,
                                          const char *const *boundaries, int64_t boundary_count,
                                          const char *parameter, int64_t component, double *partial,
                                          int64_t capacity)
{
    TRY(check_parameter(point, parameter));
    const OutputQuery query = {name, boundaries, boundary_count, parameter, component, false};
    return call_output(point, &query, partial, capacity);
}
