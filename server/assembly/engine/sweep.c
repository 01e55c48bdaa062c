#include "assembly/engine/sweep.h"

#include <string.h>

static int first_w(const Physics *physics)
{
    return physics->variable_count + physics->derived.q_count;
}

/* Sets w and v to zero in the outermost ghosts, and gives the other elements. */
static Elements clear_outermost(const Assembler *assembler, Elements elements, double *fields)
{
    const Elements others = without_outermost(assembler, elements);
    const int64_t *nodes = assembler->grid->node_offsets;
    const int count = assembler->physics->field_count;
    const int first = first_w(assembler->physics);
    for (int32_t i = others.end; i < elements.end; i++) {
        const int32_t e = elements.list ? elements.list[i] : i;
        for (int64_t node = nodes[e]; node < nodes[e + 1]; node++) {
            memset(fields + node * count + first, 0, (size_t)(count - first) * sizeof(double));
        }
    }
    return others;
}

/* Sets v at the elements' nodes, to the given values or else to zero. */
static void freeze_viscosity(const Assembler *assembler, Elements elements, const double *values,
                             double *fields)
{
    const int64_t *nodes = assembler->grid->node_offsets;
    const int count = assembler->physics->field_count;
    for (int32_t i = elements.first; i < elements.end; i++) {
        const int32_t e = elements.list ? elements.list[i] : i;
        for (int64_t node = nodes[e]; node < nodes[e + 1]; node++) {
            fields[node * count + count - 1] = values ? values[node] : 0;
        }
    }
}

static Status smooth_viscosity(const Assembler *assembler, Team *team, Elements elements,
                               double *fields, Error *error)
{
    const int count = assembler->physics->field_count;
    if (!assembler->smoothing) {
        return STATUS_OK;
    }
    return smoothing_apply(assembler->smoothing, team, elements, fields + count - 1, count, error);
}

static Status write_fields(const Assembler *assembler, Team *team, const Point *given,
                           Elements elements, double *fields, Error *error)
{
    const Physics *physics = assembler->physics;
    const int count = physics->field_count;
    Point point = *given;
    point.fields = fields;
    TRY(write_gradient(assembler, team, &point, elements, NULL, fields, error));
    const Elements inner = clear_outermost(assembler, elements, fields);
    if (physics->derived.w_count > 0) {
        const Evaluation guess =
            node_evaluation(assembler, team, &point, physics->derived.w_guess, "the guess for w");
        TRY(write_at_nodes(&guess, team, inner, fields + first_w(physics), count, error));
        TRY(solve_constraint(assembler, team, &point, inner, fields, error));
    }
    if (physics->derived.v_count == 0) {
        return STATUS_OK;
    }
    if (point.viscosity) {
        freeze_viscosity(assembler, elements, point.viscosity, fields);
        return STATUS_OK;
    }
    const Evaluation viscosity = node_evaluation(
        assembler, team, &point, physics->derived.viscosity, "the artificial viscosity");
    TRY(write_at_nodes(&viscosity, team, inner, fields + count - 1, count, error));
    return smooth_viscosity(assembler, team, elements, fields, error);
}

Status field_buffer(const Assembler *assembler, Team *team, BufferId id, double **buffer,
                    Error *error)
{
    const size_t nodes = (size_t)grid_node_count(assembler->grid);
    return team_buffer(team, id, nodes * assembler->physics->field_count, buffer, error);
}

Status complete_point(const Assembler *assembler, Team *team, Elements elements, Point *point,
                      Error *error)
{
    if (!has_derived_fields(assembler)) {
        point->fields = point->u;
    } else if (!point->fields) {
        double *fields = NULL;
        TRY(field_buffer(assembler, team, BUFFER_FIELDS, &fields, error));
        TRY(write_fields(assembler, team, point, elements, fields, error));
        point->fields = fields;
    }
    return STATUS_OK;
}

Status derive_fields(const Assembler *assembler, Team *team, const Point *point, double *fields,
                     Error *error)
{
    const Status status =
        write_fields(assembler, team, point, whole_region(assembler).halo, fields, error);
    return blame_lowest_element(assembler, team, point, status, error);
}

Status derive_changes(const Assembler *assembler, Team *team, const Point *point, Elements elements,
                      const double *direction, const double **changes, Error *error)
{
    const Physics *physics = assembler->physics;
    const DerivedFields *derived = &physics->derived;
    *changes = direction;
    if (!has_derived_fields(assembler)) {
        return STATUS_OK;
    }
    double *buffer = NULL;
    TRY(field_buffer(assembler, team, BUFFER_FIELD_CHANGES, &buffer, error));
    *changes = buffer;
    TRY(write_gradient(assembler, team, point, elements, direction, buffer, error));
    if (derived->w_count + derived->v_count == 0) {
        return STATUS_OK;
    }
    Evaluation closure =
        node_evaluation(assembler, team, point, derived->closure.forms[FORM_TANGENT],
                        "the change of w or of the artificial viscosity");
    closure.changes = buffer;
    const Elements inner = clear_outermost(assembler, elements, buffer);
    TRY(write_at_nodes(&closure, team, inner, buffer + first_w(physics), physics->field_count,
                       error));
    if (derived->v_count > 0 && point->viscosity) {
        freeze_viscosity(assembler, elements, NULL, buffer);
        return STATUS_OK;
    }
    return smooth_viscosity(assembler, team, elements, buffer, error);
}
