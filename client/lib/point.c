#include "client/lib/point.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static Error *error_of(const sbpjac_point *point)
{
    return &point->problem->client->error;
}

sbpjac_status sbpjac_point_create(sbpjac_problem *problem, sbpjac_point **point)
{
    if (point) {
        *point = NULL;
    }
    REQUIRE_HANDLE(problem);
    REQUIRE(point, &problem->client->error);
    *point = malloc(sizeof **point);
    if (!*point) {
        return FAIL_NO_MEMORY(&problem->client->error);
    }
    **point = (sbpjac_point){.problem = problem, .alpha = 1};
    return SBPJAC_OK;
}

void point_release_state(sbpjac_point *point)
{
    if (!*point->state) {
        return;
    }
    sbpjac_client *client = point->problem->client;
    const Error latest = client->error;
    if (client_close(client, "state", point->state) == STATUS_CANCELLED) {
        sbpjac_client_interrupt(client); /* for the next call, which can report it */
    }
    client->error = latest;
    *point->state = '\0';
}

static void remove_parameter(Parameter **link)
{
    Parameter *parameter = *link;
    *link = parameter->next;
    free(parameter->numbers.values);
    free(parameter);
}

void sbpjac_point_destroy(sbpjac_point *point)
{
    if (!point) {
        return;
    }
    point_release_state(point);
    while (point->parameters) {
        remove_parameter(&point->parameters);
    }
    free(point->u.values);
    free(point->element_shifts.values);
    free(point->offset.values);
    free(point);
}

/* Every change starts here, since it outdates the daemon's state. */
static Status begin_change(sbpjac_point *point)
{
    REQUIRE_HANDLE(point);
    point_release_state(point);
    return STATUS_OK;
}

static void clear_numbers(Numbers *numbers)
{
    free(numbers->values);
    *numbers = (Numbers){0};
}

static Status copy_numbers(Numbers *numbers, const double *values, int64_t count, Error *error)
{
    if (numbers->count != count) {
        double *room = calloc((size_t)count, sizeof *room);
        if (!room) {
            return FAIL_NO_MEMORY(error);
        }
        free(numbers->values);
        *numbers = (Numbers){room, count};
    }
    memcpy(numbers->values, values, (size_t)count * sizeof *values);
    return STATUS_OK;
}

static Status check_count(const char *name, int64_t count, int64_t expected, Error *error)
{
    if (count != expected) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "%s has %" PRId64 " values, but the problem needs %" PRId64, name, count,
                    expected);
    }
    return STATUS_OK;
}

sbpjac_status sbpjac_point_set_u(sbpjac_point *point, const double *u, int64_t count)
{
    TRY(begin_change(point));
    Error *error = error_of(point);
    REQUIRE(u, error);
    TRY(check_count("u", count, sbpjac_problem_dofs(point->problem), error));
    return copy_numbers(&point->u, u, count, error);
}

