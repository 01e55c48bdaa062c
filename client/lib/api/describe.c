/* The operations whose replies go to the caller whole, as reports. */
#include <string.h>

#include "client/lib/handles/call.h"
#include "client/lib/handles/report.h"
#include "proto/case_file.h"

typedef struct {
    sbpjac_client *client;
    sbpjac_report **report;
} ReportPlace;

static Status read_report(const Reply *reply, void *result, Error *error)
{
    (void)error;
    const ReportPlace *place = result;
    return report_from_reply(place->client, reply, place->report);
}

static Status call_for_report(Call *call, sbpjac_report **report)
{
    return call_finish(call, read_report, &(ReportPlace){call->subject.client, report});
}

static Status describe_daemon(sbpjac_client *client, const char *op, sbpjac_report **report)
{
    TRY(report_prepare_handle(client, report));
    Call call;
    call_begin(&call, subject_of_client(client), op);
    return call_for_report(&call, report);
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
    TRY(report_prepare_handle(problem ? problem->client : NULL, report));
    Call call;
    call_begin(&call, subject_of_problem(problem), "mesh");
    return call_for_report(&call, report);
}

sbpjac_status sbpjac_client_models(sbpjac_client *client, const char *name, sbpjac_report **report)
{
    TRY(report_prepare_handle(client, report));
    Call call;
    call_begin(&call, subject_of_client(client), "models");
    if (name) {
        request_put_text(&call.keys, "name", name);
    }
    return call_for_report(&call, report);
}

sbpjac_status sbpjac_point_fields(sbpjac_point *point, sbpjac_report **report)
{
    TRY(report_prepare_handle(point ? point->problem->client : NULL, report));
    TRY(point_check(point));
    Call call;
    call_begin(&call, subject_of_point(point), "fields");
    return call_for_report(&call, report);
}

sbpjac_status sbpjac_client_operator(sbpjac_client *client, const char *element,
                                     const char *settings, sbpjac_report **report)
{
    TRY(report_prepare_handle(client, report));
    REQUIRE(element, &client->error);
    REQUIRE(settings, &client->error);
    CaseFile *file = NULL;
    TRY(case_file_parse(settings, strlen(settings), NULL, &file, &client->error));
    Call call;
    call_begin(&call, subject_of_client(client), "operator");
    request_put_text(&call.keys, "element", element);
    request_put_object(&call.keys, "operator", case_file_case(file));
    case_file_free(file);
    return call_for_report(&call, report);
}
