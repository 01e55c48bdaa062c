/* The matrix and the preconditioner that live in the daemons. Where they are not defined they give
 * infinities, which end a linear solve as diverged and let its caller try something else. */
#include <stdlib.h>

#include "part.h"

#if PETSC_VERSION_LT(3, 24, 0)
typedef void (*Operation)(void);
#else
typedef PetscErrorCodeFn *Operation;
#endif

/* By way of the one type of function that may be cast to any other. */
#define OPERATION(function) ((Operation)(void (*)(void))(function))

typedef struct {
    sbpjac_petsc *part;
    Linearization *linearization;
    int kind; /* this and the rest are a preconditioner's */
    int ordering;
    int flags;
} Shell;

static PetscErrorCode create_shell(sbpjac_petsc *part, Shell **shell)
{
    PetscCall(PetscNew(shell));
    (*shell)->part = part;
    part->references++;
    return PETSC_SUCCESS;
}

static PetscErrorCode destroy_shell(Shell *shell)
{
    sbpjac_part_hold(&shell->linearization, NULL);
    PetscCall(sbpjac_part_release(shell->part));
    return PetscFree(shell);
}

/* The shell's point, or NULL and a noted failure. */
static sbpjac_point *point_of(const Shell *shell)
{
    if (!shell->linearization) {
        sbpjac_part_fail(
            shell->part, SBPJAC_BAD_REQUEST,
            "a shell is used before sbpjac has computed a Jacobian for it; differences "
            "need an assembled matrix, and one of PETSc's preconditioners");
        return NULL;
    }
    if (!shell->linearization->is_physical) {
        sbpjac_part_fail(shell->part, SBPJAC_BAD_STATE, "the Jacobian is that of a bad state");
    }
    return shell->linearization->point;
}

/* ---- The matrix */

static PetscErrorCode multiply(Mat matrix, Vec v, Vec product)
{
    Shell *shell;
    PetscCall(MatShellGetContext(matrix, &shell));
    sbpjac_petsc *part = shell->part;
    PetscCall(sbpjac_part_load(part, v));
    sbpjac_point *point = point_of(shell);
    ATTEMPT(part,
            sbpjac_point_apply(point, 0, part->input, part->dofs, part->result, part->owned_dofs));
    PetscBool is_defined;
    return sbpjac_part_deliver(part, product, &is_defined);
}

static PetscErrorCode multiply_transposed(Mat matrix, Vec v, Vec product)
{
    Shell *shell;
    PetscCall(MatShellGetContext(matrix, &shell));
    sbpjac_petsc *part = shell->part;
    PetscCall(sbpjac_part_load_owned(part, v));
    sbpjac_point *point = point_of(shell);
    ATTEMPT(part, sbpjac_point_apply(point, SBPJAC_TRANSPOSE, part->input, part->owned_dofs,
                                     part->result, part->dofs));
    PetscCall(VecGhostUpdateBegin(part->result_vector, ADD_VALUES, SCATTER_REVERSE));
    PetscCall(VecGhostUpdateEnd(part->result_vector, ADD_VALUES, SCATTER_REVERSE));
    PetscBool is_defined;
    return sbpjac_part_deliver(part, product, &is_defined);
}

static PetscErrorCode destroy_matrix(Mat matrix)
{
    Shell *shell;
    PetscCall(MatShellGetContext(matrix, &shell));
    return destroy_shell(shell);
}

PetscErrorCode sbpjac_petsc_create_shell(sbpjac_petsc *part, Mat *matrix)
{
    Shell *shell;
    PetscCall(create_shell(part, &shell));
    PetscCall(MatCreateShell(part->comm, part->owned_dofs, part->owned_dofs, part->total_dofs,
                             part->total_dofs, shell, matrix));
    PetscCall(MatSetOptionsPrefix(*matrix, part->prefix));
    PetscCall(MatSetBlockSize(*matrix, part->variables));
    PetscCall(MatShellSetOperation(*matrix, MATOP_MULT, OPERATION(multiply)));
    PetscCall(MatShellSetOperation(*matrix, MATOP_MULT_TRANSPOSE, OPERATION(multiply_transposed)));
    return MatShellSetOperation(*matrix, MATOP_DESTROY, OPERATION(destroy_matrix));
}

