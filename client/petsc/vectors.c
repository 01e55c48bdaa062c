/* Moves values between PETSc's vectors and the buffer that the daemon shares. */
#include <math.h>
#include <string.h>

#include "part.h"

static PetscErrorCode wrap(const sbpjac_petsc *part, const double *values, Vec *vector)
{
    return VecCreateGhostBlockWithArray(part->comm, part->variables, part->owned_dofs,
                                        part->total_dofs, part->nodes - part->owned_nodes,
                                        part->global_nodes + part->owned_nodes, values, vector);
}

PetscErrorCode sbpjac_part_create_vectors(sbpjac_petsc *part)
{
    const int64_t bytes = 2 * (int64_t)sizeof(double) * part->dofs;
    ATTEMPT(part, sbpjac_buffer_create(part->client, bytes, &part->buffer));
    PetscCall(sbpjac_part_agree(part, NULL));
    part->input = sbpjac_buffer_data(part->buffer);
    part->result = part->input + part->dofs;
    PetscCall(wrap(part, part->input, &part->input_vector));
    return wrap(part, part->result, &part->result_vector);
}

PetscErrorCode sbpjac_petsc_create_vector(sbpjac_petsc *part, Vec *vector)
{
    return VecDuplicate(part->input_vector, vector);
}

PetscErrorCode sbpjac_part_check_vector(sbpjac_petsc *part, Vec vector)
{
    PetscInt size;
    PetscCall(VecGetLocalSize(vector, &size));
    if (size != part->owned_dofs) {
        sbpjac_part_fail(part, SBPJAC_BAD_REQUEST,
                         "a vector has %" PetscInt_FMT " values on a rank that owns %" PetscInt_FMT,
                         size, part->owned_dofs);
    }
    return PETSC_SUCCESS;
}

/* PETSc passes a domain error on as infinities, which the daemon would call a bad request. */
static void check_finite(sbpjac_petsc *part, PetscInt first, PetscInt end)
{
    for (PetscInt i = first; i < end; i++) {
        if (!isfinite(part->input[i])) {
            sbpjac_part_fail(part, SBPJAC_BAD_STATE, "a vector is not finite");
            return;
        }
    }
}

PetscErrorCode sbpjac_part_load_owned(sbpjac_petsc *part, Vec vector)
{
    PetscCall(sbpjac_part_check_vector(part, vector));
    if (part->status != SBPJAC_OK) {
        return PETSC_SUCCESS;
    }
    const PetscScalar *values;
    PetscCall(VecGetArrayRead(vector, &values));
    memcpy(part->input, values, (size_t)part->owned_dofs * sizeof *values);
    check_finite(part, 0, part->owned_dofs);
    return VecRestoreArrayRead(vector, &values);
}

PetscErrorCode sbpjac_part_load(sbpjac_petsc *part, Vec vector)
{
    PetscCall(sbpjac_part_load_owned(part, vector));
    PetscCall(VecGhostUpdateBegin(part->input_vector, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecGhostUpdateEnd(part->input_vector, INSERT_VALUES, SCATTER_FORWARD));
    check_finite(part, part->owned_dofs, part->dofs);
    return PETSC_SUCCESS;
}

PetscErrorCode sbpjac_part_deliver(sbpjac_petsc *part, Vec vector, PetscBool *is_defined)
{
    PetscCall(sbpjac_part_check_vector(part, vector));
    PetscCall(sbpjac_part_agree(part, is_defined));
    PetscInt size;
    PetscScalar *values;
    PetscCall(VecGetLocalSize(vector, &size));
    PetscCall(VecGetArrayWrite(vector, &values));
    if (!is_defined || *is_defined) {
        memcpy(values, part->result, (size_t)size * sizeof *values);
    } else {
        for (PetscInt i = 0; i < size; i++) {
            values[i] = INFINITY;
        }
    }
    return VecRestoreArrayWrite(vector, &values);
}
