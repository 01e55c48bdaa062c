/* partition: from a case to a folder of pieces. Also the guard of commands that take no part. */
#include <string.h>

#include "client/cli/commands/commands.h"

Status require_no_ghosts(Session *session, const char *command)
{
    if (sbpjac_problem_owned(session->problem) < sbpjac_problem_elements(session->problem)) {
        return FAIL(&session->error, STATUS_BAD_REQUEST,
                    "'%s' needs the whole mesh, but this is one part of it, whose ghost elements "
                    "take their values from the other parts",
                    command);
    }
    return STATUS_OK;
}

static void print_piece(Printer *printer, const sbpjac_report *piece)
{
    print_open(printer, NULL, '{', true);
    print_report(printer, "index", sbpjac_report_find(piece, "index"));
    print_report(printer, "owned", sbpjac_report_find(piece, "owned"));
    print_report(printer, "elements", sbpjac_report_find(piece, "elements"));
    print_bytes(printer, "bytes", sbpjac_report_number(sbpjac_report_find(piece, "bytes")));
    print_close(printer, '}');
}

static Status write_pieces(Session *session)
{
    const Options *options = session->options;
    const int64_t parts = options->parts > 0 ? options->parts : 0;
    const Status status = session_adopt(
        session, sbpjac_client_partition(session->client, options->case_path, options->changes,
                                         parts, options->output, &session->daemon_report));
    if (status != STATUS_OK && strstr(session->error.message, "parts: is missing")) {
        return FAIL(&session->error, status,
                    "the case has no partition.parts, so --parts is needed");
    }
    return status;
}

Status run_partition(Session *session)
{
    const Options *options = session->options;
    Timing timing = {0};
    const Timing started = timing_start(session);
    TRY(write_pieces(session));
    timing_add(session, started, &timing);
    const sbpjac_report *pieces = sbpjac_report_find(session->daemon_report, "pieces");
    Printer printer = print_begin(options->json, true);
    print_report(&printer, "partition", sbpjac_report_find(session->daemon_report, "partition"));
    print_open(&printer, "pieces", '[', false);
    for (int64_t index = 0; index < sbpjac_report_count(pieces); index++) {
        print_piece(&printer, sbpjac_report_item(pieces, index));
    }
    print_close(&printer, ']');
    print_timing(&printer, timing);
    print_text(&printer, "output", options->output);
    print_end(&printer);
    return STATUS_OK;
}
