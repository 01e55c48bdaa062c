/* The residual, all blocks and the sparse matrix, beside DOLFINx on the same mesh and state.
 *
 * The two have different nodes, so they are given three fields that both represent exactly: the
 * state u, a direction v and weights w, each linear in an element and with jumps between elements.
 * Each element's w . R and w . J v must then agree: the face rules are the same, and the volume
 * rules are all but exact for so gentle a state. */
#include "assembly/jacobian/matrix.h"
#include "tests/bench/peer.h"
#include "tests/bench/workload.h"
#include "tests/support/numbers.h"

enum {
    FIELD_U,
    FIELD_V,
    FIELD_W,
    FIELD_COUNT
};

typedef enum {
    COMMAND_RESIDUAL,
    COMMAND_AIJ,
    COMMAND_BAIJ,
    COMMAND_ANSWERS
} Command;

typedef enum {
    OUR_BLOCKS,
    OUR_MATRIX,
    OUR_RESIDUAL
} Ours;

typedef struct {
    const char *what;
    const char *baseline;
    Ours ours;
    Command theirs;
    double target;
} Row;

/* Most of DOLFINx's time goes to inserting into PETSc's default format, AIJ. BAIJ saves much of it.
 */
static const Row ROWS[] = {
    {"all blocks, Rusanov", "DOLFINx", OUR_BLOCKS, COMMAND_AIJ, 30},
    {"all blocks, Rusanov", "DOLFINx BAIJ", OUR_BLOCKS, COMMAND_BAIJ, 0},
    {"matrix, Rusanov", "DOLFINx", OUR_MATRIX, COMMAND_AIJ, 0},
    {"matrix, Rusanov", "DOLFINx BAIJ", OUR_MATRIX, COMMAND_BAIJ, 0},
    {"residual, Rusanov", "DOLFINx", OUR_RESIDUAL, COMMAND_RESIDUAL, 1.5},
};

typedef struct {
    Peer peer;
    Job job;
    double *fields[FIELD_COUNT]; /* like u */
    BlockRequest matrix_request;
    int64_t *indptr;
    int64_t *indices;
    double *matrix_values;
    double peer_seconds[COMMAND_ANSWERS]; /* the best for one element, by the peer's own clock */
} Contest;

static Status send_number(const Contest *contest, double number, Error *error)
{
    return peer_send(&contest->peer, &number, 1, error);
}

static Status send_mesh(const Contest *contest, const Workload *workload, Error *error)
{
    const Mesh *mesh = &contest->job.sample.mesh;
    const int vertices = shapes[workload->shape].vertex_count;
    const double sizes[] = {mesh->dim, vertices, workload->degree, mesh->point_count,
                            mesh->cell_count};
    TRY(peer_send(&contest->peer, sizes, COUNT_OF(sizes), error));
    TRY(peer_send(&contest->peer, mesh->points, (size_t)mesh->point_count * mesh->dim, error));
    for (int32_t c = 0; c < mesh->cell_count; c++) {
        for (int vertex = 0; vertex < vertices; vertex++) {
            TRY(send_number(contest, mesh->cell_points[mesh->cells[c].first_point + vertex],
                            error));
        }
    }
    return peer_send(&contest->peer, contest->job.sample.uniform, mesh->dim + 2, error);
}

/* Draws a + b . x for one variable of one element, sends it, and evaluates it at our nodes. It
 * departs from the uniform state by up to 5% at the first node, and by about 1% more across. */
static Status draw_line(Contest *contest, double *field, int32_t element, int variable,
                        uint64_t *seed, Error *error)
{
    const Grid *grid = &contest->job.sample.grid;
    const int dim = grid->dim;
    const int64_t first = grid->node_offsets[element];
    const double uniform = contest->job.sample.uniform[variable];
    const double width = pow(grid->element_count, -1.0 / dim);
    double line[1 + MAX_DIM] = {uniform * (1 + 0.05 * random_signed(seed))};
    for (int d = 0; d < dim; d++) {
        line[1 + d] = uniform * 0.01 * random_signed(seed) / width;
        line[0] -= line[1 + d] * grid->coordinates[first * dim + d];
    }
    for (int64_t node = first; node < grid->node_offsets[element + 1]; node++) {
        double value = line[0];
        for (int d = 0; d < dim; d++) {
            value += line[1 + d] * grid->coordinates[node * dim + d];
        }
        field[node * (dim + 2) + variable] = value;
    }
    return peer_send(&contest->peer, line, 1 + dim, error);
}