PetscErrorCode sbpjac_part_update_shell(sbpjac_petsc *part, Mat matrix)
{
    Operation operation;
    Shell *shell;
    PetscCall(MatShellGetOperation(matrix, MATOP_MULT, &operation));
    PetscCall(MatShellGetContext(matrix, &shell));
    PetscCheck(operation == OPERATION(multiply) && shell->part == part, part->comm,
               SBPJAC_PETSC_ERROR, "the shell matrix is not one of this problem's");
    sbpjac_part_hold(&shell->linearization, part->latest);
    return PETSC_SUCCESS;
}

/* ---- The preconditioner */

static PetscErrorCode set_up_pc(PC pc)
{
    Shell *shell;
    PetscCall(PCShellGetContext(pc, &shell));
    sbpjac_part_hold(&shell->linearization, shell->part->latest);
    return PETSC_SUCCESS;
}

static PetscErrorCode precondition(PC pc, int flags, Vec v, Vec result)
{
    Shell *shell;
    PetscCall(PCShellGetContext(pc, &shell));
    sbpjac_petsc *part = shell->part;
    PetscCall(sbpjac_part_load_owned(part, v));
    sbpjac_point *point = point_of(shell);
    ATTEMPT(part, sbpjac_point_set_preconditioner(point, shell->kind, shell->ordering));
    ATTEMPT(part, sbpjac_point_precondition(point, flags | shell->flags, part->input,
                                            part->owned_dofs, part->result, part->owned_dofs));
    PetscBool is_defined;
    return sbpjac_part_deliver(part, result, &is_defined);
}

static PetscErrorCode apply_pc(PC pc, Vec v, Vec result)
{
    return precondition(pc, 0, v, result);
}

static PetscErrorCode apply_pc_transposed(PC pc, Vec v, Vec result)
{
    return precondition(pc, SBPJAC_TRANSPOSE, v, result);
}

static PetscErrorCode destroy_pc(PC pc)
{
    Shell *shell;
    PetscCall(PCShellGetContext(pc, &shell));
    return destroy_shell(shell);
}

static PetscErrorCode read_pc_options(Shell *shell)
{
    static const char *const KINDS[] = {"ilu", "jacobi"};
    static const char *const ORDERINGS[] = {"mdf", "mesh"};
    PetscInt kind = 0;
    PetscInt ordering = 0;
    PetscBool is_f4 = PETSC_FALSE;
    PetscOptionsBegin(shell->part->comm, shell->part->prefix, "sbpjac preconditioner", NULL);
    PetscCall(PetscOptionsEList("-sbpjac_pc_type", "The factors of each rank's blocks", NULL, KINDS,
                                2, KINDS[0], &kind, NULL));
    PetscCall(PetscOptionsEList("-sbpjac_pc_ordering", "The order of the elements in ILU", NULL,
                                ORDERINGS, 2, ORDERINGS[0], &ordering, NULL));
    PetscCall(PetscOptionsBool("-sbpjac_pc_f4", "Store the factors as floats", NULL, is_f4, &is_f4,
                               NULL));
    PetscOptionsEnd();
    shell->kind = kind == 0 ? SBPJAC_PRECONDITIONER_ILU : SBPJAC_PRECONDITIONER_JACOBI;
    if (shell->kind == SBPJAC_PRECONDITIONER_ILU) {
        shell->ordering = ordering == 0 ? SBPJAC_ORDERING_MDF : SBPJAC_ORDERING_MESH;
    }
    shell->flags = is_f4 ? SBPJAC_FACTORS_F4 : 0;
    return PETSC_SUCCESS;
}

PetscErrorCode sbpjac_petsc_set_pc(sbpjac_petsc *part, PC pc)
{
    Shell *shell;
    PetscCall(PCSetType(pc, PCNONE)); /* which releases an earlier shell */
    PetscCall(PCSetType(pc, PCSHELL));
    PetscCall(create_shell(part, &shell));
    PetscCall(PCShellSetContext(pc, shell));
    PetscCall(PCShellSetDestroy(pc, destroy_pc));
    PetscCall(PCShellSetName(pc, "sbpjac"));
    PetscCall(PCShellSetSetUp(pc, set_up_pc));
    PetscCall(PCShellSetApply(pc, apply_pc));
    PetscCall(PCShellSetApplyTranspose(pc, apply_pc_transposed));
    return read_pc_options(shell);
}
