/* The artificial viscosity v(u, q, w) at each node. A case may have it smoothed over the vertices,
 * and a point may freeze it at given values. */
#include "assembly/stages/term.h"

static const double *frozen_viscosity(const Point *point)
{
    return point->viscosity;
}

static Status add(Scheme *scheme, Builder *model)
{
    if (scheme->named[FIELD_VISCOSITY].count == 0) {
        return STATUS_OK;
    }
    scheme->named[FIELD_VISCOSITY].frozen = frozen_viscosity;
    const Stage at_nodes = {
        .name = "the artificial viscosity",
        .output = FIELD_VISCOSITY,
        .test = GATHER_NODES,
        .operands = {GATHER_NODES},
        .last_input = FIELD_AUXILIARY,
        .functions = &scheme->physics->derived.viscosity,
        .function_count = 1,
        .assumed = scheme->is_smoothed ? ~0U : 0,
    };
    const Stage smoothing = {
        .output = FIELD_VISCOSITY,
        .test = GATHER_NODES,
        .operands = {GATHER_VERTEX_MEAN},
        .last_input = FIELD_VISCOSITY,
    };
    TRY(add_stage(scheme, model, at_nodes));
    return scheme->is_smoothed ? add_stage(scheme, model, smoothing) : STATUS_OK;
}

const SchemeTerm viscosity_term = {add};