static Status send_fields(Contest *contest, Error *error)
{
    Sample *sample = &contest->job.sample;
    uint64_t seed = 3;
    for (int f = 0; f < FIELD_COUNT; f++) {
        TRY(ALLOCATE(&sample->arena, contest->fields[f], sample->dofs, error));
        for (int32_t e = 0; e < sample->grid.element_count; e++) {
            for (int i = 0; i < sample->physics.variable_count; i++) {
                TRY(draw_line(contest, contest->fields[f], e, i, &seed, error));
            }
        }
    }
    contest->job.point.u = contest->fields[FIELD_U];
    return STATUS_OK;
}

static Status prepare_matrix(Contest *contest, Error *error)
{
    Job *job = &contest->job;
    Arena *arena = &job->sample.arena;
    BlockRequest *request = &contest->matrix_request;
    *request = job->request;
    TRY(sparsity_build(arena, job->sample.assembler, &request->sparsity, error));
    const MatrixExtent extent = measure_matrix(job->sample.assembler, request);
    TRY(ALLOCATE(arena, contest->indptr, extent.rows + 1, error));
    TRY(ALLOCATE(arena, contest->indices, extent.values, error));
    TRY(ALLOCATE(arena, contest->matrix_values, extent.values, error));
    return list_matrix(job->sample.assembler, &job->team, request, contest->indptr,
                       contest->indices, error);
}

static Status run_matrix(void *context, Error *error)
{
    Contest *contest = context;
    Job *job = &contest->job;
    return assemble_blocks(job->sample.assembler, &job->team, &job->point, &contest->matrix_request,
                           contest->matrix_values, error);
}

static Status run_peer(Contest *contest, Command command, Error *error)
{
    double seconds = 0;
    TRY(send_number(contest, command, error));
    TRY(peer_receive(&contest->peer, &seconds, 1, error));
    double *best = &contest->peer_seconds[command];
    *best = fmin(*best, seconds / contest->job.request.count);
    return STATUS_OK;
}

static Status run_peer_residual(void *context, Error *error)
{
    return run_peer(context, COMMAND_RESIDUAL, error);
}

static Status run_peer_jacobians(void *context, Error *error)
{
    TRY(run_peer(context, COMMAND_AIJ, error));
    return run_peer(context, COMMAND_BAIJ, error);
}

/* Compares w . vector in each element with what the peer sends next, in the 2-norm. */
static Status check_weighted(const Contest *contest, const char *what, const double *vector,
                             Error *error)
{
    const int32_t elements = contest->job.request.count;
    const int64_t size = contest->job.sample.dofs / elements;
    double difference = 0;
    double scale = 0;
    for (int32_t e = 0; e < elements; e++) {
        double ours = 0;
        double theirs = 0;
        TRY(peer_receive(&contest->peer, &theirs, 1, error));
        for (int64_t i = e * size; i < (e + 1) * size; i++) {
            ours += contest->fields[FIELD_W][i] * vector[i];
        }
        difference = hypot(difference, ours - theirs);
        scale = hypot(scale, ours);
    }
    return check_answer(what, difference / scale, 1e-9, error);
}

static Status check_matrix(Contest *contest, const double *expected, Error *error)
{
    Sample *sample = &contest->job.sample;
    double *product = NULL;
    TRY(ALLOCATE(&sample->arena, product, sample->dofs, error));
    for (int64_t row = 0; row < sample->dofs; row++) {
        for (int64_t i = contest->indptr[row]; i < contest->indptr[row + 1]; i++) {
            product[row] +=
                contest->matrix_values[i] * contest->fields[FIELD_V][contest->indices[i]];
        }
    }
    return check_answer("matrix", relative_difference(product, expected, sample->dofs), 1e-11,
                        error);
}

