#include "tests/bench/daemon.h"

#include <errno.h>
#include <ftw.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static Status fail_with_errno(const char *action, Error *error)
{
    return FAIL(error, STATUS_INTERNAL, "cannot %s: %s", action, strerror(errno));
}

Status client_status(const sbpjac_client *client, sbpjac_status status, Error *error)
{
    return status == SBPJAC_OK ? STATUS_OK
                               : FAIL(error, STATUS_INTERNAL, "%s", sbpjac_client_message(client));
}

static Status spawn(const Bench *bench, Daemon *daemon, Error *error)
{
    char ipc[ADDRESS_SIZE];
    int ends[2];
    snprintf(ipc, sizeof ipc, "ipc://%s/daemon", daemon->folder);
    if (pipe(ends) != 0) {
        return fail_with_errno("make a pipe", error);
    }
    daemon->pid = fork();
    if (daemon->pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        dup2(ends[1], STDERR_FILENO);
        execl(DAEMON_PATH, "sbpjacd", "--bind", ipc, "--bind", "tcp://127.0.0.1:*", "--threads",
              "1", "--kernels", isa_name(bench->isa), (char *)NULL);
        _exit(EXIT_FAILURE);
    }
    close(ends[1]);
    daemon->log = fdopen(ends[0], "r");
    return daemon->pid > 0 && daemon->log ? STATUS_OK : fail_with_errno("start sbpjacd", error);
}

Status daemon_start(const Bench *bench, Daemon *daemon, Error *error)
{
    snprintf(daemon->folder, sizeof daemon->folder, "/tmp/sbpjac-bench-XXXXXX");
    if (!mkdtemp(daemon->folder)) {
        return fail_with_errno("make a folder in /tmp", error);
    }
    snprintf(daemon->mesh_path, sizeof daemon->mesh_path, "%s/mesh.msh", daemon->folder);
    TRY(spawn(bench, daemon, error));

    char endpoints[TRANSPORT_COUNT][ADDRESS_SIZE];
    if (fscanf(daemon->log, "sbpjacd: ready at %127s %127s", endpoints[TRANSPORT_IPC],
               endpoints[TRANSPORT_TCP]) != TRANSPORT_COUNT) {
        return FAIL(error, STATUS_INTERNAL, "%s did not start", DAEMON_PATH);
    }
    for (int t = 0; t < TRANSPORT_COUNT; t++) {
        if (sbpjac_client_create(&daemon->clients[t]) != SBPJAC_OK) {
            return fail_with_errno("create a client", error);
        }
        sbpjac_client *client = daemon->clients[t];
        TRY(client_status(client, sbpjac_client_connect(client, endpoints[t]), error));
    }
    return STATUS_OK;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

void daemon_stop(Daemon *daemon)
{
    for (int t = 0; t < TRANSPORT_COUNT; t++) {
        sbpjac_client_destroy(daemon->clients[t]);
    }
    if (daemon->pid > 0) {
        kill(daemon->pid, SIGTERM);
        waitpid(daemon->pid, NULL, 0);
    }
    if (daemon->log) {
        fclose(daemon->log);
    }
    nftw(daemon->folder, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
}

Status daemon_write_mesh(Daemon *daemon, const Mesh *mesh, Error *error)
{
    static const int gmsh_types[SHAPE_COUNT] = {
        [SHAPE_LINE] = 1, [SHAPE_TRI] = 2, [SHAPE_QUAD] = 3, [SHAPE_TET] = 4, [SHAPE_HEX] = 5};
    FILE *file = fopen(daemon->mesh_path, "w");
    if (!file) {
        return fail_with_errno("write a mesh", error);
    }
    fprintf(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d", mesh->point_count);
    for (int32_t point = 0; point < mesh->point_count; point++) {
        fprintf(file, "\n%d", point + 1);
        for (int d = 0; d < MAX_DIM; d++) {
            fprintf(file, " %.17g", d < mesh->dim ? mesh->points[point * mesh->dim + d] : 0);
        }
    }
    fprintf(file, "\n$EndNodes\n$Elements\n%d", mesh->cell_count);
    for (int32_t c = 0; c < mesh->cell_count; c++) {
        const MeshCell *cell = &mesh->cells[c];
        const int32_t *points = mesh->cell_points + cell->first_point;
        fprintf(file, "\n%d %d 2 1 1", c + 1, gmsh_types[cell->shape]);
        for (int vertex = 0; vertex < shapes[cell->shape].vertex_count; vertex++) {
            fprintf(file, " %d", points[lattice_vertex(cell->shape, 1, vertex)] + 1);
        }
    }
    fprintf(file, "\n$EndElements\n");
    return fclose(file) == 0 ? STATUS_OK : fail_with_errno("write a mesh", error);
}

Status daemon_open(const Daemon *daemon, Transport transport, const Workload *workload,
                   sbpjac_problem **problem, Error *error)
{
    const int variables = shapes[workload->shape].dim + 2;
    char text[512];
    int length = snprintf(text, sizeof text,
                          "mesh: {file: mesh.msh}\noperator: {degree: %d}\nmodel: {name: euler}\n"
                          "boundaries:\n  '*':\n    type: state\n    state:\n",
                          workload->degree);
    for (int i = 0; i < variables; i++) {
        length += snprintf(text + length, sizeof text - length, "    - %.17g\n",
                           sample_uniform_value(i, variables));
    }
    sbpjac_client *client = daemon->clients[transport];
    return client_status(
        client, sbpjac_problem_open_text(client, text, daemon->folder, NULL, problem), error);
}
