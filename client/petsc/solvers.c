/* Jacobians in whatever matrices a solver has, and the callbacks of SNES and TS. */
#include <limits.h>

#include "part.h"

#if PETSC_VERSION_LT(3, 19, 6)
#include <petsc/private/snesimpl.h>
#endif

/* A linearization that no shell holds is used again, with its buffer. */
static PetscErrorCode linearize(sbpjac_petsc *part, Vec u, double alpha, double shift,
                                PetscBool *is_physical)
{
    if (!part->latest || part->latest->references > 1) {
        sbpjac_part_hold(&part->latest, sbpjac_part_allocate(part, 1, sizeof(Linearization)));
    }
    Linearization *latest = part->latest;
    if (latest && !latest->point) {
        ATTEMPT(part, sbpjac_point_create(part->problem, &latest->point));
    }
    sbpjac_point *point = latest ? latest->point : NULL;
    PetscCall(sbpjac_part_set_point(part, point, u));
    ATTEMPT(part, sbpjac_point_set_alpha(point, alpha));
    ATTEMPT(part, sbpjac_point_set_shift(point, shift));
    ATTEMPT(part, sbpjac_point_linearize(point));
    const PetscErrorCode code = sbpjac_part_agree(part, is_physical);
    if (latest) {
        latest->is_physical = !code && (!is_physical || *is_physical) ? PETSC_TRUE : PETSC_FALSE;
    }
    return code;
}

static PetscErrorCode update_matrix(sbpjac_petsc *part, Mat matrix, PetscBool *is_physical)
{
    PetscBool is_shell;
    PetscBool is_differenced;
    PetscCall(PetscObjectTypeCompare((PetscObject)matrix, MATSHELL, &is_shell));
    PetscCall(PetscObjectTypeCompare((PetscObject)matrix, MATMFFD, &is_differenced));
    if (!is_shell && !is_differenced) {
        return sbpjac_part_fill_matrix(part, matrix, is_physical);
    }
    if (is_shell) {
        PetscCall(sbpjac_part_update_shell(part, matrix));
    }
    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

PetscErrorCode sbpjac_petsc_jacobian(sbpjac_petsc *part, Vec u, double alpha, double shift,
                                     Mat matrix, Mat preconditioning, PetscBool *is_physical)
{
    PetscCall(linearize(part, u, alpha, shift, is_physical));
    if (preconditioning && preconditioning != matrix) {
        PetscCall(update_matrix(part, preconditioning, is_physical));
    }
    return update_matrix(part, matrix, is_physical);
}

/* Gives a reference of the caller's own to the user's matrix, or to a new one. */
static PetscErrorCode choose_matrix(sbpjac_petsc *part, Mat *matrix)
{
    return *matrix ? PetscObjectReference((PetscObject)*matrix)
                   : sbpjac_petsc_create_matrix(part, matrix);
}

/* ---- SNES */

static PetscErrorCode snes_function(SNES snes, Vec u, Vec residual, void *part)
{
    PetscBool is_physical;
    PetscCall(sbpjac_petsc_residual(part, u, residual, &is_physical));
    return is_physical ? PETSC_SUCCESS : SNESSetFunctionDomainError(snes);
}

static PetscErrorCode snes_jacobian(SNES snes, Vec u, Mat matrix, Mat preconditioning, void *part)
{
    PetscBool is_physical;
#if PETSC_VERSION_LT(3, 19, 6)
    /* PETSc never clears this, and has no call to, so one bad state would end every later solve. */
    snes->jacobiandomainerror = PETSC_FALSE;
#endif
    PetscCall(sbpjac_petsc_jacobian(part, u, 1, 0, matrix, preconditioning, &is_physical));
    return is_physical ? PETSC_SUCCESS : SNESSetJacobianDomainError(snes);
}

PetscErrorCode sbpjac_petsc_set_snes(sbpjac_petsc *part, SNES snes, Mat matrix, Mat preconditioning)
{
    Vec residual;
    PetscCall(choose_matrix(part, &matrix));
    PetscCall(sbpjac_petsc_create_vector(part, &residual));
    PetscCall(SNESSetFunction(snes, residual, snes_function, part));
    PetscCall(SNESSetJacobian(snes, matrix, preconditioning ? preconditioning : matrix,
                              snes_jacobian, part));
    PetscCall(VecDestroy(&residual));
    return MatDestroy(&matrix);
}

/* ---- TS */

/* f = M rate - f */
static PetscErrorCode subtract_from_rate(const sbpjac_petsc *part, Vec rate, Vec f)
{
    const PetscScalar *rates;
    PetscScalar *values;
    PetscCall(VecGetArrayRead(rate, &rates));
    PetscCall(VecGetArray(f, &values));
    for (PetscInt node = 0; node < part->owned_nodes; node++) {
        for (PetscInt i = node * part->variables; i < (node + 1) * part->variables; i++) {
            values[i] = part->mass[node] * rates[i] - values[i];
        }
    }
    PetscCall(VecRestoreArray(f, &values));
    return VecRestoreArrayRead(rate, &rates);
}

static PetscErrorCode ts_function(TS ts, PetscReal t, Vec u, Vec rate, Vec f, void *part)
{
    PetscBool is_physical;
    PetscCall(sbpjac_petsc_set_t(part, t));
    PetscCall(sbpjac_petsc_residual(part, u, f, &is_physical));
    if (is_physical) {
        return subtract_from_rate(part, rate, f);
    }
    SNES snes;
    PetscCall(TSGetSNES(ts, &snes));
    return SNESSetFunctionDomainError(snes);
}

/* At a bad state the matrices are not finite, so the linear solve fails and the step with it. */
static PetscErrorCode ts_jacobian(TS ts, PetscReal t, Vec u, Vec rate, PetscReal shift, Mat matrix,
                                  Mat preconditioning, void *part)
{
    (void)ts;
    (void)rate;
    PetscBool is_physical;
    PetscCall(sbpjac_petsc_set_t(part, t));
    return sbpjac_petsc_jacobian(part, u, -1, shift, matrix, preconditioning, &is_physical);
}

/* A linearly implicit scheme would otherwise accept a stage that it has never evaluated. */
static PetscErrorCode ts_check_stage(TS ts, PetscReal t, Vec u, PetscBool *is_physical)
{
    void *context;
    PetscCall(TSGetIFunction(ts, NULL, NULL, &context));
    sbpjac_petsc *part = context;
    PetscCall(sbpjac_petsc_set_t(part, t));
    return sbpjac_petsc_residual(part, u, part->input_vector, is_physical);
}

PetscErrorCode sbpjac_petsc_set_ts(sbpjac_petsc *part, TS ts, Mat matrix, Mat preconditioning)
{
    const sbpjac_report *fields = sbpjac_part_described(part, "fields");
    PetscCheck(sbpjac_report_number(sbpjac_report_find(fields, "wave")) != 1 &&
                   sbpjac_report_count(sbpjac_report_find(fields, "w")) == 0,
               part->comm, SBPJAC_PETSC_ERROR,
               "TS advances u alone, but this model's q or w has a time derivative too");
    PetscCall(choose_matrix(part, &matrix));
    PetscCall(TSSetEquationType(ts, TS_EQ_IMPLICIT));
    PetscCall(TSSetIFunction(ts, NULL, ts_function, part));
    PetscCall(
        TSSetIJacobian(ts, matrix, preconditioning ? preconditioning : matrix, ts_jacobian, part));
    PetscCall(TSSetFunctionDomainError(ts, ts_check_stage));
    PetscCall(TSSetMaxSNESFailures(ts, INT_MAX));
    return MatDestroy(&matrix);
}
