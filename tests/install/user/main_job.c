/* A user's program: it opens a case, gets the residual and all blocks, and checks the blocks
 * against central differences of the residual. It is given the case, and uses the default endpoint.
 */
#include <sbpjac.h>
#include <stdio.h>
#include <stdlib.h>

/* The library has a function of this name too, which must neither clash with it nor call it. */
void error_set(const char *message);
void error_set(const char *message)
{
    fprintf(stderr, "main_job: %s\n", message);
    exit(EXIT_FAILURE);
}

static sbpjac_client *client;

static void check(sbpjac_status status)
{
    if (status != SBPJAC_OK) {
        error_set(sbpjac_client_message(client));
    }
}

static void *allocate(int64_t count, size_t size)
{
    void *memory = calloc((size_t)count, size);
    if (!memory) {
        error_set("out of memory");
    }
    return memory;
}

/* The sum of J's entries in each row, which is J v for a v of ones. All elements have one size. */
static void sum_rows(sbpjac_problem *problem, sbpjac_point *point, double *sums)
{
    const int64_t elements = sbpjac_problem_elements(problem);
    const int64_t size = sbpjac_problem_dofs(problem) / elements;
    int64_t blocks = 0;
    int64_t count = 0;
    check(sbpjac_problem_block_sizes(problem, SBPJAC_BLOCKS_ALL, 0, elements, &blocks, &count));
    int64_t *rows = allocate(blocks, sizeof *rows);
    double *values = allocate(count, sizeof *values);
    check(sbpjac_problem_block_pattern(problem, SBPJAC_BLOCKS_ALL, 0, elements, rows, NULL, NULL,
                                       blocks));
    check(sbpjac_point_blocks(point, SBPJAC_BLOCKS_ALL, 0, elements, values, count));
    for (int64_t i = 0; i < count; i++) {
        sums[rows[i / (size * size)] * size + i % size] += values[i];
    }
    free(rows);
    free(values);
}

/* The residual at u + step. */
static double *residual_at(sbpjac_point *point, const double *u, int64_t dofs, double step)
{
    double *values = allocate(dofs, sizeof *values);
    for (int64_t i = 0; i < dofs; i++) {
        values[i] = u[i] + step;
    }
    check(sbpjac_point_set_u(point, values, dofs));
    check(sbpjac_point_residual(point, values, dofs));
    return values;
}

/* |J v - differences|^2 / |differences|^2 */
static double squared_mismatch(sbpjac_problem *problem, sbpjac_point *point)
{
    const double step = 1e-6;
    const int64_t dofs = sbpjac_problem_dofs(problem);
    double *u = allocate(dofs, sizeof *u);
    double *sums = allocate(dofs, sizeof *sums);
    check(sbpjac_problem_initial(problem, 0, u, dofs));
    check(sbpjac_point_set_u(point, u, dofs));
    sum_rows(problem, point, sums);
    double *above = residual_at(point, u, dofs, step);
    double *below = residual_at(point, u, dofs, -step);
    double error = 0;
    double norm = 0;
    for (int64_t i = 0; i < dofs; i++) {
        const double difference = (above[i] - below[i]) / (2 * step);
        error += (sums[i] - difference) * (sums[i] - difference);
        norm += difference * difference;
    }
    free(u);
    free(sums);
    free(above);
    free(below);
    return error / norm;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        error_set("the argument is a case file");
    }
    sbpjac_problem *problem = NULL;
    sbpjac_point *point = NULL;
    check(sbpjac_client_create(&client));
    check(sbpjac_client_connect(client, NULL));
    if (sbpjac_problem_open(client, "", NULL, &problem) == SBPJAC_OK) {
        error_set("a case with no file was opened");
    }
    check(sbpjac_problem_open(client, argv[1], "operator: {degree: 1}", &problem));
    check(sbpjac_point_create(problem, &point));
    printf("%g\n", squared_mismatch(problem, point));
    sbpjac_point_destroy(point);
    check(sbpjac_problem_close(problem));
    sbpjac_client_destroy(client);
    return EXIT_SUCCESS;
}
