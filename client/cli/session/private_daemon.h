/* A daemon that serves this program alone, on a socket in a folder of its own. */
#ifndef CLIENT_CLI_SESSION_PRIVATE_DAEMON_H
#define CLIENT_CLI_SESSION_PRIVATE_DAEMON_H

#include <stdio.h>
#include <sys/types.h>

#include "proto/error.h"

enum {
    MAX_DAEMON_FLAGS = 8,
    FOLDER_SIZE = 90 /* leaves room for the socket's name within the 107 bytes of its path */
};

/* All zero stands for none. */
typedef struct {
    pid_t pid;
    FILE *log;      /* takes its output, which is shown only if it fails */
    FILE *lifeline; /* its standard input, whose end stops it */
    char folder[FOLDER_SIZE];
    char endpoint[FOLDER_SIZE + 32];
} PrivateDaemon;

/* Starts the sbpjacd beside this program, or else the one on PATH. It does not wait for it. `flags`
 * are further arguments, at most MAX_DAEMON_FLAGS, and end with NULL. */
Status private_daemon_start(PrivateDaemon *daemon, const char *const *flags, Error *error);

/* Fails, quoting the end of its output, if it has ended. */
Status private_daemon_check(PrivateDaemon *daemon, Error *error);

/* Stops it and removes its folder, also after a failed start. */
void private_daemon_stop(PrivateDaemon *daemon);

#endif
