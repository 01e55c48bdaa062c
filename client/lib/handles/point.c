#include "client/lib/handles/point.h"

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
    **point = (sbpjac_point){
        .problem = problem, .alpha = 1, .difference_order = 1, .method_used = NO_METHOD};
    return SBPJAC_OK;
}

bool point_has_live_state(const sbpjac_point *point)
{
    return *point->state && point->state_of == point->problem->origin.id;
}

void point_note_state_lost(sbpjac_point *point)
{
    point->state_of = NULL;
}

void point_release_state(sbpjac_point *point)
{
    if (point_has_live_state(point)) {
        sbpjac_client *client = point->problem->client;
        const Error latest = client->error;
        if (client_close(client, "state", point->state) == STATUS_CANCELLED) {
            sbpjac_client_interrupt(client); /* for the next call, which can report it */
        }
        client->error = latest;
    }
    *point->state = '\0';
}

static void remove_parameter(Parameter **link)
{
    Parameter *parameter = *link;
    *link = parameter->next;
    numbers_clear(&parameter->numbers);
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
    numbers_clear(&point->u);
    numbers_clear(&point->element_shifts);
    numbers_clear(&point->offset);
    numbers_clear(&point->viscosity);
    numbers_clear(&point->q_offset);
    numbers_clear(&point->w_offset);
    numbers_clear(&point->solving.weights);
    free(point);
}

sbpjac_problem *sbpjac_point_problem(const sbpjac_point *point)
{
    return point ? point->problem : NULL;
}

/* Every change starts here, since it outdates the daemon's state. */
static Status begin_change(sbpjac_point *point)
{
    REQUIRE_HANDLE(point);
    point_release_state(point);
    return STATUS_OK;
}

sbpjac_status sbpjac_point_set_u(sbpjac_point *point, const double *u, int64_t count)
{
    TRY(begin_change(point));
    Error *error = error_of(point);
    REQUIRE(u, error);
    TRY(check_count("u", count, sbpjac_problem_dofs(point->problem), error));
    return numbers_copy(point->problem->client, &point->u, u, count);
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

sbpjac_status sbpjac_point_set_homotopy(sbpjac_point *point, double homotopy)
{
    TRY(begin_change(point));
    point->homotopy = homotopy;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_point_set_shift(sbpjac_point *point, double shift)
{
    TRY(begin_change(point));
    numbers_clear(&point->element_shifts);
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
    return numbers_copy(point->problem->client, &point->element_shifts, shifts, count);
}

Status point_set_nodal(sbpjac_point *point, Numbers *array, const char *name, int64_t width,
                       const double *values, int64_t count)
{
    if (!values && count == 0) {
        numbers_clear(array);
        return STATUS_OK;
    }
    Error *error = error_of(point);
    if (!values) {
        return FAIL(error, STATUS_BAD_REQUEST, "%s is NULL, but its count is not 0", name);
    }
    if (width == 0) {
        return FAIL(error, STATUS_BAD_REQUEST, "%s is for a field that the model lacks", name);
    }
    TRY(check_count(name, count, point->problem->sizes.nodes * width, error));
    return numbers_copy(point->problem->client, array, values, count);
}

sbpjac_status sbpjac_point_set_offset(sbpjac_point *point, const double *offset, int64_t count)
{
    TRY(begin_change(point));
    const int64_t width = point->problem->sizes.variables;
    return point_set_nodal(point, &point->offset, "the offset", width, offset, count);
}

/* What the problem's description says of one of the model's fields. */
static const sbpjac_report *described_field(const sbpjac_point *point, const char *name)
{
    return sbpjac_report_find(sbpjac_report_find(point->problem->description, "fields"), name);
}

sbpjac_status sbpjac_point_set_viscosity(sbpjac_point *point, const double *viscosity,
                                         int64_t count)
{
    TRY(begin_change(point));
    const int64_t width = sbpjac_report_number(described_field(point, "viscosity")) == 1;
    return point_set_nodal(point, &point->viscosity, "the viscosity", width, viscosity, count);
}

sbpjac_status sbpjac_point_set_q_shift(sbpjac_point *point, double q_shift)
{
    TRY(begin_change(point));
    point->q_shift = q_shift;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_point_set_q_offset(sbpjac_point *point, const double *q_offset, int64_t count)
{
    TRY(begin_change(point));
    const bool has_q = sbpjac_report_number(described_field(point, "q")) == 1;
    const int64_t width = has_q ? point->problem->sizes.variables * point->problem->dim : 0;
    return point_set_nodal(point, &point->q_offset, "q_offset", width, q_offset, count);
}

sbpjac_status sbpjac_point_set_w_shift(sbpjac_point *point, double w_shift)
{
    TRY(begin_change(point));
    point->w_shift = w_shift;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_point_set_w_offset(sbpjac_point *point, const double *w_offset, int64_t count)
{
    TRY(begin_change(point));
    const int64_t width = sbpjac_report_count(described_field(point, "w"));
    return point_set_nodal(point, &point->w_offset, "w_offset", width, w_offset, count);
}

sbpjac_status sbpjac_point_set_mass_inverse(sbpjac_point *point, int mass_inverse)
{
    TRY(begin_change(point));
    point->mass_inverse = mass_inverse != 0;
    return SBPJAC_OK;
}

static Status append_parameter(sbpjac_client *client, Parameter **end, const char *name,
                               const double *values, int64_t count)
{
    const size_t size = strlen(name) + 1;
    *end = calloc(1, sizeof **end + size);
    if (!*end) {
        return FAIL_NO_MEMORY(&client->error);
    }
    memcpy((*end)->name, name, size);
    const Status status = numbers_copy(client, &(*end)->numbers, values, count);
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
        return numbers_copy(point->problem->client, &(*link)->numbers, values, count);
    }
    return append_parameter(point->problem->client, link, name, values, count);
}

Status point_check(const sbpjac_point *point)
{
    REQUIRE_HANDLE(point);
    if (point->u.count == 0) {
        return FAIL(error_of(point), STATUS_BAD_REQUEST, "the point has no u yet");
    }
    return STATUS_OK;
}

void point_put_parameters(Request *request, const Parameter *parameters)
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
            request_put_array(request, parameter->name, parameter->numbers.values,
                              parameter->numbers.count);
        }
    }
}

