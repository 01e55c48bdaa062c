#include "tests/support/model_formulas.h"

#include "model/physics/builder.h"

static Status build_trace(Builder *builder, int face, PointFunction *trace)
{
    const int variables = builder->physics->variable_count;
    const bool is_interior = face < FACE_BOUNDARY;
    const Value n = take_side(builder, face);
    Draft draft = {
        .value_count = 1, .widths = {variables, is_interior ? variables : 0}, .is_sliced = true};
    if (is_interior) {
        TRY(equations_trace(&builder->equations, &n, draft.values));
    } else {
        BoundaryValues values;
        TRY(equations_boundary(&builder->equations,
                               &builder->settings->conditions[face - FACE_BOUNDARY], &n, &values));
        draft.values[0] = values.trace;
    }
    return build_forms(builder, &draft, trace);
}

static Status build_speed(Builder *builder, bool is_of_mean, PointFunction *function)
{
    ExpressionGraph *graph = &builder->graph;
    const int fields = builder->physics->field_count;
    const Value n = take_side(builder, FACE_LEFT);
    Value state = builder->own.u;
    for (int i = 0; is_of_mean && i < state.count; i++) {
        const Term sum = graph_add(graph, state.terms[i], builder->other.u.terms[i]);
        state.terms[i] = graph_multiply(graph, graph_constant(graph, 0.5), sum);
    }
    Term speed = ZERO;
    TRY(equations_wave_speed(&builder->equations, &state, &n, &speed));
    Draft draft = {
        .value_count = 1, .widths = {fields, is_of_mean ? fields : 0}, .is_sliced = true};
    while (draft.values->count < state.count) {
        draft.values->terms[draft.values->count++] = speed;
    }
    return build_forms(builder, &draft, function);
}

static Status build_all(Builder *builder, const Physics *physics, ModelFormulas *formulas)
{
    if (physics->has_wave_speed) {
        TRY(build_speed(builder, false, &formulas->speed));
        TRY(build_speed(builder, true, &formulas->mean_speed));
    }
    if (physics->derived.q_count == 0) {
        return STATUS_OK;
    }
    PointFunction *traces = NULL;
    TRY(ALLOCATE(builder->arena, traces, physics->face_flux_count, builder->error));
    formulas->traces = traces;
    for (int face = 0; face < physics->face_flux_count; face++) {
        TRY(build_trace(builder, face, &traces[face]));
    }
    return STATUS_OK;
}

Status model_formulas_build(Arena *arena, const Physics *physics, ModelFormulas *formulas,
                            Error *error)
{
    Physics layout;
    Builder builder;
    *formulas = (ModelFormulas){0};
    Status status = builder_reopen(arena, physics, NULL, &layout, &builder, error);
    if (status == STATUS_OK) {
        status = build_all(&builder, physics, formulas);
    }
    arena_release(&builder.scratch);
    return status;
}
