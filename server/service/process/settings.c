#include "service/process/settings.h"

#include <grp.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/memory.h"
#include "proto/endpoint.h"
#include "service/process/cgroup.h"

enum {
    MAX_THREADS = 1024,
    MAX_WORKERS = 256,
    DEFAULT_QUEUE_LENGTH = 4096,
    DEFAULT_GRACE = 10,
    MAX_BUFFERS = 1024,
    DEFAULT_CLIENT_BUFFERS = 128,
    DEFAULT_CONNECTIONS = 10000,
    DEFAULT_PROBLEMS = 10000,
    DEFAULT_STATES = 1000000,
    DEFAULT_EXPIRY = 7 * 24 * 3600,
    MEGABYTE = 1000 * 1000,
    DEFAULT_PAGE = 4 * MEGABYTE,
    MAX_MESSAGE = 1000 * MEGABYTE,
    UNSENT_PAGES = 16
};

/* Reads a Group, from a name or a number. */
static Status flag_group(const Flag *flag, const char *text, void *field, Error *error)
{
    (void)flag;
    const struct group *named = getgrnam(text);
    const bool is_number = *text && text[strspn(text, "0123456789")] == '\0';
    const unsigned long long id = named ? named->gr_gid : strtoull(text, NULL, 10);
    if ((!named && !is_number) || id >= (gid_t)-1) {
        return FAIL(error, STATUS_BAD_REQUEST, "there is no group '%s'", text);
    }
    *(Group *)field = (Group){.is_set = true, .id = (gid_t)id};
    return STATUS_OK;
}

static Status flag_kernels(const Flag *flag, const char *text, void *field, Error *error)
{
    (void)flag;
    return isa_choose(text, field, error);
}

static Status flag_log_level(const Flag *flag, const char *text, void *field, Error *error)
{
    (void)flag;
    for (int level = LEVEL_DEBUG; level <= LEVEL_ERROR; level++) {
        if (strcasecmp(text, log_level_name(level)) == 0) {
            *(LogLevel *)field = level;
            return STATUS_OK;
        }
    }
    return FAIL(error, STATUS_BAD_REQUEST, "expected debug, info, warning or error, not '%s'",
                text);
}

static Status flag_log_format(const Flag *flag, const char *text, void *field, Error *error)
{
    (void)flag;
    const bool is_json = strcasecmp(text, "json") == 0;
    if (!is_json && strcasecmp(text, "text") != 0) {
        return FAIL(error, STATUS_BAD_REQUEST, "expected text or json, not '%s'", text);
    }
    *(LogFormat *)field = is_json ? LOG_AS_JSON : LOG_AS_TEXT;
    return STATUS_OK;
}

/* A flag, the name of its value, the reader and the field of Settings that it fills. */
#define FLAG(flag, value_name, reader, field)                                                      \
    .name = (flag), .value = (value_name), .read = (reader), .offset = offsetof(Settings, field)