/* A term at its default is left out, since a model without its field would refuse it. */
static void put_field_terms(Request *request, const sbpjac_point *point)
{
    if (point->homotopy != 0) {
        request_put_number(request, "homotopy", point->homotopy);
    }
    if (point->q_shift != 0) {
        request_put_number(request, "q_shift", point->q_shift);
    }
    if (point->w_shift != 0) {
        request_put_number(request, "w_shift", point->w_shift);
    }
    numbers_put(point->problem->client, request, "viscosity", point->viscosity);
    numbers_put(point->problem->client, request, "q_offset", point->q_offset);
    numbers_put(point->problem->client, request, "w_offset", point->w_offset);
}

void point_begin_request(const sbpjac_point *point, Request *request, const char *op)
{
    problem_begin_request(point->problem, request, op);
    if (point_has_live_state(point)) {
        request_put_text(request, "state", point->state);
        return;
    }
    request_put_number(request, "t", point->t);
    request_put_number(request, "alpha", point->alpha);
    if (point->element_shifts.count > 0) {
        numbers_put(point->problem->client, request, "shift", point->element_shifts);
    } else {
        request_put_number(request, "shift", point->shift);
    }
    request_put_flag(request, "mass_inverse", point->mass_inverse);
    point_put_parameters(request, point->parameters);
    put_field_terms(request, point);
    numbers_put(point->problem->client, request, "offset", point->offset);
    numbers_put(point->problem->client, request, "u", point->u);
}

static Status read_state(const Reply *reply, void *result, Error *error)
{
    sbpjac_point *point = result;
    TRY(reply_id(reply, "state", point->state, error));
    point->state_of = point->problem->origin.id;
    return STATUS_OK;
}

Status point_make_state(sbpjac_point *point)
{
    Request request;
    point_begin_request(point, &request, "linearize");
    request.creates = true;
    return client_call(point->problem->client, &request, read_state, point);
}

Status point_restore_state(sbpjac_point *point)
{
    return *point->state && !point_has_live_state(point) ? point_make_state(point) : STATUS_OK;
}
