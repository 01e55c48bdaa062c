/* Does the jobs of test_petsc.py, many in one run since MPI is slow to start.
 *
 * For each NAME of -runs, the options with the prefix NAME_ choose a job, a case and all of PETSc's
 * settings. Rank 0 prints "== NAME", then the job's figures or the library's message, and then how
 * many ranks failed. Vectors go to NAME.WHAT.npy. */
#include <math.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

#include <sbpjac_petsc.h>

enum {
    MOST_NAMES = 64
};

typedef struct {
    const char *name;
    char prefix[64];
    sbpjac_petsc *part;
    Vec u;
    Vec v;
    Vec result;
    Mat matrix;
    Mat shell;
    PC pc;
    SNES snes;
    TS ts;
} Run;

static PetscErrorCode print(const char *key, double value)
{
    return PetscPrintf(PETSC_COMM_WORLD, "%s: %.17e\n", key, value);
}

static PetscErrorCode save(const Run *run, Vec vector, const char *what)
{
    char path[PETSC_MAX_PATH_LEN];
    snprintf(path, sizeof path, "%s.%s.npy", run->name, what);
    return sbpjac_petsc_write_npy(run->part, vector, path);
}

/* v[i] = sin(i^2), in the mesh file's order. */
static PetscErrorCode make_noise(Run *run)
{
    Vec ordered;
    PetscInt first;
    PetscInt end;
    PetscScalar *values;
    PetscCall(sbpjac_petsc_to_mesh_order(run->part, run->u, &ordered));
    PetscCall(VecGetOwnershipRange(ordered, &first, &end));
    PetscCall(VecGetArray(ordered, &values));
    for (PetscInt i = first; i < end; i++) {
        values[i - first] = sin((double)i * (double)i);
    }
    PetscCall(VecRestoreArray(ordered, &values));
    PetscCall(sbpjac_petsc_from_mesh_order(run->part, ordered, run->v));
    return VecDestroy(&ordered);
}

static PetscErrorCode save_products(Run *run, Mat matrix, const char *plain, const char *transposed)
{
    PetscCall(MatMult(matrix, run->v, run->result));
    PetscCall(save(run, run->result, plain));
    PetscCall(MatMultTranspose(matrix, run->v, run->result));
    return save(run, run->result, transposed);
}

