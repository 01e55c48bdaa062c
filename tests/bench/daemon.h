/* A daemon of the benchmark's own, on ipc and on loopback tcp, and problems opened on it. */
#ifndef TESTS_BENCH_DAEMON_H
#define TESTS_BENCH_DAEMON_H

#include <sbpjac.h>

#include "client/cli/session/private_daemon.h"
#include "tests/bench/workload.h"

typedef enum {
    TRANSPORT_IPC,
    TRANSPORT_TCP,
    TRANSPORT_COUNT
} Transport;

enum {
    ADDRESS_SIZE = 128
};

/* Start from {0}, and stop it whatever the status. */
typedef struct {
    PrivateDaemon process;
    char mesh_path[ADDRESS_SIZE];
    sbpjac_client *clients[TRANSPORT_COUNT];
} Daemon;

/* It runs on one thread. */
Status daemon_start(const Bench *bench, Daemon *daemon, Error *error);
void daemon_stop(Daemon *daemon);

/* A figure of its memory, by its key in /proc: "VmRSS:" is resident now, and "VmHWM:" the peak. */
Status daemon_bytes(const Daemon *daemon, const char *key, double *bytes, Error *error);

/* Lets the peak start again from what is resident now. */
Status daemon_forget_peak(const Daemon *daemon, Error *error);

/* Writes a mesh of straight cells as a Gmsh file in the daemon's folder. */
Status daemon_write_mesh(Daemon *daemon, const Mesh *mesh, Error *error);

/* Opens that file as the problem of a workload. */
Status daemon_open(const Daemon *daemon, Transport transport, const Workload *workload,
                   sbpjac_problem **problem, Error *error);

/* Turns the status of a call on this client into ours. */
Status client_status(const sbpjac_client *client, sbpjac_status status, Error *error);

#endif
