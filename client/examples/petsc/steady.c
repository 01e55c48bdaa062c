/* A steady flow on any number of ranks. Newton's method alone fails from the free stream, so this
 * follows the root of (1 - homotopy) R + homotopy G down to a homotopy of 0, with one SNES.
 *
 *     mpirun -n 4 petsc_steady -case airfoil.yaml -output flow.npy */
#include <stdlib.h>

#include <sbpjac_petsc.h>

static const char HELP[] = "Finds a steady flow, and prints its lift and drag.\n";

/* Each stride multiplies the homotopy by a ratio, which a failed stride brings nearer to 1. */
static const double FIRST_HOMOTOPY = 0.8;
static const double FIRST_RATIO = 0.2;
static const double MOST_RATIO = 0.95;
static const double LEAST_HOMOTOPY = 0.002; /* below which it goes to 0 */
static const double PATH_TOLERANCE = 0.05;  /* the fall of the residual at a point of the path */

enum {
    PATH_ITERATIONS = 15
};

typedef struct {
    char path[PETSC_MAX_PATH_LEN];
    char changes[PETSC_MAX_PATH_LEN];
    char boundary[PETSC_MAX_PATH_LEN];
    char output[PETSC_MAX_PATH_LEN];
    sbpjac_petsc *part;
    SNES snes;
    Vec u;
    Vec spare;
    PetscInt iterations;
    PetscInt linear_iterations;
} Flow;

static PetscErrorCode read_options(Flow *flow)
{
    PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "The flow", NULL);
    PetscCall(PetscOptionsString("-case", "The case file", NULL, flow->path, flow->path,
                                 sizeof flow->path, NULL));
    PetscCall(PetscOptionsString("-changes", "Changes to it, such as 'operator: {degree: 1}'", NULL,
                                 flow->changes, flow->changes, sizeof flow->changes, NULL));
    PetscCall(PetscOptionsString("-boundary", "Where to measure lift and drag", NULL,
                                 flow->boundary, flow->boundary, sizeof flow->boundary, NULL));
    PetscCall(PetscOptionsString("-output", "The .npy file for the solution", NULL, flow->output,
                                 flow->output, sizeof flow->output, NULL));
    PetscOptionsEnd();
    PetscCheck(*flow->path, PETSC_COMM_WORLD, SBPJAC_PETSC_ERROR, "name a case with -case FILE");
    return 0;
}

/* These are only defaults: PETSc's options come last. */
static PetscErrorCode create_solver(Flow *flow)
{
    KSP ksp;
    PC pc;
    PetscCall(SNESCreate(PETSC_COMM_WORLD, &flow->snes));
    PetscCall(sbpjac_petsc_set_snes(flow->part, flow->snes, NULL, NULL));
    PetscCall(SNESSetTolerances(flow->snes, PETSC_DEFAULT, 1e-10, 0, PETSC_DEFAULT, 1000000));
    PetscCall(SNESGetKSP(flow->snes, &ksp));
    PetscCall(KSPSetTolerances(ksp, 0.01, PETSC_DEFAULT, PETSC_DEFAULT, 2000));
    PetscCall(KSPGMRESSetRestart(ksp, 200));
    PetscCall(KSPSetPCSide(ksp, PC_RIGHT));
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(sbpjac_petsc_set_pc(flow->part, pc));
    return SNESSetFromOptions(flow->snes);
}

/* One run of Newton's method. If that fails, u is as it was. */
static PetscErrorCode correct(Flow *flow, double homotopy, SNESConvergedReason *reason)
{
    PetscInt iterations;
    PetscInt linear_iterations;
    PetscCall(sbpjac_petsc_set_homotopy(flow->part, homotopy));
    PetscCall(VecCopy(flow->u, flow->spare));
    PetscCall(SNESSolve(flow->snes, NULL, flow->u));
    PetscCall(SNESGetConvergedReason(flow->snes, reason));
    PetscCall(SNESGetIterationNumber(flow->snes, &iterations));
    PetscCall(SNESGetLinearSolveIterations(flow->snes, &linear_iterations));
    flow->iterations += iterations;
    flow->linear_iterations += linear_iterations;
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR,
                           "homotopy %-8.3g %3" PetscInt_FMT " iterations, %4" PetscInt_FMT
                           " linear: %s\n",
                           homotopy, iterations, linear_iterations, SNESConvergedReasons[*reason]));
    return *reason > 0 ? 0 : VecCopy(flow->spare, flow->u);
}