static PetscErrorCode print_room(Mat matrix)
{
    MatInfo info;
    MatType type;
    PetscCall(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
    PetscCall(MatGetType(matrix, &type));
    return PetscPrintf(PETSC_COMM_WORLD, "type: %s\nmallocs: %.0f\nallocated: %.0f\nused: %.0f\n",
                       type, info.mallocs, info.nz_allocated, info.nz_used);
}

/* The ghosts of the initial state, as PETSc fetches them, are those that the daemon gives. */
static PetscErrorCode print_ghost_error(Run *run)
{
    sbpjac_problem *problem = sbpjac_petsc_problem(run->part);
    const int64_t dofs = sbpjac_problem_dofs(problem);
    double *expected;
    PetscCall(PetscMalloc1(dofs, &expected));
    PetscCall(sbpjac_petsc_check(run->part, sbpjac_problem_initial(problem, 0, expected, dofs)));
    PetscCall(sbpjac_petsc_initial(run->part, run->result));
    PetscCall(VecGhostUpdateBegin(run->result, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecGhostUpdateEnd(run->result, INSERT_VALUES, SCATTER_FORWARD));

    Vec local;
    const PetscScalar *values;
    double error = 0;
    PetscCall(VecGhostGetLocalForm(run->result, &local));
    PetscCall(VecGetArrayRead(local, &values));
    for (int64_t i = 0; i < dofs; i++) {
        error += fabs(values[i] - expected[i]);
    }
    PetscCall(VecRestoreArrayRead(local, &values));
    PetscCall(VecGhostRestoreLocalForm(run->result, &local));
    PetscCall(PetscFree(expected));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
    return print("ghost_error", error);
}

static PetscErrorCode evaluate(Run *run)
{
    const double gamma = 1.3;
    double force[2];
    PetscCall(print_ghost_error(run));
    PetscCall(sbpjac_petsc_set_t(run->part, 0.5));
    PetscCall(sbpjac_petsc_set_homotopy(run->part, 0.25));
    PetscCall(sbpjac_petsc_set_parameter(run->part, "gamma", &gamma, 1));
    PetscCall(sbpjac_petsc_residual(run->part, run->u, run->result, NULL));
    PetscCall(save(run, run->result, "residual"));
    char side[32] = "";
    PetscCall(PetscOptionsGetString(NULL, run->prefix, "-boundary", side, sizeof side, NULL));
    PetscCall(sbpjac_petsc_output(run->part, run->u, "force", (const char *[]){side}, 1, force, 2));
    PetscCall(print("force_x", force[0]));
    PetscCall(print("force_y", force[1]));

    PetscCall(sbpjac_petsc_create_matrix(run->part, &run->matrix));
    PetscCall(sbpjac_petsc_create_shell(run->part, &run->shell));
    PetscCall(sbpjac_petsc_jacobian(run->part, run->u, -1, 3, run->shell, run->matrix, NULL));
    PetscCall(print_room(run->matrix));
    PetscCall(save_products(run, run->matrix, "product", "transposed"));
    PetscCall(PCCreate(PETSC_COMM_WORLD, &run->pc));
    PetscCall(sbpjac_petsc_set_pc(run->part, run->pc));
    PetscCall(PCSetOperators(run->pc, run->shell, run->shell));
    PetscCall(PCSetUp(run->pc));

    /* Both shells keep their Jacobian when another is computed. */
    PetscCall(sbpjac_petsc_jacobian(run->part, run->u, 1, 0, run->matrix, NULL, NULL));
    PetscCall(save_products(run, run->shell, "shell_product", "shell_transposed"));
    PetscCall(PCApply(run->pc, run->v, run->result));
    PetscCall(save(run, run->result, "inverse"));
    PetscCall(PCApplyTranspose(run->pc, run->v, run->result));
    return save(run, run->result, "inverse_transposed");
}

/* The shell preconditioner is the default. */
static PetscErrorCode set_pc(const Run *run, SNES snes)
{
    KSP ksp;
    PC pc;
    PetscCall(SNESGetKSP(snes, &ksp));
    PetscCall(KSPGetPC(ksp, &pc));
    return sbpjac_petsc_set_pc(run->part, pc);
}

/* Leaves the solver as a solve does that ends in a Jacobian's domain error. */
static PetscErrorCode linearize_at_bad_state(const Run *run)
{
    Mat matrix;
    PetscBool has_failed;
    PetscCall(VecSet(run->result, -1));
    PetscCall(SNESSetUp(run->snes));
    PetscCall(SNESGetJacobian(run->snes, &matrix, NULL, NULL, NULL));
    PetscCall(SNESComputeJacobian(run->snes, run->result, matrix, matrix));
    PetscCall(SNESGetJacobianDomainError(run->snes, &has_failed));
    return print("domain_error", has_failed);
}

static PetscErrorCode solve(Run *run)
{
    SNESConvergedReason reason;
    PetscInt iterations;
    PetscCall(SNESCreate(PETSC_COMM_WORLD, &run->snes));
    PetscCall(SNESSetOptionsPrefix(run->snes, run->prefix));
    PetscCall(sbpjac_petsc_set_snes(run->part, run->snes, NULL, NULL));
    PetscCall(set_pc(run, run->snes));
    PetscCall(SNESSetFromOptions(run->snes));
    PetscBool starts_badly;
    PetscCall(PetscOptionsHasName(NULL, run->prefix, "-after_bad_state", &starts_badly));
    if (starts_badly) {
        PetscCall(linearize_at_bad_state(run));
    }
    PetscCall(SNESSolve(run->snes, NULL, run->u));
    PetscCall(SNESGetConvergedReason(run->snes, &reason));
    PetscCall(SNESGetIterationNumber(run->snes, &iterations));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "reason: %s\n", SNESConvergedReasons[reason]));
    return print("iterations", (double)iterations);
}

static PetscErrorCode integrate(Run *run)
{
    SNES snes;
    PetscInt rejections;
    PetscReal t;
    PetscCall(TSCreate(PETSC_COMM_WORLD, &run->ts));
    PetscCall(TSSetOptionsPrefix(run->ts, run->prefix));
    PetscCall(sbpjac_petsc_set_ts(run->part, run->ts, NULL, NULL));
    PetscCall(TSSetExactFinalTime(run->ts, TS_EXACTFINALTIME_MATCHSTEP));
    PetscCall(TSGetSNES(run->ts, &snes));
    PetscCall(set_pc(run, snes));
    PetscCall(TSSetFromOptions(run->ts));
    PetscCall(TSSolve(run->ts, run->u));
    PetscCall(TSGetTime(run->ts, &t));
    PetscCall(TSGetStepRejections(run->ts, &rejections));
    PetscCall(print("t", t));
    return print("rejections", (double)rejections);
}

