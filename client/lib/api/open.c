#include "client/lib/api/open.h"

#include "client/lib/handles/origin.h"
#include "client/lib/handles/recovery.h"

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
    TRY(problem_create(client, &made));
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
    TRY(problem_create(client, &made));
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
