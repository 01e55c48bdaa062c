/* A user's program: it solves a steady case from its initial state, and prints the relative
 * residual. It is given the case, and uses the default endpoint. */
#include <sbpjac_solvers.h>
#include <stdio.h>
#include <stdlib.h>

/* The solvers have a function of this name too, which must neither clash with it nor call it. */
void error_set(sbpjac_status status);
void error_set(sbpjac_status status)
{
    if (status != SBPJAC_OK) {
        fprintf(stderr, "steady: %s\n", sbpjac_status_name(status));
        exit(EXIT_FAILURE);
    }
}

int main(int argc, char **argv)
{
    sbpjac_client *client = NULL;
    sbpjac_problem *problem = NULL;
    sbpjac_point *point = NULL;
    sbpjac_solver *solver = NULL;
    error_set(sbpjac_client_create(&client));
    error_set(sbpjac_client_connect(client, NULL));
    error_set(sbpjac_problem_open(client, argc == 2 ? argv[1] : "", NULL, &problem));
    const int64_t dofs = sbpjac_problem_dofs(problem);
    double *u = calloc((size_t)dofs, sizeof *u);
    error_set(sbpjac_problem_initial(problem, 0, u, dofs));
    error_set(sbpjac_point_create(problem, &point));
    error_set(sbpjac_solver_create(point, &solver));
    if (sbpjac_solver_set_method(solver, "picard") == SBPJAC_OK) {
        error_set(SBPJAC_INTERNAL);
    }
    error_set(sbpjac_solver_steady(solver, u, dofs));
    printf("%g\n", sbpjac_solver_progress(solver)->relative_residual);
    free(u);
    sbpjac_solver_destroy(solver);
    sbpjac_point_destroy(point);
    error_set(sbpjac_problem_close(problem));
    sbpjac_client_destroy(client);
    return EXIT_SUCCESS;
}
