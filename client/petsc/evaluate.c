/* The terms of the problem, and what is computed from them and u with no Jacobian. */
#include <stdlib.h>
#include <string.h>

#include "part.h"

PetscErrorCode sbpjac_petsc_set_t(sbpjac_petsc *part, double t)
{
    part->t = t;
    return PETSC_SUCCESS;
}

PetscErrorCode sbpjac_petsc_set_homotopy(sbpjac_petsc *part, double homotopy)
{
    part->homotopy = homotopy;
    return PETSC_SUCCESS;
}

static Parameter *copy_parameter(sbpjac_petsc *part, const char *name, const double *values,
                                 int64_t count)
{
    const size_t name_size = strlen(name) + 1;
    const size_t size = sizeof(Parameter) + (size_t)count * sizeof *values + name_size;
    Parameter *parameter = sbpjac_part_allocate(part, 1, size);
    if (parameter) {
        parameter->count = count;
        parameter->name = memcpy(parameter->values + count, name, name_size);
        for (int64_t i = 0; i < count; i++) {
            parameter->values[i] = values[i];
        }
    }
    return parameter;
}

static void replace_parameter(Parameter **link, Parameter *parameter)
{
    while (*link && strcmp((*link)->name, parameter->name) != 0) {
        link = &(*link)->next;
    }
    parameter->next = *link ? (*link)->next : NULL;
    free(*link);
    *link = parameter;
}

PetscErrorCode sbpjac_petsc_set_parameter(sbpjac_petsc *part, const char *name,
                                          const double *values, int64_t count)
{
    /* The point checks the arguments, but a wrong name would stay in it and spoil later calls. */
    if (name && !sbpjac_report_find(sbpjac_part_described(part, "parameters"), name)) {
        sbpjac_part_fail(part, SBPJAC_BAD_REQUEST, "the problem has no parameter '%s'", name);
    }
    ATTEMPT(part, sbpjac_point_set_parameter(part->point, name, values, count));
    Parameter *parameter = name && !part->status ? copy_parameter(part, name, values, count) : NULL;
    if (parameter) {
        replace_parameter(&part->parameters, parameter);
    }
    return sbpjac_part_agree(part, NULL);
}

static void set_terms(sbpjac_petsc *part, sbpjac_point *point)
{
    ATTEMPT(part, sbpjac_point_set_t(point, part->t));
    ATTEMPT(part, sbpjac_point_set_homotopy(point, part->homotopy));
    for (const Parameter *each = part->parameters; each; each = each->next) {
        const double *values = each->count > 0 ? each->values : NULL;
        ATTEMPT(part, sbpjac_point_set_parameter(point, each->name, values, each->count));
    }
}

PetscErrorCode sbpjac_part_set_point(sbpjac_petsc *part, sbpjac_point *point, Vec u)
{
    PetscCall(sbpjac_part_load(part, u));
    set_terms(part, point);
    ATTEMPT(part, sbpjac_point_set_u(point, part->input, part->dofs));
    return PETSC_SUCCESS;
}

PetscErrorCode sbpjac_petsc_initial(sbpjac_petsc *part, Vec u)
{
    set_terms(part, part->point);
    ATTEMPT(part, sbpjac_point_initial(part->point, part->result, part->dofs));
    return sbpjac_part_deliver(part, u, NULL);
}

PetscErrorCode sbpjac_petsc_residual(sbpjac_petsc *part, Vec u, Vec residual,
                                     PetscBool *is_physical)
{
    PetscCall(sbpjac_part_set_point(part, part->point, u));
    ATTEMPT(part, sbpjac_point_residual(part->point, part->result, part->owned_dofs));
    return sbpjac_part_deliver(part, residual, is_physical);
}

static int count_components(const sbpjac_petsc *part, const char *name)
{
    const sbpjac_report *integrals = sbpjac_part_described(part, "integrals");
    for (int64_t i = 0; i < sbpjac_report_count(integrals); i++) {
        const sbpjac_report *integral = sbpjac_report_item(integrals, i);
        const char *other = sbpjac_report_text(sbpjac_report_find(integral, "name"));
        if (other && strcmp(other, name) == 0) {
            return (int)sbpjac_report_number(sbpjac_report_find(integral, "components"));
        }
    }
    return 0;
}

PetscErrorCode sbpjac_petsc_output(sbpjac_petsc *part, Vec u, const char *name,
                                   const char *const *boundaries, int64_t boundary_count,
                                   double *value, int64_t capacity)
{
    PetscCall(sbpjac_part_set_point(part, part->point, u));
    ATTEMPT(part,
            sbpjac_point_output(part->point, name, boundaries, boundary_count, value, capacity));
    PetscCall(sbpjac_part_agree(part, NULL));
    const int components = count_components(part, name);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, value, components, MPI_DOUBLE, MPI_SUM, part->comm));
    return PETSC_SUCCESS;
}
