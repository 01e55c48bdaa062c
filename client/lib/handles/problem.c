#include "client/lib/handles/problem.h"

#include <inttypes.h>
#include <stdlib.h>

#include "client/lib/handles/call.h"

static Status create_handle(sbpjac_client *client, sbpjac_problem **made)
{
    *made = calloc(1, sizeof **made);
    if (!*made) {
        return FAIL_NO_MEMORY(&client->error);
    }
    (*made)->client = client;
    (*made)->next = client->problems;
    client->problems = *made;
    request_begin_keys(&(*made)->origin.keys);
    return STATUS_OK;
}

static Status attempt_open(void *problem)
{
    return origin_restore(problem);
}

/* Takes over the handle, whose origin has its keys. */
static Status call_open(sbpjac_problem *made, sbpjac_problem **problem)
{
    const Status status = recovery_run(subject_of_client(made->client), attempt_open, made);
    if (status != STATUS_OK) {
        sbpjac_problem_detach(made);
        return status;
    }
    *problem = made;
    return STATUS_OK;
}

Status problem_open_maps(sbpjac_client *client, const CaseMaps *maps, sbpjac_problem **problem)
{
    sbpjac_problem *made = NULL;
    TRY(create_handle(client, &made));
    made->origin.keys.creates = true;
    case_maps_put(maps, &made->origin.keys);
    return call_open(made, problem);
}

/* Takes over the maps, whose loading gave this status. */
static Status open_loaded(sbpjac_client *client, CaseMaps *maps, Status status,
                          sbpjac_problem **problem)
{
    if (status == STATUS_OK) {
        status = problem_open_maps(client, maps, problem);
        if (status != STATUS_OK) {
            case_maps_locate(maps, &client->error);
        }
    }
    case_maps_release(maps);
    return status;
}

Status problem_prepare_handle(sbpjac_client *client, sbpjac_problem **problem)
{
    if (problem) {
        *problem = NULL;
    }
    REQUIRE_HANDLE(client);
    REQUIRE(problem, &client->error);
    return STATUS_OK;
}

sbpjac_status sbpjac_problem_open(sbpjac_client *client, const char *path, const char *changes,
                                  sbpjac_problem **problem)
{
    TRY(problem_prepare_handle(client, problem));
    REQUIRE(path, &client->error);
    CaseMaps maps = {0};
    const Status status = case_maps_read(&maps, path, changes, &client->error);
    return open_loaded(client, &maps, status, problem);
}

sbpjac_status sbpjac_problem_open_text(sbpjac_client *client, const char *text, const char *folder,
                                       const char *changes, sbpjac_problem **problem)
{
    TRY(problem_prepare_handle(client, problem));
    REQUIRE(text, &client->error);
    CaseMaps maps = {0};
    const Status status = case_maps_parse(&maps, text, folder, changes, &client->error);
    return open_loaded(client, &maps, status, problem);
}

sbpjac_status sbpjac_problem_attach(sbpjac_client *client, const char *name,
                                    sbpjac_problem **problem)
{
    TRY(problem_prepare_handle(client, problem));
    REQUIRE(name, &client->error);
    sbpjac_problem *made = NULL;
    TRY(create_handle(client, &made));
    request_put_text(&made->origin.keys, "problem", name);
    return call_open(made, problem);
}

/* What the daemon has lost is as good as closed, unless others may have opened it there again. */
static Status close_in_daemon(sbpjac_problem *problem)
{
    sbpjac_client *client = problem->client;
    const Error latest = client->error;
    Status status = client_close(client, "problem", sbpjac_problem_id(problem));
    if (status != STATUS_NOT_FOUND || !(origin_is_lost(problem) || origin_note_missing(problem))) {
        return status;
    }
    status = problem->origin.keys.creates ? STATUS_NOT_FOUND : origin_restore(problem);
    if (status == STATUS_OK) {
        status = client_close(client, "problem", sbpjac_problem_id(problem));
    }
    if (status == STATUS_OK || status == STATUS_NOT_FOUND) {
        client->error = latest;
        return STATUS_OK;
    }
    return status;
}

sbpjac_status sbpjac_problem_close(sbpjac_problem *problem)
{
    if (!problem) {
        return SBPJAC_OK;
    }
    const Status status = close_in_daemon(problem);
    origin_note_closed(problem);
    sbpjac_problem_detach(problem);
    return status;
}

void sbpjac_problem_detach(sbpjac_problem *problem)
{
    if (!problem) {
        return;
    }
    if (problem->client) {
        sbpjac_problem **place = &problem->client->problems;
        while (*place != problem) {
            place = &(*place)->next;
        }
        *place = problem->next;
    }
    origin_release(&problem->origin);
    sbpjac_report_destroy(problem->description);
    pattern_free(&problem->diagonal);
    pattern_free(&problem->all);
    free(problem);
}

void problems_disown(sbpjac_client *client)
{
    for (sbpjac_problem *problem = client->problems; problem; problem = problem->next) {
        problem->client = NULL;
    }
}

const char *sbpjac_problem_id(const sbpjac_problem *problem)
{
    return problem && problem->origin.id ? problem->origin.id->text : "";
}

sbpjac_client *sbpjac_problem_client(const sbpjac_problem *problem)
{
    return problem ? problem->client : NULL;
}

int64_t sbpjac_problem_dim(const sbpjac_problem *problem)
{
    return problem ? problem->dim : 0;
}

int64_t sbpjac_problem_elements(const sbpjac_problem *problem)
{
    return problem ? problem->sizes.elements : 0;
}

int64_t sbpjac_problem_nodes(const sbpjac_problem *problem)
{
    return problem ? problem->sizes.nodes : 0;
}

int64_t sbpjac_problem_variables(const sbpjac_problem *problem)
{
    return problem ? problem->sizes.variables : 0;
}

int64_t sbpjac_problem_dofs(const sbpjac_problem *problem)
{
    return sbpjac_problem_nodes(problem) * sbpjac_problem_variables(problem);
}

int64_t sbpjac_problem_owned(const sbpjac_problem *problem)
{
    return problem ? problem->sizes.owned : 0;
}

int64_t sbpjac_problem_owned_nodes(const sbpjac_problem *problem)
{
    return problem ? problem->sizes.owned_nodes : 0;
}

int64_t sbpjac_problem_owned_dofs(const sbpjac_problem *problem)
{
    return sbpjac_problem_owned_nodes(problem) * sbpjac_problem_variables(problem);
}

const sbpjac_report *sbpjac_problem_description(const sbpjac_problem *problem)
{
    return problem ? problem->description : NULL;
}

const char *sbpjac_problem_variable_name(const sbpjac_problem *problem, int64_t variable)
{
    const sbpjac_report *description = sbpjac_problem_description(problem);
    const sbpjac_report *names = sbpjac_report_find(description, "variables");
    return sbpjac_report_text(sbpjac_report_item(names, variable));
}

void problem_begin_request(const sbpjac_problem *problem, Request *request, const char *op)
{
    request_begin_in(request, op, connection_take_buffer(&problem->client->connection));
    request_put_text(request, "problem", sbpjac_problem_id(problem));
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
    call.input = (Input){"field", field, count};
    return call_finish_with_values(&call, "gradient", gradient, count * problem->dim);
}
