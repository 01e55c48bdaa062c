/* The weak form of du/dt + div f = s, with the model's fluxes and source:
 *
 *     R = sum_d Q_d^T (f . m_d) + M s - sum_faces I^T W f*
 *
 * The viscous fluxes are part of f and f*, which read the derived fields. */
#include "assembly/stages/term.h"

/* The pattern does not follow what the model reads at the nodes, nor whether it has a source. So it
 * is the same for all models with the same fields and traces. */
static Status add(Scheme *scheme, Builder *model)
{
    const Physics *physics = scheme->physics;
    Stage at_nodes = {
        .name = "the flux at its nodes",
        .output = FIELD_RESIDUAL,
        .test = GATHER_Q,
        .operands = {GATHER_NODES},
        .last_input = FIELD_VISCOSITY,
        .functions = &physics->volume_flux,
        .function_count = 1,
        .assumed = ~0U,
    };
    TRY(add_stage(scheme, model, at_nodes));
    at_nodes.name = "the source";
    at_nodes.test = GATHER_NODES;
    at_nodes.functions = &physics->source;
    TRY(add_stage(scheme, model, at_nodes));
    const Stage on_faces = {
        .output = FIELD_RESIDUAL,
        .test = GATHER_OWN_TRACE,
        .operands = {GATHER_OWN_TRACE, GATHER_NEIGHBOUR_TRACE},
        .last_input = FIELD_VISCOSITY,
        .functions = physics->face_fluxes,
        .function_count = physics->face_flux_count,
        .is_conservative = true,
        .assumed = bit(FIELD_STATE) | (scheme->is_smoothed ? bit(FIELD_VISCOSITY) : 0),
    };
    return add_stage(scheme, model, on_faces);
}

const SchemeTerm conservation_law_term = {add};