/* Only the last rank's share has the wrong length. */
static PetscErrorCode pass_wrong_vector(Run *run, bool is_last)
{
    PetscInt size;
    PetscCall(VecGetLocalSize(run->u, &size));
    PetscCall(VecDestroy(&run->v));
    PetscCall(VecCreateMPI(PETSC_COMM_WORLD, size - is_last, PETSC_DETERMINE, &run->v));
    return sbpjac_petsc_residual(run->part, run->v, run->result, NULL);
}

static PetscErrorCode work(Run *run)
{
    char job[32] = "";
    char path[PETSC_MAX_PATH_LEN] = "";
    PetscReal noise = 0;
    int rank;
    int ranks;
    PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
    PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
    const bool is_last = rank == ranks - 1;
    PetscCall(PetscOptionsGetString(NULL, run->prefix, "-job", job, sizeof job, NULL));
    PetscCall(PetscOptionsGetReal(NULL, run->prefix, "-noise", &noise, NULL));
    PetscBool has_own_case;
    PetscCall(PetscOptionsHasName(NULL, run->prefix, "-last_case", &has_own_case));
    const char *option = is_last && has_own_case ? "-last_case" : "-case";
    PetscCall(PetscOptionsGetString(NULL, run->prefix, option, path, sizeof path, NULL));

    PetscCall(sbpjac_petsc_open(PETSC_COMM_WORLD, run->prefix, path, NULL, NULL, &run->part));
    PetscCall(sbpjac_petsc_create_vector(run->part, &run->u));
    PetscCall(VecDuplicate(run->u, &run->v));
    PetscCall(VecDuplicate(run->u, &run->result));
    PetscCall(sbpjac_petsc_initial(run->part, run->u));
    PetscCall(make_noise(run));
    PetscCall(VecAXPY(run->u, noise, run->v));
    if (strcmp(job, "evaluate") == 0) {
        PetscCall(evaluate(run));
    } else if (strcmp(job, "solve") == 0) {
        PetscCall(solve(run));
    } else if (strcmp(job, "integrate") == 0) {
        PetscCall(integrate(run));
    } else if (strcmp(job, "wrong_vector") == 0) {
        PetscCall(pass_wrong_vector(run, is_last));
    } else if (strcmp(job, "wrong_parameter") == 0) {
        PetscCall(sbpjac_petsc_set_parameter(run->part, "nothing", &noise, 1));
    }
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "message: %s\n", sbpjac_petsc_message(run->part)));
    return save(run, run->u, "u");
}

/* The problem is closed first, which the shells must outlive. */
static PetscErrorCode clean_up(Run *run)
{
    PetscCall(sbpjac_petsc_close(&run->part));
    PetscCall(TSDestroy(&run->ts));
    PetscCall(SNESDestroy(&run->snes));
    PetscCall(PCDestroy(&run->pc));
    PetscCall(MatDestroy(&run->shell));
    PetscCall(MatDestroy(&run->matrix));
    PetscCall(VecDestroy(&run->result));
    PetscCall(VecDestroy(&run->v));
    return VecDestroy(&run->u);
}

int main(int argc, char **argv)
{
    char *names[MOST_NAMES];
    PetscInt count = MOST_NAMES;
    setvbuf(stdout, NULL, _IOLBF, 0);
    dup2(STDOUT_FILENO, STDERR_FILENO);
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(PetscPushErrorHandler(sbpjac_petsc_error_handler, NULL));
    PetscCall(PetscOptionsGetStringArray(NULL, NULL, "-runs", names, &count, NULL));
    for (PetscInt i = 0; i < count; i++) {
        Run run = {.name = names[i]};
        snprintf(run.prefix, sizeof run.prefix, "%s_", run.name);
        PetscCall(PetscPrintf(PETSC_COMM_WORLD, "== %s\n", run.name));
        const PetscErrorCode code = work(&run);
        int failures = code == SBPJAC_PETSC_ERROR;
        if (!failures) {
            PetscCall(code);
        }
        PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failures, 1, MPI_INT, MPI_SUM, PETSC_COMM_WORLD));
        PetscCall(PetscPrintf(PETSC_COMM_WORLD, "failures: %d\n", failures));
        PetscCall(clean_up(&run));
        PetscCall(PetscFree(names[i]));
    }
    PetscCall(PetscPopErrorHandler());
    PetscCall(PetscFinalize());
    return 0;
}