static PetscErrorCode follow_path(Flow *flow)
{
    double reached = 1;
    double ratio = FIRST_HOMOTOPY;
    while (reached > 0) {
        const double next = ratio * reached < LEAST_HOMOTOPY ? 0 : ratio * reached;
        SNESConvergedReason reason;
        PetscCall(correct(flow, next, &reason));
        if (reason > 0) {
            ratio = reached == 1 ? FIRST_RATIO : ratio * PetscSqrtReal(ratio);
            reached = next;
        } else {
            ratio = PetscSqrtReal(ratio);
        }
        PetscCheck(ratio < MOST_RATIO, PETSC_COMM_WORLD, SBPJAC_PETSC_ERROR,
                   "the path is lost at homotopy %.3g: %s. %s", next, SNESConvergedReasons[reason],
                   sbpjac_petsc_message(flow->part));
    }
    return 0;
}

static PetscErrorCode measure_residual(Flow *flow, PetscReal *norm)
{
    PetscCall(sbpjac_petsc_residual(flow->part, flow->u, flow->spare, NULL));
    return VecNorm(flow->spare, NORM_2, norm);
}

/* The path is followed loosely. The options' tolerances are for the finish, where -snes_rtol counts
 * from the residual of the free stream. */
static PetscErrorCode converge(Flow *flow, PetscReal first_norm)
{
    PetscReal atol;
    PetscReal rtol;
    PetscReal stol;
    PetscInt iterations;
    PetscInt evaluations;
    PetscCall(SNESGetTolerances(flow->snes, &atol, &rtol, &stol, &iterations, &evaluations));
    atol = PetscMax(atol, rtol * first_norm);
    PetscCall(
        SNESSetTolerances(flow->snes, atol, PATH_TOLERANCE, stol, PATH_ITERATIONS, evaluations));
    PetscCall(follow_path(flow));

    SNESConvergedReason reason;
    PetscCall(SNESSetTolerances(flow->snes, atol, 0, stol, iterations, evaluations));
    PetscCall(correct(flow, 0, &reason));
    PetscCheck(reason > 0, PETSC_COMM_WORLD, SBPJAC_PETSC_ERROR, "Newton's method ended with %s",
               SNESConvergedReasons[reason]);
    return 0;
}

static PetscErrorCode measure_forces(Flow *flow, double *lift, double *drag)
{
    const char *const wall[] = {flow->boundary};
    PetscCall(sbpjac_petsc_output(flow->part, flow->u, "lift_coefficient", wall, 1, lift, 1));
    return sbpjac_petsc_output(flow->part, flow->u, "drag_coefficient", wall, 1, drag, 1);
}

static PetscErrorCode run(Flow *flow)
{
    PetscCall(read_options(flow));
    const char *changes = *flow->changes ? flow->changes : NULL;
    PetscCall(sbpjac_petsc_open(PETSC_COMM_WORLD, NULL, flow->path, changes, NULL, &flow->part));
    PetscCall(sbpjac_petsc_create_vector(flow->part, &flow->u));
    PetscCall(VecDuplicate(flow->u, &flow->spare));
    PetscCall(sbpjac_petsc_initial(flow->part, flow->u));
    PetscCall(create_solver(flow));

    double lift;
    double drag;
    PetscReal first_norm;
    PetscReal last_norm;
    PetscCall(measure_forces(flow, &lift, &drag)); /* a wrong name should not cost a solve */
    PetscCall(measure_residual(flow, &first_norm));
    const double start = MPI_Wtime();
    PetscCall(converge(flow, first_norm));
    const double seconds = MPI_Wtime() - start;
    PetscCall(measure_residual(flow, &last_norm));
    PetscCall(measure_forces(flow, &lift, &drag));

    PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                          "lift_coefficient %.12e\ndrag_coefficient %.12e\nresidual %.6e\n"
                          "iterations %" PetscInt_FMT "\nlinear_iterations %" PetscInt_FMT "\n"
                          "seconds %.3f\n",
                          lift, drag, last_norm, flow->iterations, flow->linear_iterations,
                          seconds));
    return sbpjac_petsc_write_npy(flow->part, flow->u, flow->output);
}

int main(int argc, char **argv)
{
    PetscCall(PetscInitialize(&argc, &argv, NULL, HELP));
    PetscCall(PetscPushErrorHandler(sbpjac_petsc_error_handler, NULL));
    Flow flow = {.boundary = "airfoil", .output = "flow.npy"};
    const PetscErrorCode code = run(&flow);
    if (code != SBPJAC_PETSC_ERROR) {
        PetscCall(code); /* one of PETSc's may be this rank's alone, so it aborts */
    }
    PetscCall(SNESDestroy(&flow.snes));
    PetscCall(VecDestroy(&flow.u));
    PetscCall(VecDestroy(&flow.spare));
    PetscCall(sbpjac_petsc_close(&flow.part));
    PetscCall(PetscPopErrorHandler());
    PetscCall(PetscFinalize());
    return code ? EXIT_FAILURE : EXIT_SUCCESS;
}