static const Flag flags[] = {
    {FLAG("--bind", "ENDPOINT", flag_list, endpoints),
     .help = "listen at ipc://PATH or tcp://ADDRESS:PORT, where a PORT of * takes any; may be "
             "repeated. The default is $SBPJAC_ENDPOINT, or else a private socket that clients "
             "find by themselves"},
    {FLAG("--case", "FILE", flag_list, cases),
     .help = "open this case at start-up; may be repeated"},

    {FLAG("--socket-group", "GROUP", flag_group, access.socket_group),
     .help = "let this group connect to the ipc endpoints too (default: their owner alone)"},
    {FLAG("--key-file", "FILE", flag_text, access.key_file),
     .help = "the daemon's secret key, from 'sbpjac keygen'; every tcp endpoint is then "
             "encrypted, and only for the clients in --allow-file"},
    {FLAG("--allow-file", "FILE", flag_text, access.allow_file),
     .help = "the public keys of the clients that may connect over tcp; SIGHUP reads it again"},
    {FLAG("--insecure", NULL, flag_switch, access.insecure),
     .help = "allow tcp beyond loopback with no keys, for anyone who can reach the port"},

    {FLAG("--workers", "N", flag_int, workers), .least = 1, .most = MAX_WORKERS,
     .help = "serve this many clients' requests side by side (default: 1)"},
    {FLAG("--threads", "N", flag_int, threads), .least = 1, .most = MAX_THREADS,
     .help = "threads that work on a request (default: the processors, divided among the workers)"},
    {FLAG("--kernels", "NAME", flag_kernels, isa), .other_variable = "SBPJAC_KERNELS",
     .help = "avx512, avx2 or portable (default: $SBPJAC_KERNELS, or else the fastest that this "
             "processor has)"},

    {FLAG("--memory-limit", "SIZE", flag_size, limits.memory), .least = MEGABYTE,
     .help =
         "refuse work that needs more (default: half of physical memory, or of a cgroup's limit)"},
    {FLAG("--request-limit", "SIZE", flag_size, limits.request), .least = 1000, .most = MAX_MESSAGE,
     .help = "refuse a longer request (default: a quarter of the memory limit, and at most 1G)"},
    {FLAG("--page-size", "SIZE", flag_size, limits.page), .least = 1,
     .help = "the size of one reply of blocks (default: 4M)"},
    {FLAG("--buffer-limit", "SIZE", flag_size, limits.buffer_bytes),
     .help = "map at most this much of local clients' memory, or with 0 none (default: as much as "
             "physical memory)"},
    {FLAG("--buffer-count-limit", "N", flag_count, limits.buffers),
     .help = "map at most this many buffers (default: 1024, or a quarter of ulimit -n)"},
    {FLAG("--connection-limit", "N", flag_count, limits.connections), .least = 1,
     .help = "keep at most this many clients connected, or as many as ulimit -n has room for "
             "(default: 10000)"},
    {FLAG("--problem-limit", "N", flag_count, limits.problems), .least = 1,
     .help = "keep at most this many problems open (default: 10000)"},
    {FLAG("--state-limit", "N", flag_count, limits.states), .least = 1,
     .help = "keep at most this many states (default: 1000000)"},
    {FLAG("--client-problem-limit", "N", flag_count, limits.client_problems), .least = 1,
     .help = "one client's share of the problems (default: half)"},
    {FLAG("--client-state-limit", "N", flag_count, limits.client_states), .least = 1,
     .help = "one client's share of the states (default: half)"},
    {FLAG("--client-memory-limit", "SIZE", flag_size, limits.client_memory), .least = 1,
     .help = "the memory that one client's problems and states may keep (default: all)"},
    {FLAG("--client-buffer-limit", "SIZE", flag_size, limits.client_buffer_bytes), .least = 1,
     .help = "one process's share of --buffer-limit (default: half of physical memory)"},
    {FLAG("--client-buffer-count-limit", "N", flag_count, limits.client_buffers), .least = 1,
     .help = "one process's share of the buffers (default: 128)"},
    {FLAG("--problem-expiry", "TIME", flag_seconds, limits.problem_expiry),
     .help = "close a client's problem after this long without use, or with 0 never (default: 7d)"},
    {FLAG("--state-expiry", "TIME", flag_seconds, limits.state_expiry),
     .help = "the same for a state (default: 7d)"},

    {FLAG("--log-level", "LEVEL", flag_log_level, log_level),
     .help = "error, warning, info, or debug for every request (default: info)"},
    {FLAG("--log-format", "FORMAT", flag_log_format, log_format),
     .help = "text or json, on standard error (default: text)"},

    {FLAG("--queue-length", "N", flag_count, limits.queue_length),
     .help = "let at most this many requests wait for a worker (default: 4096)"},
    {FLAG("--queue-size", "SIZE", flag_size, limits.queue_bytes), .least = 1,
     .help = "let the waiting requests hold at most this much (default: a quarter of the memory "
             "limit)"},
    {FLAG("--unsent-limit", "SIZE", flag_size, limits.unsent), .least = 1,
     .help = "refuse work to a client whose unread replies hold more (default: 16 pages)"},
    {FLAG("--total-unsent-limit", "SIZE", flag_size, limits.total_unsent), .least = 1,
     .help = "the same for all clients together (default: half of the memory limit)"},

    {FLAG("--grace", "TIME", flag_seconds, grace),
     .help = "exit within this time of being told to stop, cancelling work if need be (default: "
             "10s)"},
    {FLAG("--watch-stdin", NULL, flag_switch, watch_stdin),
     .help = "stop when standard input ends, as a pipe does when its writer dies"},

    {FLAG("--help", NULL, flag_switch, help), .ends_program = true, .help = "show this text"},
    {FLAG("--version", NULL, flag_switch, version), .ends_program = true,
     .help = "show the version"},
    {NULL},
};

_Static_assert(COUNT_OF(flags) <= MAX_FLAGS, "too many flags");

