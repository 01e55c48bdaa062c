#include "assembly/engine/evaluation.h"

Evaluation node_evaluation(const Assembler *assembler, const Team *team, const Point *point,
                           const Program *program, const char *term)
{
    return (Evaluation){
        .assembler = assembler,
        .point = point,
        .isa = team->isa,
        .fields = point->fields,
        .field_count = assembler->physics->field_count,
        .width = program ? program->output_count : 0,
        .pieces = 1,
        .at_nodes = program,
        .node_term = term,
    };
}

static bool is_derivative(Form form)
{
    return form == FORM_BY_OWN || form == FORM_BY_BOTH;
}

Evaluation trace_evaluation(const Assembler *assembler, const Team *team, const Point *point,
                            Form form)
{
    const int variables = assembler->physics->variable_count;
    Evaluation evaluation = node_evaluation(assembler, team, point, NULL, NULL);
    evaluation.fields = point->u;
    evaluation.field_count = variables;
    evaluation.width = is_derivative(form) ? variables * variables : variables;
    evaluation.face_fluxes = assembler->physics->derived.traces;
    evaluation.face_form = form;
    return evaluation;
}

Evaluation flux_evaluation(const Assembler *assembler, const Team *team, const Point *point,
                           Form form)
{
    const Physics *physics = assembler->physics;
    const int variables = physics->variable_count;
    Evaluation evaluation =
        node_evaluation(assembler, team, point, physics->volume_flux.forms[own_form(form)],
                        "the flux at its nodes");
    evaluation.width = is_derivative(form) ? variables * variables : variables;
    evaluation.pieces =
        is_derivative(form) ? (physics->field_count + variables - 1) / variables : 1;
    evaluation.source = physics->source.forms[own_form(form)];
    evaluation.face_fluxes = physics->face_fluxes;
    evaluation.homotopy = point->homotopy != 0 ? &physics->homotopy : NULL;
    evaluation.face_form = form;
    return evaluation;
}

Evaluation closure_evaluation(const Assembler *assembler, const Team *team, const Point *point)
{
    const Program *closure = assembler->physics->derived.closure.forms[FORM_BY_OWN];
    return node_evaluation(assembler, team, point, closure,
                           "the derivative of w or of the artificial viscosity");
}
