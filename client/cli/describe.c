/* info and status: what the daemon says of a problem or of itself. */
#include "client/cli/commands.h"

static void print_daemon_report(const Session *session)
{
    Printer printer = print_begin(session->options->json, true);
    print_text(&printer, "endpoint", sbpjac_client_endpoint(session->client));
    print_items(&printer, session->daemon_report);
    print_end(&printer);
}

Status run_info(Session *session)
{
    if (!session->problem) {
        CALL(session, sbpjac_client_hello(session->client, &session->daemon_report));
        print_daemon_report(session);
        return STATUS_OK;
    }
    CALL(session, sbpjac_problem_mesh(session->problem, &session->mesh));
    Printer printer = print_begin(session->options->json, true);
    print_items(&printer, sbpjac_problem_description(session->problem));
    print_report(&printer, "boundaries", sbpjac_report_find(session->mesh, "boundaries"));
    print_end(&printer);
    return STATUS_OK;
}

Status run_status(Session *session)
{
    CALL(session, sbpjac_client_status(session->client, &session->daemon_report));
    print_daemon_report(session);
    return STATUS_OK;
}
