/* What a part holds, and its release when the last user lets go of it. */
#include <stdlib.h>

#include "part.h"

const sbpjac_report *sbpjac_part_described(const sbpjac_petsc *part, const char *key)
{
    return sbpjac_report_find(sbpjac_problem_description(part->problem), key);
}

void sbpjac_part_hold(Linearization **holder, Linearization *linearization)
{
    Linearization *dropped = *holder;
    *holder = linearization;
    if (linearization) {
        linearization->references++;
    }
    if (dropped && --dropped->references == 0) {
        sbpjac_point_destroy(dropped->point);
        free(dropped);
    }
}

void sbpjac_part_drop_pattern(sbpjac_petsc *part)
{
    free(part->pattern.starts);
    free(part->pattern.columns);
    sbpjac_buffer_destroy(part->pattern.values);
    part->pattern = (Pattern){0};
}

PetscErrorCode sbpjac_part_release(sbpjac_petsc *part)
{
    if (--part->references > 0) {
        return PETSC_SUCCESS;
    }
    PetscCall(VecDestroy(&part->input_vector));
    PetscCall(VecDestroy(&part->result_vector));
    sbpjac_part_hold(&part->latest, NULL);
    sbpjac_point_destroy(part->point);
    sbpjac_part_drop_pattern(part);
    sbpjac_buffer_destroy(part->buffer);
    /* This fails only if the daemon or the problem has gone, which leaves nothing to do. */
    (void)sbpjac_problem_close(part->problem);
    sbpjac_client_destroy(part->client);

    while (part->parameters) {
        Parameter *parameter = part->parameters;
        part->parameters = parameter->next;
        free(parameter);
    }
    free(part->global_nodes);
    free(part->mesh_nodes);
    free(part->mass);
    PetscCall(PetscCommDestroy(&part->comm));
    PetscCall(PetscFree(part->prefix));
    return PetscFree(part);
}
