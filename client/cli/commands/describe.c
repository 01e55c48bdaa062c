/* info, status and ping: what the daemon says of a problem or of itself. */
#include "client/cli/commands/commands.h"
#include "client/cli/formats/metrics.h"

static void print_daemon_report(const Session *session)
{
    Printer printer = print_begin(session->options->json, true);
    print_text(&printer, "endpoint", sbpjac_client_endpoint(session->client));
    print_items(&printer, session->daemon_report);
    print_end(&printer);
}

/* What each part's values take as doubles. */
static void print_block_memory(Printer *printer, const sbpjac_report *block_sizes)
{
    print_open(printer, "block_memory", '{', true);
    for (int64_t i = 0; i < sbpjac_report_count(block_sizes); i++) {
        const sbpjac_report *part = sbpjac_report_item(block_sizes, i);
        const double values = sbpjac_report_number(sbpjac_report_find(part, "values"));
        print_bytes(printer, sbpjac_report_key(part), values * sizeof(double));
    }
    print_close(printer, '}');
}

Status run_info(Session *session)
{
    if (!session->problem) {
        CALL(session, sbpjac_client_hello(session->client, &session->daemon_report));
        print_daemon_report(session);
        return STATUS_OK;
    }
    const sbpjac_report *description = sbpjac_problem_description(session->problem);
    Printer printer = print_begin(session->options->json, true);
    print_items(&printer, description);
    print_block_memory(&printer, sbpjac_report_find(description, "block_sizes"));
    print_end(&printer);
    return STATUS_OK;
}

Status run_status(Session *session)
{
    CALL(session, sbpjac_client_status(session->client, &session->daemon_report));
    if (!session->options->prometheus) {
        print_daemon_report(session);
        return STATUS_OK;
    }
    sbpjac_report *hello = NULL;
    CALL(session, sbpjac_client_hello(session->client, &hello));
    print_metrics(hello, session->daemon_report);
    sbpjac_report_destroy(hello);
    return STATUS_OK;
}

Status run_ping(Session *session)
{
    Timing timing = {0};
    TIMED_CALL(session, &timing, sbpjac_client_hello(session->client, &session->daemon_report));
    const sbpjac_report *hello = session->daemon_report;
    if (sbpjac_report_number(sbpjac_report_find(hello, "stopping")) == 1) {
        return FAIL(&session->error, STATUS_BUSY, "the daemon at %s is stopping",
                    sbpjac_client_endpoint(session->client));
    }
    Printer printer = print_begin(session->options->json, true);
    print_text(&printer, "endpoint", sbpjac_client_endpoint(session->client));
    print_report(&printer, "version", sbpjac_report_find(hello, "version"));
    print_number(&printer, "seconds", timing.client);
    print_end(&printer);
    return STATUS_OK;
}
