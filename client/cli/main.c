/* sbpjac: the command-line client. It reaches the daemon through the public API alone. */
#include <stdlib.h>

#include "client/cli/commands/commands.h"
#include "client/cli/session/command_line.h"
#include "client/cli/session/signals.h"

enum {
    EXIT_MISUSE = 2,
    EXIT_MISMATCH = 3
};

static Status (*const RUN[COMMAND_COUNT])(Session *session) = {
    [COMMAND_INFO] = run_info,         [COMMAND_STATUS] = run_status,
    [COMMAND_RESIDUAL] = run_residual, [COMMAND_BLOCKS] = run_blocks,
    [COMMAND_VERIFY] = run_verify,     [COMMAND_OPERATOR] = run_operator,
    [COMMAND_MODELS] = run_models,     [COMMAND_SOLVE] = run_solve,
    [COMMAND_MATRIX] = run_matrix,     [COMMAND_PING] = run_ping,
    [COMMAND_KEYGEN] = run_keygen,     [COMMAND_PARTITION] = run_partition,
};

static void report_failure(const Error *error, bool json)
{
    fprintf(stderr, "sbpjac: %s\n", error->message);
    if (!json) {
        return;
    }
    Printer printer = print_begin(true, false);
    print_error(&printer, error);
    print_end(&printer);
}

static int run_command(const Options *options)
{
    Session session = {.options = options};
    Status status = session_begin(&session);
    if (status == STATUS_OK) {
        status = RUN[options->command](&session);
    }
    fflush(stdout);
    session_end(&session);
    signals_pass_on();
    if (status != STATUS_OK) {
        report_failure(&session.error, options->json && !session.has_printed);
        return EXIT_FAILURE;
    }
    return session.mismatch ? EXIT_MISMATCH : EXIT_SUCCESS;
}

/* Parsing stops at the first fault, which may come before --json. */
static bool asks_for_json(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        if (option_is(argv[i], "--json")) {
            return true;
        }
    }
    return false;
}

int main(int argc, char **argv)
{
    Options options;
    Error error;
    if (options_parse(argc, argv, &options, &error) != STATUS_OK) {
        report_failure(&error, asks_for_json(argc, argv));
        fputs("Try 'sbpjac --help'.\n", stderr);
        return EXIT_MISUSE;
    }
    int code = EXIT_SUCCESS;
    if (options.help) {
        options_print_help(options.command);
    } else if (options.version) {
        printf("sbpjac %s\n", sbpjac_version());
    } else {
        code = run_command(&options);
    }
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fputs("sbpjac: cannot write to standard output\n", stderr);
        return EXIT_FAILURE;
    }
    return code;
}
