#include "client/cli/session/session.h"

#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "client/cli/session/signals.h"
#include "proto/utf8.h"

static const double START_SECONDS = 60;
static const double PING_SECONDS = 2;

enum {
    RETRY_MILLISECONDS = 5,
    EXIT_MILLISECONDS = 100 /* from a process losing its sockets to its being seen to have ended */
};

struct Allocation {
    Allocation *next;
    sbpjac_buffer *buffer; /* or NULL */
    max_align_t bytes[];
};

Status session_adopt(Session *session, sbpjac_status status)
{
    if (status == SBPJAC_NO_DAEMON && session->daemon.pid > 0) {
        /* Its own last words say more than that it went away. */
        poll(NULL, 0, EXIT_MILLISECONDS);
        TRY(private_daemon_check(&session->daemon, &session->error));
    }
    if (status != SBPJAC_OK) {
        error_set(&session->error, (Status)status, sbpjac_client_element(session->client), "%s",
                  sbpjac_client_message(session->client));
    }
    return (Status)status;
}

void *session_allocate(Session *session, int64_t count, size_t size)
{
    const bool countable = (uint64_t)count < PTRDIFF_MAX / size;
    Allocation *made = countable ? calloc(1, sizeof *made + (size_t)count * size) : NULL;
    if (!made) {
        error_set(&session->error, (Status)SBPJAC_NO_MEMORY, NO_ELEMENT,
                  "there is no memory for %" PRId64 " values", count);
        return NULL;
    }
    made->next = session->allocations;
    session->allocations = made;
    return made->bytes;
}

void *session_share(Session *session, int64_t count, size_t size)
{
    /* Setting up a buffer takes longer than sending a short array many times. */
    const int64_t fewest = 4096;
    if (count < fewest || (uint64_t)count >= PTRDIFF_MAX / size) {
        return session_allocate(session, count, size);
    }
    if (!session_allocate(session, 0, size)) {
        return NULL;
    }
    sbpjac_buffer **buffer = &session->allocations->buffer;
    session_adopt(session, sbpjac_buffer_create(session->client, count * (int64_t)size, buffer));
    return sbpjac_buffer_data(*buffer);
}

Timing timing_start(const Session *session)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (Timing){sbpjac_client_seconds(session->client),
                    (double)now.tv_sec + 1e-9 * (double)now.tv_nsec};
}

void timing_add(const Session *session, Timing start, Timing *total)
{
    const Timing end = timing_start(session);
    total->daemon += end.daemon - start.daemon;
    total->client += end.client - start.client;
}

static Status connect_privately(Session *session)
{
    const char *const no_flags[] = {NULL};
    TRY(private_daemon_start(&session->daemon, no_flags, &session->error));
    /* Nobody would start it again. */
    CALL(session, sbpjac_client_set_reconnect_time(session->client, 0));
    const double deadline = timing_start(session).client + START_SECONDS;
    for (;;) {
        poll(NULL, 0, RETRY_MILLISECONDS);
        const sbpjac_status status =
            sbpjac_client_connect(session->client, session->daemon.endpoint);
        if (status != SBPJAC_NO_DAEMON || timing_start(session).client > deadline) {
            return session_adopt(session, status);
        }
        TRY(private_daemon_check(&session->daemon, &session->error));
    }
}

static Status connect_to_daemon(Session *session)
{
    const Options *options = session->options;
    const char *variable = getenv("SBPJAC_ENDPOINT");
    const bool chosen = options->endpoint || (variable && *variable);
    const sbpjac_status status = sbpjac_client_connect(session->client, options->endpoint);
    /* A bad request here is a default endpoint that cannot be used, so no daemon is there. */
    const bool absent = status == SBPJAC_NO_DAEMON || status == SBPJAC_BAD_REQUEST;
    const bool any_will_do =
        options->case_path || options->shape || options->command == COMMAND_MODELS;
    if (absent && !chosen && any_will_do) {
        return connect_privately(session);
    }
    return session_adopt(session, status);
}

static Status open_case(Session *session)
{
    const Options *options = session->options;
    const char *changes = options->changes;
    if (options->degree) {
        /* The degree is a YAML document of its own, which is merged last. */
        const size_t size = (changes ? strlen(changes) : 0) + MAX_WORD_LENGTH + 64;
        const bool is_list = strchr(options->degree, ',') != NULL;
        char *both = NULL;
        ALLOCATE(session, both, (int64_t)size);
        snprintf(both, size, "%s\n---\noperator: {degree: %s%s%s}", changes ? changes : "",
                 is_list ? "[" : "", options->degree, is_list ? "]" : "");
        changes = both;
    }
    return session_adopt(session, sbpjac_problem_open(session->client, options->case_path, changes,
                                                      &session->problem));
}

static void print_warnings(const sbpjac_problem *problem)
{
    const sbpjac_report *list = sbpjac_report_find(sbpjac_problem_description(problem), "warnings");
    const char *text = NULL;
    for (int64_t i = 0; (text = sbpjac_report_text(sbpjac_report_item(list, i))); i++) {
        char printable[ERROR_MESSAGE_SIZE];
        snprintf(printable, sizeof printable, "%s", text);
        utf8_make_printable(printable);
        fprintf(stderr, "sbpjac: warning: %s\n", printable);
    }
}

Status session_begin(Session *session)
{
    const Options *options = session->options;
    if (options->command == COMMAND_KEYGEN) {
        return STATUS_OK;
    }
    if (sbpjac_client_create(&session->client) != SBPJAC_OK) {
        return FAIL(&session->error, STATUS_INTERNAL, "out of memory");
    }
    signals_interrupt(session->client);
    if (options->command == COMMAND_PING) {
        CALL(session, sbpjac_client_set_timeout(session->client, PING_SECONDS));
        CALL(session, sbpjac_client_set_reconnect_time(session->client, 0));
    }
    if (!isnan(options->timeout)) {
        CALL(session, sbpjac_client_set_timeout(session->client, options->timeout));
    }
    if (!isnan(options->reconnect)) {
        CALL(session, sbpjac_client_set_reconnect_time(session->client, options->reconnect));
    }
    if (!isnan(options->link_timeout)) {
        CALL(session, sbpjac_client_set_link_timeout(session->client, options->link_timeout));
    }
    if (options->key_file || options->daemon_key_file) {
        CALL(session, sbpjac_client_set_key_files(session->client, options->key_file,
                                                  options->daemon_key_file));
    }
    TRY(connect_to_daemon(session));
    if (options->case_path && options->command != COMMAND_PARTITION) {
        TRY(open_case(session));
    } else if (options->problem) {
        CALL(session, sbpjac_problem_attach(session->client, options->problem, &session->problem));
    } else {
        return STATUS_OK;
    }
    print_warnings(session->problem);
    return session_adopt(session, sbpjac_point_create(session->problem, &session->point));
}

void session_end(Session *session)
{
    output_discard(&session->output);
    output_discard(&session->pattern);
    /* A private daemon goes first, which saves waiting for work that nobody wants any more. */
    private_daemon_stop(&session->daemon);
    sbpjac_report_destroy(session->daemon_report);
    sbpjac_report_destroy(session->mesh);
    sbpjac_point_destroy(session->point);
    if (session->options->case_path) {
        sbpjac_problem_close(session->problem);
    } else {
        sbpjac_problem_detach(session->problem);
    }
    signals_interrupt(NULL);
    sbpjac_client_destroy(session->client);
    while (session->allocations) {
        Allocation *next = session->allocations->next;
        sbpjac_buffer_destroy(session->allocations->buffer);
        free(session->allocations);
        session->allocations = next;
    }
}