sbpjac_status sbpjac_point_set_t(sbpjac_point *point, double t)
{
    TRY(begin_change(point));
    point->t = t;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_point_set_alpha(sbpjac_point *point, double alpha)
{
    TRY(begin_change(point));
    point->alpha = alpha;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_point_set_shift(sbpjac_point *point, double shift)
{
    TRY(begin_change(point));
    clear_numbers(&point->element_shifts);
    point->shift = shift;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_point_set_element_shifts(sbpjac_point *point, const double *shifts,
                                              int64_t count)
{
    TRY(begin_change(point));
    Error *error = error_of(point);
    REQUIRE(shifts, error);
    TRY(check_count("the shift", count, point->problem->sizes.elements, error));
    return copy_numbers(&point->element_shifts, shifts, count, error);
}

sbpjac_status sbpjac_point_set_offset(sbpjac_point *point, const double *offset, int64_t count)
{
    TRY(begin_change(point));
    if (!offset && count == 0) {
        clear_numbers(&point->offset);
        return SBPJAC_OK;
    }
    Error *error = error_of(point);
    REQUIRE(offset, error);
    TRY(check_count("the offset", count, sbpjac_problem_dofs(point->problem), error));
    return copy_numbers(&point->offset, offset, count, error);
}

sbpjac_status sbpjac_point_set_mass_inverse(sbpjac_point *point, int mass_inverse)
{
    TRY(begin_change(point));
    point->mass_inverse = mass_inverse != 0;
    return SBPJAC_OK;
}

static Status append_parameter(Parameter **end, const char *name, const double *values,
                               int64_t count, Error *error)
{
    const size_t size = strlen(name) + 1;
    *end = calloc(1, sizeof **end + size);
    if (!*end) {
        return FAIL_NO_MEMORY(error);
    }
    memcpy((*end)->name, name, size);
    const Status status = copy_numbers(&(*end)->numbers, values, count, error);
    if (status != STATUS_OK) {
        remove_parameter(end);
    }
    return status;
}

sbpjac_status sbpjac_point_set_parameter(sbpjac_point *point, const char *name,
                                         const double *values, int64_t count)
{
    TRY(begin_change(point));
    Error *error = error_of(point);
    REQUIRE(name, error);
    Parameter **link = &point->parameters;
    while (*link && strcmp((*link)->name, name) != 0) {
        link = &(*link)->next;
    }
    if (!values && count == 0) {
        if (*link) {
            remove_parameter(link);
        }
        return SBPJAC_OK;
    }
    REQUIRE(values, error);
    if (count < 1) {
        return FAIL(error, STATUS_BAD_REQUEST, "the parameter '%s' needs a value", name);
    }
    if (*link) {
        return copy_numbers(&(*link)->numbers, values, count, error);
    }
    return append_parameter(link, name, values, count, error);
}

Status point_check(const sbpjac_point *point)
{
    REQUIRE_HANDLE(point);
    if (point->u.count == 0) {
        return FAIL(error_of(point), STATUS_BAD_REQUEST, "the point has no u yet");
    }
    return STATUS_OK;
}

static void put_numbers(Request *request, const char *key, Numbers numbers)
{
    if (numbers.count > 0) {
        request_put_array(request, key, numbers.values, numbers.count);
    }
}

static void put_parameters(Request *request, const Parameter *parameters)
{
    int count = 0;
    for (const Parameter *parameter = parameters; parameter; parameter = parameter->next) {
        count++;
    }
    if (count > 0) {
        request_put_map(request, "parameters", count);
    }
    for (const Parameter *parameter = parameters; parameter; parameter = parameter->next) {
        if (parameter->numbers.count == 1) {
            request_put_number(request, parameter->name, parameter->numbers.values[0]);
        } else {
            put_numbers(request, parameter->name, parameter->numbers);
        }
    }
}

void point_begin_request(const sbpjac_point *point, Request *request, const char *op)
{
    problem_begin_request(point->problem, request, op);
    if (*point->state) {
        request_put_text(request, "state", point->state);
        return;
    }
    request_put_number(request, "t", point->t);
    request_put_number(request, "alpha", point->alpha);
    if (point->element_shifts.count > 0) {
        put_numbers(request, "shift", point->element_shifts);
    } else {
        request_put_number(request, "shift", point->shift);
    }
    request_put_flag(request, "mass_inverse", point->mass_inverse);
    put_parameters(request, point->parameters);
    put_numbers(request, "offset", point->offset);
    put_numbers(request, "u", point->u);
}

static Status read_state(const Reply *reply, void *result, Error *error)
{
    return reply_id(reply, "state", result, error);
}

sbpjac_status sbpjac_point_linearize(sbpjac_point *point)
{
    TRY(point_check(point));
    if (*point->state) {
        return SBPJAC_OK;
    }
    Request request;
    point_begin_request(point, &request, "linearize");
    request.creates = true;
    return client_call(point->problem->client, &request, read_state, point->state);
}

sbpjac_status sbpjac_point_residual(sbpjac_point *point, double *residual, int64_t capacity)
{
    TRY(point_check(point));
    Error *error = error_of(point);
    REQUIRE(residual, error);
    TRY(check_capacity(capacity, sbpjac_problem_dofs(point->problem), "values", error));
    Request request;
    point_begin_request(point, &request, "residual");
    return problem_call_for_vector(point->problem, &request, "residual", residual);
}
