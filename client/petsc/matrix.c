/* The assembled Jacobian. Each pair of coupled nodes has a full block of variables by variables, so
 * the pattern is kept by nodes, and that is PETSc's block size on any mesh. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "part.h"

/* A node's first row tells its couplings, and every `variables`-th column of that. */
static void condense(sbpjac_petsc *part, const int64_t *indptr, const int64_t *indices)
{
    Pattern *pattern = &part->pattern;
    const int64_t variables = part->variables;
    PetscInt count = 0;
    for (PetscInt node = 0; node < part->owned_nodes; node++) {
        const int64_t *row = indptr + node * variables;
        for (int64_t i = row[0]; i < row[1]; i += variables) {
            pattern->columns[count++] = part->global_nodes[indices[i] / variables];
        }
        pattern->starts[node + 1] = count;
    }
}

static void fetch_pattern(sbpjac_petsc *part)
{
    Pattern *pattern = &part->pattern;
    const int64_t owned = sbpjac_problem_owned(part->problem);
    const int64_t rows = part->owned_dofs;
    ATTEMPT(part, sbpjac_problem_matrix_sizes(part->problem, 0, owned, NULL, &pattern->nonzeros));
    const int64_t nonzeros = pattern->nonzeros;
    if ((PetscInt)nonzeros != nonzeros) {
        sbpjac_part_fail(part, SBPJAC_TOO_LARGE,
                         "%" PRId64 " entries on a rank need more ranks, a shell matrix, or a "
                         "PETSc with 64-bit indices",
                         nonzeros);
    }
    const int64_t couplings = nonzeros / part->variables / part->variables;
    pattern->starts = sbpjac_part_allocate(part, part->owned_nodes + 1, sizeof(PetscInt));
    pattern->columns = sbpjac_part_allocate(part, couplings, sizeof(PetscInt));
    int64_t *indptr = sbpjac_part_allocate(part, rows + 1, sizeof *indptr);
    ATTEMPT(part, sbpjac_buffer_create(part->client, nonzeros * (int64_t)sizeof(double),
                                       &pattern->values));

    /* The indices borrow the room of the values. */
    int64_t *indices = part->status ? NULL : sbpjac_buffer_data(pattern->values);
    ATTEMPT(part, sbpjac_problem_matrix_pattern(part->problem, 0, owned, indptr, rows + 1, indices,
                                                nonzeros));
    if (indices && part->status == SBPJAC_OK) {
        condense(part, indptr, indices);
    }
    free(indptr);
}

static PetscErrorCode need_pattern(sbpjac_petsc *part)
{
    if (part->pattern.values) {
        return PETSC_SUCCESS;
    }
    fetch_pattern(part);
    const PetscErrorCode code = sbpjac_part_agree(part, NULL);
    if (code) {
        sbpjac_part_drop_pattern(part);
    }
    return code;
}

static void set_all_values(const Pattern *pattern, double value)
{
    double *values = sbpjac_buffer_data(pattern->values);
    for (int64_t i = 0; i < pattern->nonzeros; i++) {
        values[i] = value;
    }
}

static PetscErrorCode insert_values(const sbpjac_petsc *part, Mat matrix)
{
    const Pattern *pattern = &part->pattern;
    const double *values = sbpjac_buffer_data(pattern->values);
    for (PetscInt node = 0; node < part->owned_nodes; node++) {
        const PetscInt start = pattern->starts[node];
        PetscCall(MatSetValuesBlocked(matrix, 1, &part->global_nodes[node],
                                      pattern->starts[node + 1] - start, pattern->columns + start,
                                      values + start * part->variables * part->variables,
                                      INSERT_VALUES));
    }
    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

/* Counts each node's couplings to this rank's nodes, and to others'. */
static PetscErrorCode preallocate(sbpjac_petsc *part, Mat matrix, PetscInt *own, PetscInt *others)
{
    PetscCall(sbpjac_part_agree(part, NULL));
    const Pattern *pattern = &part->pattern;
    const PetscInt first = part->global_nodes[0];
    for (PetscInt node = 0; node < part->owned_nodes; node++) {
        for (PetscInt i = pattern->starts[node]; i < pattern->starts[node + 1]; i++) {
            const PetscInt column = pattern->columns[i] - first;
            (column >= 0 && column < part->owned_nodes ? own : others)[node]++;
        }
    }
    PetscCall(MatXAIJSetPreallocation(matrix, part->variables, own, others, NULL, NULL));
    return MatSetUp(matrix); /* for the types that take no preallocation */
}

static PetscErrorCode set_up(sbpjac_petsc *part, Mat matrix)
{
    PetscCall(MatSetOptionsPrefix(matrix, part->prefix));
    PetscCall(MatSetSizes(matrix, part->owned_dofs, part->owned_dofs, part->total_dofs,
                          part->total_dofs));
    PetscCall(MatSetBlockSize(matrix, part->variables));
    PetscCall(MatSetFromOptions(matrix));
    PetscCall(need_pattern(part));

    PetscInt *own = sbpjac_part_allocate(part, part->owned_nodes, sizeof *own);
    PetscInt *others = sbpjac_part_allocate(part, part->owned_nodes, sizeof *others);
    const PetscErrorCode code = preallocate(part, matrix, own, others);
    free(own);
    free(others);
    PetscCall(code);

    /* Colouring and the like need the pattern before the first Jacobian. */
    set_all_values(&part->pattern, 0);
    return insert_values(part, matrix);
}

PetscErrorCode sbpjac_petsc_create_matrix(sbpjac_petsc *part, Mat *matrix)
{
    *matrix = NULL;
    char type[256] = "";
    PetscCall(PetscOptionsGetString(NULL, part->prefix, "-mat_type", type, sizeof type, NULL));
    if (strcmp(type, MATSHELL) == 0) {
        return sbpjac_petsc_create_shell(part, matrix);
    }
    PetscCheck(!strstr(type, MATSBAIJ), part->comm, SBPJAC_PETSC_ERROR,
               "-mat_type %s keeps one triangle, but a Jacobian need not be symmetric", type);
    PetscCall(MatCreate(part->comm, matrix));
    const PetscErrorCode code = set_up(part, *matrix);
    if (code == SBPJAC_PETSC_ERROR) {
        PetscCall(MatDestroy(matrix));
    }
    return code;
}

PetscErrorCode sbpjac_part_fill_matrix(sbpjac_petsc *part, Mat matrix, PetscBool *is_physical)
{
    PetscCall(need_pattern(part));
    const Pattern *pattern = &part->pattern;
    PetscInt rows;
    PetscInt block_size;
    PetscCall(MatGetLocalSize(matrix, &rows, NULL));
    PetscCall(MatGetBlockSize(matrix, &block_size));
    if (rows != part->owned_dofs || block_size != part->variables) {
        sbpjac_part_fail(part, SBPJAC_BAD_REQUEST, "a matrix does not have the problem's layout");
    }
    ATTEMPT(part, sbpjac_point_matrix(part->latest->point, 0, sbpjac_problem_owned(part->problem),
                                      sbpjac_buffer_data(pattern->values), pattern->nonzeros));
    PetscCall(sbpjac_part_agree(part, is_physical));
    if (is_physical && !*is_physical) {
        set_all_values(pattern, NAN);
    }
    /* A user may have added entries outside the pattern. */
    PetscCall(MatZeroEntries(matrix));
    return insert_values(part, matrix);
}
