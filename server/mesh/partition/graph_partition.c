/* METIS runs in a child process. It takes over SIGTERM and SIGABRT, prints, cannot be interrupted,
 * and draws on rand(), so that two calls at once would each give other parts than one alone. */
#include "mesh/partition/graph_partition.h"

#include <dirent.h>
#include <errno.h>
#include <metis.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/stop.h"

_Static_assert(sizeof(idx_t) == sizeof(int32_t), "METIS must be built with 32-bit indices");

enum {
    BYTES_PER_ENTRY = 24, /* METIS takes 19 to 23 for each vertex and each end of an edge */
    LEAST_FOR_K_WAY = 256 /* vertices in a part; with fewer, bisection balances them better */
};

/* In memory that both processes share. */
typedef struct {
    int outcome; /* 0 until METIS has returned */
    int32_t owners[];
} Result;

/* The C libraries of many clusters are too old for closefrom. */
static void close_all_descriptors(void)
{
    close(STDIN_FILENO); /* which leaves one free for the folder */
    DIR *folder = opendir("/proc/self/fd");
    if (!folder) {
        return;
    }
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        const int descriptor = (int)strtol(entry->d_name, NULL, 10);
        if (entry->d_name[0] != '.' && descriptor != dirfd(folder)) {
            close(descriptor);
        }
    }
    closedir(folder);
}

static _Noreturn void run_metis(Adjacency graph, int32_t parts, pid_t parent, Result *result)
{
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent) {
        _exit(EXIT_FAILURE);
    }
    close_all_descriptors(); /* or a socket that the daemon closes would stay open */

    idx_t constraints = 1;
    idx_t cut = 0;
    result->outcome =
        (graph.count / parts >= LEAST_FOR_K_WAY ? METIS_PartGraphKway : METIS_PartGraphRecursive)(
            &graph.count, &constraints, graph.offsets, graph.neighbours, NULL, NULL, NULL, &parts,
            NULL, NULL, NULL, &cut, result->owners);
    _exit(EXIT_SUCCESS);
}

static Status await_child(pid_t child, Error *error)
{
    while (waitpid(child, NULL, WNOHANG) == 0) {
        if (stop_check(error) != STATUS_OK) {
            kill(child, SIGKILL);
            while (waitpid(child, NULL, 0) < 0 && errno == EINTR) {
            }
            return error->status;
        }
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    }
    return STATUS_OK;
}

/* The child starts with these signals blocked, or the daemon's handlers would run in it. */
static pid_t fork_without_signals(void)
{
    sigset_t for_the_parent;
    sigemptyset(&for_the_parent);
    sigaddset(&for_the_parent, SIGTERM);
    sigaddset(&for_the_parent, SIGINT);
    sigaddset(&for_the_parent, SIGHUP);
    sigset_t before;
    pthread_sigmask(SIG_BLOCK, &for_the_parent, &before);
    const pid_t child = fork();
    if (child != 0) {
        pthread_sigmask(SIG_SETMASK, &before, NULL);
    }
    return child;
}

static Status partition_in_child(const Adjacency *graph, int32_t parts, Result *result,
                                 Error *error)
{
    const pid_t parent = getpid();
    const pid_t child = fork_without_signals();
    if (child < 0) {
        return FAIL(error, STATUS_TOO_LARGE, "cannot start a process for METIS: %s",
                    strerror(errno));
    }
    if (child == 0) {
        run_metis(*graph, parts, parent, result);
    }
    TRY(await_child(child, error));
    if (result->outcome != METIS_OK) {
        return FAIL(error, STATUS_TOO_LARGE,
                    "METIS did not divide the %d elements, most likely for lack of memory",
                    graph->count);
    }
    return STATUS_OK;
}

Status graph_partition(const Adjacency *graph, int32_t parts, int32_t *owners, Error *error)
{
    const size_t need = BYTES_PER_ENTRY * ((size_t)graph->count + graph->offsets[graph->count]);
    if (need > memory_free()) {
        return FAIL(error, STATUS_TOO_LARGE,
                    "METIS needs about %.4g MB, which would pass the memory limit of %.0f MB",
                    1e-6 * (double)need, 1e-6 * (double)memory_limit());
    }
    const size_t bytes = sizeof(Result) + graph->count * sizeof *owners;
    Result *result = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (result == MAP_FAILED) {
        return FAIL(error, STATUS_TOO_LARGE, "out of memory for METIS's result");
    }
    const Status status = partition_in_child(graph, parts, result, error);
    memcpy(owners, result->owners, graph->count * sizeof *owners);
    munmap(result, bytes);
    return status;
}
