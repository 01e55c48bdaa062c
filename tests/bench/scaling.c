/* Opening a million tetrahedra from a Gmsh file, beside a tenth as many. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/daemon.h"

enum {
    TETS_PER_BRICK = 6
};

/* At the lowest degree, reading and connecting weigh the most. */
static const Workload WORKLOAD = {SHAPE_TET, 1, .name = "tet p1"};

typedef struct {
    Daemon daemon;
    int repeats; /* so that both runs are as long, and meet the same disturbances */
    int32_t elements;
    double idle_bytes;
} Opening;

/* The most memory that the daemon has had resident. */
static Status peak_bytes(const Daemon *daemon, double *bytes, Error *error)
{
    static const char key[] = "VmHWM:";
    char line[256];
    snprintf(line, sizeof line, "/proc/%d/status", (int)daemon->pid);
    FILE *file = fopen(line, "r");
    *bytes = 0;
    while (file && fgets(line, sizeof line, file)) {
        if (strncmp(line, key, strlen(key)) == 0) {
            *bytes = 1024 * strtod(line + strlen(key), NULL);
        }
    }
    if (file) {
        fclose(file);
    }
    return *bytes > 0 ? STATUS_OK : FAIL(error, STATUS_INTERNAL, "cannot read the daemon's memory");
}

static Status open_and_close(void *context, Error *error)
{
    const Opening *opening = context;
    for (int i = 0; i < opening->repeats; i++) {
        sbpjac_problem *problem = NULL;
        TRY(daemon_open(&opening->daemon, TRANSPORT_IPC, &WORKLOAD, &problem, error));
        const int64_t missing = opening->elements - sbpjac_problem_elements(problem);
        sbpjac_problem_close(problem);
        TRY(check_answer("number of elements", fabs((double)missing), 0, error));
    }
    return STATUS_OK;
}

static Status prepare(const Bench *bench, double elements, Opening *opening, Error *error)
{
    const int cells = (int)ceil(cbrt(elements / TETS_PER_BRICK));
    const WarpedMesh recipe = {SHAPE_TET, cells, 1, .seed = 1};
    TRY(daemon_start(bench, &opening->daemon, error));
    TRY(peak_bytes(&opening->daemon, &opening->idle_bytes, error));
    Arena arena = {0};
    Mesh mesh;
    Status status = warped_mesh_build(&arena, &recipe, &mesh, error);
    if (status == STATUS_OK) {
        opening->elements = mesh.cell_count;
        status = daemon_write_mesh(&opening->daemon, &mesh, error);
    }
    arena_release(&arena);
    return status;
}

static Status compare(Bench *bench, Opening openings[2], Error *error)
{
    const double large = 1e6 * bench->megabytes / FULL_MEGABYTES;
    Trial trials[2];
    for (int i = 0; i < 2; i++) {
        Opening *opening = &openings[i];
        TRY(prepare(bench, large / opening->repeats, opening, error));
        trials[i] = (Trial){open_and_close, opening, .units = opening->repeats * opening->elements};
    }
    /* Twice in a row, so that each also runs on memory that it has just used. A virtual machine
     * hands idle pages back to its host, and only the larger mesh would pay to fetch them again. */
    Trial turns[] = {trials[0], trials[0], trials[1], trials[1]};
    TRY(time_trials(turns, COUNT_OF(turns), bench->seconds, error));
    double bytes[2];
    for (int i = 0; i < 2; i++) {
        TRY(peak_bytes(&openings[i].daemon, &bytes[i], error));
        bytes[i] = (bytes[i] - openings[i].idle_bytes) / openings[i].elements;
    }
    const Comparison time = {WORKLOAD.name, "time to open", "a tenth", AT_MOST, 1.2};
    report_row(bench, &time, fmin(turns[0].seconds, turns[1].seconds),
               fmin(turns[2].seconds, turns[3].seconds));
    const Comparison memory = {WORKLOAD.name, "bytes to open", "a tenth", AT_MOST_BYTES, 1.2};
    report_row(bench, &memory, bytes[0], bytes[1]);
    return STATUS_OK;
}

Status compare_sizes(Bench *bench, const Workload *workload, Error *error)
{
    if (workload->shape != WORKLOAD.shape || workload->degree != WORKLOAD.degree ||
        !bench_wants(bench, "time and bytes to open")) {
        return STATUS_OK;
    }
    Opening openings[2] = {{.repeats = 1}, {.repeats = 10}};
    const Status status = compare(bench, openings, error);
    for (int i = 0; i < 2; i++) {
        daemon_stop(&openings[i].daemon);
    }
    return status;
}
