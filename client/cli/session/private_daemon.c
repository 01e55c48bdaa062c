#include "client/cli/session/private_daemon.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    EXIT_NOT_RUN = 127,
    OWN_ARGUMENTS = 4,
    STOP_MILLISECONDS = 2000,
    QUOTED_BYTES = 700
};

static const char PROGRAM[] = "sbpjacd";

static Status make_folder(PrivateDaemon *daemon, Error *error)
{
    const char *const parents[] = {getenv("XDG_RUNTIME_DIR"), getenv("TMPDIR"), "/tmp"};
    for (size_t i = 0; i < sizeof parents / sizeof *parents; i++) {
        if (parents[i] && *parents[i] == '/' &&
            snprintf(daemon->folder, FOLDER_SIZE, "%s/sbpjac-XXXXXX", parents[i]) < FOLDER_SIZE &&
            mkdtemp(daemon->folder)) {
            return STATUS_OK;
        }
    }
    *daemon->folder = '\0';
    return FAIL(error, STATUS_INTERNAL, "cannot make a folder for a private daemon in /tmp: %s",
                strerror(errno));
}

static void remove_folder(const char *folder)
{
    DIR *entries = opendir(folder);
    if (!entries) {
        return;
    }
    for (const struct dirent *entry = readdir(entries); entry; entry = readdir(entries)) {
        unlinkat(dirfd(entries), entry->d_name, 0);
    }
    closedir(entries);
    rmdir(folder);
}

/* Gives the daemon beside this program if there is one, and else its bare name. */
static const char *find_program(char path[PATH_MAX])
{
    const ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - sizeof PROGRAM);
    char *slash = length > 0 ? memrchr(path, '/', (size_t)length) : NULL;
    if (!slash) {
        return PROGRAM;
    }
    memcpy(slash + 1, PROGRAM, sizeof PROGRAM);
    return access(path, X_OK) == 0 ? path : PROGRAM;
}

/* These variables are meant for a daemon that the user starts: its cases, its keys, its log. */
static void drop_daemon_variables(void)
{
    static const char prefix[] = "SBPJACD_";
    char **kept = environ;
    for (char **entry = environ; *entry; entry++) {
        if (strncmp(*entry, prefix, strlen(prefix)) != 0) {
            *kept++ = *entry;
        }
    }
    *kept = NULL;
}

static _Noreturn void become_daemon(const PrivateDaemon *daemon, const char *program,
                                    const char *const *flags, int input)
{
    const char *arguments[OWN_ARGUMENTS + MAX_DAEMON_FLAGS + 1] = {program, "--watch-stdin",
                                                                   "--bind", daemon->endpoint};
    for (int i = 0; i < MAX_DAEMON_FLAGS && flags[i]; i++) {
        arguments[OWN_ARGUMENTS + i] = flags[i];
    }
    /* Ctrl-C then reaches the command alone, which stops the daemon in good order. Should the
     * command be killed outright, the end of the daemon's input does so. */
    setpgid(0, 0);
    drop_daemon_variables();
    if (dup2(input, STDIN_FILENO) >= 0 && fcntl(STDIN_FILENO, F_SETFD, 0) == 0 &&
        dup2(fileno(daemon->log), STDOUT_FILENO) >= 0 &&
        dup2(fileno(daemon->log), STDERR_FILENO) >= 0) {
        execvp(program, (char *const *)arguments);
    }
    _exit(EXIT_NOT_RUN);
}

Status private_daemon_start(PrivateDaemon *daemon, const char *const *flags, Error *error)
{
    TRY(make_folder(daemon, error));
    snprintf(daemon->endpoint, sizeof daemon->endpoint, "ipc://%s/sbpjac.sock", daemon->folder);
    char path[PATH_MAX];
    const char *program = find_program(path);
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) {
        return FAIL(error, STATUS_INTERNAL, "cannot start a private daemon: %s", strerror(errno));
    }
    daemon->lifeline = fdopen(ends[1], "w");
    daemon->log = fdopen(memfd_create("sbpjacd.log", MFD_CLOEXEC), "r");
    const pid_t pid = daemon->lifeline && daemon->log ? fork() : -1;
    if (pid == 0) {
        become_daemon(daemon, program, flags, ends[0]);
    }
    const int cause = errno;
    close(ends[0]);
    if (pid < 0) {
        return FAIL(error, STATUS_INTERNAL, "cannot start a private daemon: %s", strerror(cause));
    }
    daemon->pid = pid;
    return STATUS_OK;
}

static bool has_ended(PrivateDaemon *daemon, int *outcome)
{
    if (daemon->pid > 0 && waitpid(daemon->pid, outcome, WNOHANG) != 0) {
        daemon->pid = 0;
    }
    return daemon->pid == 0;
}

static void read_last_words(FILE *log, char words[QUOTED_BYTES + 1])
{
    if (fseek(log, -QUOTED_BYTES, SEEK_END) != 0) {
        fseek(log, 0, SEEK_SET);
    }
    size_t length = fread(words, 1, QUOTED_BYTES, log);
    while (length > 0 && words[length - 1] == '\n') {
        length--;
    }
    words[length] = '\0';
}

Status private_daemon_check(PrivateDaemon *daemon, Error *error)
{
    int outcome = 0;
    if (!has_ended(daemon, &outcome)) {
        return STATUS_OK;
    }
    char words[QUOTED_BYTES + 1];
    read_last_words(daemon->log, words);
    if (WIFEXITED(outcome) && WEXITSTATUS(outcome) == EXIT_NOT_RUN && !*words) {
        return FAIL(error, STATUS_NOT_FOUND,
                    "no daemon is running, and %s is neither beside this program nor on PATH",
                    PROGRAM);
    }
    const bool killed = WIFSIGNALED(outcome);
    return FAIL(error, STATUS_INTERNAL, "the private daemon ended with %s %d%s%s",
                killed ? "signal" : "status", killed ? WTERMSIG(outcome) : WEXITSTATUS(outcome),
                *words ? ":\n" : "", words);
}

void private_daemon_stop(PrivateDaemon *daemon)
{
    int outcome = 0;
    if (daemon->pid > 0) {
        kill(daemon->pid, SIGTERM);
    }
    for (int waited = 0; !has_ended(daemon, &outcome); waited++) {
        if (waited == STOP_MILLISECONDS) {
            kill(daemon->pid, SIGKILL);
        }
        poll(NULL, 0, 1);
    }
    if (daemon->lifeline) {
        fclose(daemon->lifeline);
    }
    if (daemon->log) {
        fclose(daemon->log);
    }
    if (*daemon->folder) {
        remove_folder(daemon->folder);
    }
    *daemon = (PrivateDaemon){0};
}