void settings_print_usage(FILE *stream)
{
    fputs("Usage: sbpjacd [OPTION]...\n"
          "Serves residuals and exact Jacobian blocks over ZeroMQ.\n\n",
          stream);
    flags_print_help(flags, stream);
    fputs("\nA SIZE is in bytes, or ends in k, M, G or T (powers of 1000) or Ki, Mi, Gi or Ti (of "
          "1024).\n"
          "A TIME is in seconds, or ends in ms, s, m, h or d.\n"
          "Each option has a variable, such as SBPJACD_PAGE_SIZE for --page-size, which counts if "
          "the\noption is absent. It is 1 or 0 for a switch, and a list with commas for a repeated "
          "option.\n",
          stream);
}

/* Each buffer takes a descriptor, and most of those should be left for connections. */
static size_t most_buffers(void)
{
    struct rlimit files;
    return getrlimit(RLIMIT_NOFILE, &files) == 0 ? MIN(files.rlim_cur / 4, MAX_BUFFERS) : 0;
}

/* One client's share of a limit. If no flag has asked for one, it is half. */
static size_t share_of(size_t asked, size_t limit)
{
    return asked > 0 ? MIN(asked, limit) : (limit + 1) / 2;
}

/* Sets the limits that follow from others, and then each client's share. One client's unread
 * replies may be several pages, yet only a part of the memory. */
static void derive_limits(Limits *limits)
{
    if (limits->request == 0) {
        limits->request = MIN(MAX_MESSAGE, limits->memory / 4);
    }
    limits->page = MIN(limits->page, MIN(MAX_MESSAGE, limits->memory / UNSENT_PAGES));
    if (limits->unsent == 0) {
        limits->unsent = MIN(UNSENT_PAGES * MAX(limits->page, DEFAULT_PAGE), limits->memory / 4);
    }
    limits->total_unsent = limits->total_unsent ? limits->total_unsent : limits->memory / 2;
    limits->queue_bytes = limits->queue_bytes ? limits->queue_bytes : limits->memory / 4;

    limits->client_problems = share_of(limits->client_problems, limits->problems);
    limits->client_states = share_of(limits->client_states, limits->states);
    limits->client_memory = MIN(limits->client_memory, limits->memory);
    limits->client_buffers = MIN(limits->client_buffers, limits->buffers);
    limits->client_buffer_bytes = MIN(limits->client_buffer_bytes, limits->buffer_bytes);
}

Status access_check_endpoint(const Access *access, const char *endpoint, Error *error)
{
    return access->key_file || access->insecure ? endpoint_check(endpoint, error)
                                                : endpoint_check_local(endpoint, error);
}

/* Fails unless the flags of access go together, and with the endpoints. */
static Status access_check(const Access *access, const TextList *endpoints, Error *error)
{
    if (!access->key_file != !access->allow_file) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "--key-file and --allow-file go together: the daemon's secret key, and the "
                    "public keys of the clients that may connect");
    }
    if (access->key_file && access->insecure) {
        return FAIL(error, STATUS_BAD_REQUEST, "give --key-file or --insecure, not both");
    }
    const char *chosen = getenv("SBPJAC_ENDPOINT");
    if (access->socket_group.is_set && endpoints->count == 0 && !(chosen && *chosen)) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "--socket-group needs --bind ipc://PATH, since the default socket is in a "
                    "folder that no group can enter");
    }
    for (int i = 0; i < endpoints->count; i++) {
        TRY(access_check_endpoint(access, endpoints->items[i], error));
    }
    return STATUS_OK;
}

Status settings_parse(int count, const char *const *arguments, Settings *settings, Error *error)
{
    const size_t physical = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    const size_t allowed = cgroup_memory_limit("/proc/self");
    *settings = (Settings){
        .access = {.reloads = -1},
        .workers = 1,
        .grace = DEFAULT_GRACE,
        .limits = {.memory = MIN(physical, allowed) / 2,
                   .page = DEFAULT_PAGE,
                   .queue_length = DEFAULT_QUEUE_LENGTH,
                   .connections = DEFAULT_CONNECTIONS,
                   .buffers = most_buffers(),
                   .buffer_bytes = physical,
                   .problems = DEFAULT_PROBLEMS,
                   .states = DEFAULT_STATES,
                   .client_memory = SIZE_MAX,
                   .client_buffers = DEFAULT_CLIENT_BUFFERS,
                   .client_buffer_bytes = physical / 2,
                   .problem_expiry = DEFAULT_EXPIRY,
                   .state_expiry = DEFAULT_EXPIRY},
    };
    TRY(isa_choose(NULL, &settings->isa, error));
    TRY(flags_read(flags, count, arguments, settings, error));
    derive_limits(&settings->limits);

    if (settings->threads == 0) {
        const int share = omp_get_max_threads() / settings->workers;
        settings->threads = MAX(1, MIN(share, MAX_THREADS));
    }
    return access_check(&settings->access, &settings->endpoints, error);
}
