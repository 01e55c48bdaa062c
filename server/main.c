/* sbpjacd: all that concerns the process as a whole. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <omp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#include "linear/dense/inverse.h"
#include "service/daemon.h"
#include "service/process/log.h"
#include "service/transport/connections.h"

enum {
    EXIT_USAGE = 2,
    OWN_DESCRIPTORS = 32 /* of ZeroMQ's threads and the daemon's, with some to spare */
};

/* A signal may land on any thread, OpenBLAS's among them. Its handler wakes whoever waits for it:
 * the main loop through the pipe, or the authenticator through the eventfd. */
static int stop_pipe[2];
static int reloads;

/* An eventfd's write is eight plain bytes, which a pipe takes too. A full one wakes its reader as
 * well. */
static void pass_signal_on(int signal_number)
{
    const int saved = errno;
    eventfd_write(signal_number == SIGHUP ? reloads : stop_pipe[1], 1);
    errno = saved;
}

static const struct sigaction PASS_ON = {.sa_handler = pass_signal_on, .sa_flags = SA_RESTART};

static Status catch_signals(Error *error)
{

    if (pipe2(stop_pipe, O_NONBLOCK | O_CLOEXEC) != 0 || sigaction(SIGTERM, &PASS_ON, NULL) != 0 ||
        sigaction(SIGINT, &PASS_ON, NULL) != 0) {
        return FAIL(error, STATUS_INTERNAL, "cannot catch signals: %s", strerror(errno));
    }
    return STATUS_OK;
}

/* With no list to read again, SIGHUP ends the daemon with its terminal, as it does any program. */
static Status catch_hangups(Access *access, Error *error)
{
    if (!access->allow_file) {
        return STATUS_OK;
    }
    reloads = access->reloads = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (reloads < 0 || sigaction(SIGHUP, &PASS_ON, NULL) != 0) {
        return FAIL(error, STATUS_INTERNAL, "cannot catch SIGHUP: %s", strerror(errno));
    }
    return STATUS_OK;
}

/* Told to bind threads, OpenMP has already confined this one, and a restart would find only its
 * processor. And valgrind would silently stop tracing the daemon. */
static bool may_restart(void)
{
    const char *preloaded = getenv("LD_PRELOAD");
    return !getenv("OMP_WAIT_POLICY") && omp_get_proc_bind() == omp_proc_bind_false &&
           !(preloaded && strstr(preloaded, "vgpreload"));
}

/* Idle threads of OpenMP and of OpenBLAS spin, on the cores that ZeroMQ's threads and the solver
 * need. Both libraries read their settings from the environment as they are loaded, and have no
 * call to change them. So the daemon sets them and starts itself again, as the same process. If it
 * cannot, it carries on, and is only slower. */
static void restart_without_spinning(char **argv)
{
    if (!may_restart() || setenv("OMP_WAIT_POLICY", "passive", 0) != 0) {
        return;
    }
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    /* The loader has no base if it was itself run as the program, and argv then lacks its
     * arguments. */
    char program[PATH_MAX] = "";
    if (getauxval(AT_BASE) != 0 && readlink("/proc/self/exe", program, sizeof program - 1) > 0) {
        execv(program, argv);
    }
}

/* The soft limit is low for the sake of select, which nothing here calls. */
static void raise_descriptor_limit(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

/* Each endpoint listens on two descriptors, and each link to a side socket takes one. */
static Status limit_connections(Settings *settings, Error *error)
{
    Limits *limits = &settings->limits;
    const size_t reserved = OWN_DESCRIPTORS + 2 * (size_t)settings->endpoints.count +
                            MAX_PENDING_LINKS + limits->buffers;
    return connections_set_limit(reserved, &limits->connections, error);
}

/* In one write, so that whoever waits for "ready" finds the endpoints with it. */
static void announce(const Listener *listener)
{
    char line[MAX_REPEATS * ENDPOINT_SIZE + 32] = "ready at";
    for (int i = 0; i < listener->binding_count; i++) {
        const size_t length = strlen(line);
        snprintf(line + length, sizeof line - length, " %s", listener->bindings[i].endpoint);
    }
    log_announce(LEVEL_INFO, line);
}

static Status run(Settings *settings, Error *error)
{
    TRY(catch_signals(error));
    TRY(catch_hangups(&settings->access, error));
    TRY(limit_connections(settings, error));
    memory_use_one_heap();
    memory_set_limit(settings->limits.memory);
    omp_set_num_threads(settings->threads);
    lapack_use_one_thread();

    Daemon daemon;
    Status status = daemon_open(&daemon, settings, error);
    if (status == STATUS_OK) {
        announce(&daemon.listener);
        if (settings->access.insecure) {
            log_message(LEVEL_WARNING, "--insecure: anyone who can reach a tcp endpoint is served");
        }
        const int watched = settings->watch_stdin ? STDIN_FILENO : -1;
        status = daemon_serve(&daemon, stop_pipe[0], watched, error);
    }
    daemon_close(&daemon);
    return status;
}

int main(int argc, char **argv)
{
    Settings settings;
    Error error;
    raise_descriptor_limit();
    if (settings_parse(argc - 1, (const char *const *)argv + 1, &settings, &error) != STATUS_OK) {
        fprintf(stderr, "sbpjacd: %s\nTry 'sbpjacd --help'.\n", error.message);
        return EXIT_USAGE;
    }
    if (settings.help) {
        settings_print_usage(stdout);
    } else if (settings.version) {
        puts("sbpjacd " SBPJAC_VERSION_TEXT);
    } else {
        restart_without_spinning(argv);
        log_start(settings.log_level, settings.log_format);
        if (run(&settings, &error) != STATUS_OK) {
            log_announce(LEVEL_ERROR, error.message);
            return EXIT_FAILURE;
        }
    }
    return EXIT_SUCCESS;
}