static Status check_answers(Contest *contest, Error *error)
{
    Job *job = &contest->job;
    double *product = NULL;
    TRY(ALLOCATE(&job->sample.arena, product, job->sample.dofs, error));
    multiply_blocks(&job->sample.plain, &job->blocks, contest->fields[FIELD_V], product);
    TRY(check_matrix(contest, product, error));

    TRY(send_number(contest, COMMAND_ANSWERS, error));
    TRY(check_weighted(contest, "residual, ours or DOLFINx's", job->residual, error));
    for (int format = COMMAND_AIJ; format <= COMMAND_BAIJ; format++) {
        double difference = 0;
        TRY(check_weighted(contest, "Jacobian, ours or DOLFINx's", product, error));
        TRY(peer_receive(&contest->peer, &difference, 1, error));
        TRY(check_answer("Jacobian in DOLFINx, by its own differences", difference, 1e-4, error));
    }
    return STATUS_OK;
}

static Comparison comparison_of(const Workload *workload, const Row *row)
{
    return (Comparison){workload->name, row->what, row->baseline, AT_LEAST, row->target};
}

static Status compare(Bench *bench, const Workload *workload, Contest *contest, Error *error)
{
    Job *job = &contest->job;
    TRY(job_open(bench, workload, PART_ALL, false, job, error));
    TRY(send_mesh(contest, workload, error));
    TRY(send_fields(contest, error));
    TRY(prepare_matrix(contest, error));

    const double elements = job->request.count;
    Trial residuals[] = {residual_trial(job), {run_peer_residual, contest, .units = elements}};
    Trial jacobians[] = {[OUR_BLOCKS] = blocks_trial(job),
                         [OUR_MATRIX] = {run_matrix, contest, .units = elements},
                         {run_peer_jacobians, contest, .units = elements}};
    TRY(time_trials(jacobians, COUNT_OF(jacobians), 6 * bench->seconds, error));
    /* Those few rounds give our short runs too little time to find a quiet moment. */
    TRY(time_trials(jacobians, OUR_MATRIX + 1, bench->seconds, error));
    TRY(time_trials(residuals, COUNT_OF(residuals), bench->seconds, error));
    TRY(check_answers(contest, error));

    for (const Row *row = ROWS; row < ROWS + COUNT_OF(ROWS); row++) {
        const Comparison comparison = comparison_of(workload, row);
        const Trial *ours = row->ours == OUR_RESIDUAL ? &residuals[0] : &jacobians[row->ours];
        report_row(bench, &comparison, ours->seconds, contest->peer_seconds[row->theirs]);
    }
    return STATUS_OK;
}

static Status compare_or_skip(Bench *bench, const Workload *workload, Contest *contest,
                              Error *error)
{
    if (bench->dolfinx_cache) {
        TRY(peer_start(bench->dolfinx_cache, &contest->peer, error));
    }
    if (contest->peer.is_installed) {
        return compare(bench, workload, contest, error);
    }
    for (const Row *row = ROWS; row < ROWS + COUNT_OF(ROWS); row++) {
        const Comparison comparison = comparison_of(workload, row);
        report_skipped(bench, &comparison,
                       bench->dolfinx_cache ? "needs: apt install python3-dolfinx libdolfinx-dev"
                                            : "needs --dolfinx, which run.sh gives");
    }
    return STATUS_OK;
}

Status compare_dolfinx(Bench *bench, const Workload *workload, Error *error)
{
    if (workload->degree != HEADLINE_DEGREE || workload->shape == SHAPE_HEX ||
        !bench_wants(bench, "matrix, Rusanov, DOLFINx")) {
        return STATUS_OK;
    }
    Workload rusanov = *workload;
    rusanov.flux = "rusanov";
    Contest contest = {.peer_seconds = {INFINITY, INFINITY, INFINITY}};
    const Status status = compare_or_skip(bench, &rusanov, &contest, error);
    peer_stop(&contest.peer);
    job_close(&contest.job);
    return status;
}
