/* The operations whose replies go to the caller whole, as reports. */
#include <string.h>

#include "client/lib/point.h"
#include "client/lib/report.h"
#include "proto/case_file.h"

typedef struct {
    sbpjac_client *client;
    sbpjac_report **report;
} Destination;

static Status read_report(const Reply *reply, void *result, Error *error)
{
    (void)error;
    const Destination *destination = result;
    return report_from_reply(destination->client, reply, destination->report);
}

static Status prepare_report(sbpjac_client *client, sbpjac_report **report)
{
    if (report) {
        *report = NULL;
    }
    REQUIRE_HANDLE(client);
    REQUIRE(report, &client->error);
    return STATUS_OK;
}

static Status call_for_report(sbpjac_client *client, Request *request, sbpjac_report **report)
{
    return client_call(client, request, read_report, &(Destination){client, report});
}

static Status describe_daemon(sbpjac_client *client, const char *op, sbpjac_report **report)
{
    TRY(prepare_report(client, report));
    Request request;
    request_begin(&request, op);
    return call_for_report(client, &request, report);
}

sbpjac_status sbpjac_client_hello(sbpjac_client *client, sbpjac_report **report)
{
    return describe_daemon(client, "hello", report);
}

sbpjac_status sbpjac_client_status(sbpjac_client *client, sbpjac_report **report)
{
    return describe_daemon(client, "status", report);
}

sbpjac_status sbpjac_problem_mesh(sbpjac_problem *problem, sbpjac_report **report)
{
    TRY(prepare_report(problem ? problem->client : NULL, report));
    Request request;
    problem_begin_request(problem, &request, "mesh");
    return call_for_report(problem->client, &request, report);
}

sbpjac_status sbpjac_client_models(sbpjac_client *client, const char *name, sbpjac_report **report)
{
    TRY(prepare_report(client, report));
    Request request;
    request_begin(&request, "models");
    if (name) {
        request_put_text(&request, "name", name);
    }
    return call_for_report(client, &request, report);
}

sbpjac_status sbpjac_point_fields(sbpjac_point *point, sbpjac_report **report)
{
    TRY(prepare_report(point ? point->problem->client : NULL, report));
    TRY(point_check(point));
    Request request;
    point_begin_request(point, &request, "fields");
    return call_for_report(point->problem->client, &request, report);
}

sbpjac_status sbpjac_client_operator(sbpjac_client *client, const char *element,
                                     const char *settings, sbpjac_report **report)
{
    TRY(prepare_report(client, report));
    REQUIRE(element, &client->error);
    REQUIRE(settings, &client->error);
    CaseFile *file = NULL;
    TRY(case_file_parse(settings, strlen(settings), NULL, &file, &client->error));
    Request request;
    request_begin(&request, "operator");
    request_put_text(&request, "element", element);
    request_put_object(&request, "operator", case_file_case(file));
    case_file_free(file);
    return call_for_report(client, &request, report);
}
