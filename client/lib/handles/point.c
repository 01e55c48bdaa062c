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
    **point = (sbpjac_point){.problem = problem, .difference_order = 1, .method_used = NO_METHOD};
    for (PointInputId id = 0; id < POINT_INPUT_COUNT; id++) {
        (*point)->inputs[id].number = POINT_INPUT_TABLE[id].initial;
    }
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
    owned_array_clear(&parameter->array);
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
    for (PointInputId id = 0; id < POINT_INPUT_COUNT; id++) {
        owned_array_clear(&point->inputs[id].array);
    }
    owned_array_clear(&point->linear.weights);
    free(point);
}

sbpjac_problem *sbpjac_point_problem(const sbpjac_point *point)
{
    return point ? point->problem : NULL;
}

Status point_copy_array(sbpjac_point *point, OwnedArray *array, const char *name, int64_t expected,
                        const double *values, int64_t count)
{
    if (!values && count == 0) {
        owned_array_clear(array);
        return STATUS_OK;
    }
    Error *error = error_of(point);
    if (!values) {
        return FAIL(error, STATUS_BAD_REQUEST, "%s is NULL, but its count is not 0", name);
    }
    if (expected == 0) {
        return FAIL(error, STATUS_BAD_REQUEST, "%s is for a field that the model lacks", name);
    }
    TRY(check_count(name, count, expected, error));
    return owned_array_copy(point->problem->client, array, values, count);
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
    const Status status = owned_array_copy(client, &(*end)->array, values, count);
    if (status != STATUS_OK) {
        remove_parameter(end);
    }
    return status;
}

Status point_set_parameter(sbpjac_point *point, const char *name, const double *values,
                           int64_t count)
{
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
        return STATUS_OK;
    }
    REQUIRE(values, error);
    if (count < 1) {
        return FAIL(error, STATUS_BAD_REQUEST, "the parameter '%s' needs a value", name);
    }
    if (*link) {
        return owned_array_copy(point->problem->client, &(*link)->array, values, count);
    }
    return append_parameter(point->problem->client, link, name, values, count);
}

Status point_check(const sbpjac_point *point)
{
    REQUIRE_HANDLE(point);
    if (point->inputs[POINT_INPUT_U].array.count == 0) {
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
        if (parameter->array.count == 1) {
            request_put_number(request, parameter->name, parameter->array.values[0]);
        } else {
            request_put_array(request, parameter->name, parameter->array.values,
                              parameter->array.count);
        }
    }
}

/* A number that only some models take is left out while it is 0. */
static void put_input(const sbpjac_point *point, PointInputId id, Request *request)
{
    const PointInput *input = &POINT_INPUT_TABLE[id];
    const InputValue *value = &point->inputs[id];
    if (input->kind == TAKES_PARAMETERS) {
        point_put_parameters(request, point->parameters);
    } else if (input->kind == TAKES_FLAG) {
        request_put_flag(request, input->name, value->number != 0);
    } else if (input->kind == TAKES_ARRAY || value->array.count > 0) {
        owned_array_put(point->problem->client, request, input->name, value->array);
    } else if (input->needs == NEEDS_NOTHING || value->number != 0) {
        request_put_number(request, input->name, value->number);
    }
}

void point_begin_request(const sbpjac_point *point, Request *request, const char *op)
{
    problem_begin_request(point->problem, request, op);
    if (point_has_live_state(point)) {
        request_put_text(request, "state", point->state);
        return;
    }
    for (PointInputId id = 0; id < POINT_INPUT_COUNT; id++) {
        put_input(point, id, request);
    }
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
