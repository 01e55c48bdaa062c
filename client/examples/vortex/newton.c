/* Newton's method on the steady vortex: the service gives the residual and its Jacobian, and
 * LAPACKE solves. The mesh is small, so the blocks go into one dense matrix.
 *
 *     vortex_newton vortex.yaml DEGREE */
#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <sbpjac.h>

static void require(int condition, const char *message)
{
    if (!condition) {
        fprintf(stderr, "vortex_newton: %s\n", message);
        exit(EXIT_FAILURE);
    }
}

#define CHECK(call) require((call) == SBPJAC_OK, sbpjac_client_message(client))

static void *allocate(int64_t count, size_t size)
{
    void *memory = calloc((size_t)count, size);
    require(memory != NULL, "out of memory");
    return memory;
}

/* Copies all blocks into the column-major n x n matrix. */
static void assemble(sbpjac_client *client, sbpjac_problem *problem, sbpjac_point *point,
                     double *matrix)
{
    const int64_t n = sbpjac_problem_dofs(problem);
    const int64_t elements = sbpjac_problem_elements(problem);
    const int64_t size = n / elements; /* all elements are alike */
    int64_t blocks = 0;
    int64_t count = 0;
    CHECK(sbpjac_problem_block_sizes(problem, SBPJAC_BLOCKS_ALL, 0, elements, &blocks, &count));
    int64_t *rows = allocate(blocks, sizeof *rows);
    int64_t *cols = allocate(blocks, sizeof *cols);
    double *values = allocate(count, sizeof *values);
    CHECK(sbpjac_problem_block_pattern(problem, SBPJAC_BLOCKS_ALL, 0, elements, rows, cols, NULL,
                                       blocks));
    CHECK(sbpjac_point_blocks(point, SBPJAC_BLOCKS_ALL, 0, elements, values, count));

    memset(matrix, 0, (size_t)(n * n) * sizeof *matrix);
    for (int64_t b = 0; b < blocks; b++) {
        for (int64_t j = 0; j < size; j++) {
            memcpy(&matrix[rows[b] * size + (cols[b] * size + j) * n],
                   &values[(b * size + j) * size], (size_t)size * sizeof *values);
        }
    }
    free(rows);
    free(cols);
    free(values);
}

static void solve(sbpjac_client *client, sbpjac_problem *problem, double *u)
{
    const lapack_int n = (lapack_int)sbpjac_problem_dofs(problem);
    double *f = allocate(n, sizeof *f);
    double *matrix = allocate((int64_t)n * n, sizeof *matrix);
    lapack_int *pivots = allocate(n, sizeof *pivots);
    sbpjac_point *point = NULL;
    CHECK(sbpjac_point_create(problem, &point));
    for (int step = 0;; step++) {
        CHECK(sbpjac_point_set_u(point, u, n));
        CHECK(sbpjac_point_residual(point, f, n));
        const double norm = LAPACKE_dlange(LAPACK_COL_MAJOR, 'F', n, 1, f, n);
        printf("step %d  residual %.3e\n", step, norm);
        if (norm < 1e-12) {
            break;
        }
        require(step < 20, "no convergence");
        assemble(client, problem, point, matrix);
        require(LAPACKE_dgesv(LAPACK_COL_MAJOR, n, 1, matrix, n, pivots, f, n) == 0, "singular");
        for (lapack_int i = 0; i < n; i++) {
            u[i] -= f[i];
        }
    }
    sbpjac_point_destroy(point);
    free(f);
    free(matrix);
    free(pivots);
}

/* sqrt(sum of M e^2), over all variables. */
static double error_of(sbpjac_client *client, sbpjac_problem *problem, const double *u)
{
    const int64_t n = sbpjac_problem_dofs(problem);
    double *exact = allocate(n, sizeof *exact);
    double *mass = allocate(n, sizeof *mass);
    sbpjac_report *mesh = NULL;
    CHECK(sbpjac_problem_exact(problem, 0, exact, n));
    CHECK(sbpjac_problem_mesh(problem, &mesh));
    CHECK(sbpjac_report_read(mesh, "mass", mass, n));
    double sum = 0;
    for (int64_t i = 0; i < n; i++) {
        sum += mass[i / sbpjac_problem_variables(problem)] * pow(u[i] - exact[i], 2);
    }
    sbpjac_report_destroy(mesh);
    free(exact);
    free(mass);
    return sqrt(sum);
}

int main(int argc, char **argv)
{
    require(argc == 3, "the arguments are vortex.yaml and a degree, and sbpjacd must be running");
    char changes[64];
    snprintf(changes, sizeof changes, "operator: {degree: %s}", argv[2]);
    sbpjac_client *client = NULL;
    sbpjac_problem *problem = NULL;
    require(sbpjac_client_create(&client) == SBPJAC_OK, "out of memory");
    CHECK(sbpjac_client_connect(client, NULL));
    CHECK(sbpjac_problem_open(client, argv[1], changes, &problem));

    double *u = allocate(sbpjac_problem_dofs(problem), sizeof *u);
    CHECK(sbpjac_problem_initial(problem, 0, u, sbpjac_problem_dofs(problem)));
    solve(client, problem, u);
    printf("error %.4e\n", error_of(client, problem, u));

    free(u);
    CHECK(sbpjac_problem_close(problem));
    sbpjac_client_destroy(client);
    return EXIT_SUCCESS;
}
