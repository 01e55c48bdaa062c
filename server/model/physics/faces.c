/* The programs of faces: fluxes and jumps, between elements and on boundaries. */

#include "model/physics/builder.h"

Value seen_from_own_side(Builder *builder, Value value)
{
    for (int i = 0; i < value.count && builder->evaluator.left != &builder->own; i++) {
        value.terms[i] = graph_negate(&builder->graph, value.terms[i]);
    }
    return value;
}

Value take_side(Builder *builder, int side)
{
    builder->evaluator.left = side == FACE_RIGHT ? &builder->other : &builder->own;
    builder->evaluator.right = side == FACE_RIGHT ? &builder->own : &builder->other;
    return seen_from_own_side(builder, builder->normal);
}

/* n_c (u - u-hat). It checks no requirement, since the flux of the same face does. */
static Status build_jump(Builder *builder, const Value *u_hat, int side, PointFunction *function)
{
    ExpressionGraph *graph = &builder->graph;
    const bool is_interior = side < FACE_BOUNDARY;
    Draft draft = {.value_count = builder->settings->dim,
                   .widths = {u_hat->count, is_interior ? u_hat->count : 0},
                   .may_be_compiled = is_interior};
    Value jump = builder->own.u;
    for (int i = 0; i < jump.count; i++) {
        jump.terms[i] = graph_subtract(graph, jump.terms[i], u_hat->terms[i]);
    }
    for (int c = 0; c < draft.value_count; c++) {
        draft.values[c].count = jump.count;
        add_scaled(graph, builder->normal.terms[c], &jump, &draft.values[c]);
    }
    return build_forms(builder, &draft, function);
}

static Status build_interior(Builder *builder, int side, PointFunction *fluxes,
                             PointFunction *jumps)
{
    const int fields = builder->physics->field_count;
    const Value n = take_side(builder, side);
    Draft draft = {
        .value_count = 1, .widths = {fields, fields}, .is_sliced = true, .may_be_compiled = true};
    Value value;
    TRY(draft_require(builder, &builder->own.u, &builder->own.q, &draft));
    TRY(draft_require(builder, &builder->other.u, &builder->other.q, &draft));
    TRY(equations_face_flux(&builder->equations, &n, &value));
    draft.values[0] = seen_from_own_side(builder, value);
    TRY(build_forms(builder, &draft, &fluxes[side]));
    if (!jumps) {
        return STATUS_OK;
    }
    TRY(equations_trace(&builder->equations, &n, &value));
    return build_jump(builder, &value, side, &jumps[side]);
}

static Status build_boundary(Builder *builder, int side, PointFunction *fluxes,
                             PointFunction *jumps)
{
    const BoundaryCondition *condition = &builder->settings->conditions[side - FACE_BOUNDARY];
    const Fields *own = &builder->own;
    const int term_count = builder->graph.count;
    BoundaryValues values;
    take_side(builder, side);
    TRY(equations_boundary(&builder->equations, condition, &builder->normal, &values));
    Draft draft = {.value_count = 1,
                   .values = {values.flux},
                   .widths = {builder->physics->field_count},
                   .is_sliced = true};
    TRY(draft_require(builder, &own->u, &own->q, &draft));
    if (!value_equals(&values.outer, &own->u)) {
        TRY(draft_require(builder, &values.outer, &own->q, &draft));
    }
    if (jumps && !value_equals(&values.trace, &values.outer)) {
        TRY(draft_require(builder, &values.trace, &own->q, &draft));
    }
    TRY(build_forms(builder, &draft, &fluxes[side]));
    if (jumps) {
        TRY(build_jump(builder, &values.trace, side, &jumps[side]));
    }
    graph_truncate(&builder->graph, term_count);
    return STATUS_OK;
}

Status build_faces(Builder *builder)
{
    Physics *physics = builder->physics;
    PointFunction *fluxes = NULL;
    PointFunction *jumps = NULL;
    physics->face_flux_count = FACE_BOUNDARY + builder->settings->condition_count;
    TRY(ALLOCATE(builder->arena, fluxes, physics->face_flux_count, builder->error));
    if (physics->derived.q_count > 0) {
        TRY(ALLOCATE(builder->arena, jumps, physics->face_flux_count, builder->error));
    }
    physics->face_fluxes = fluxes;
    physics->derived.jumps = jumps;
    for (int side = 0; side < physics->face_flux_count; side++) {
        TRY(side < FACE_BOUNDARY ? build_interior(builder, side, fluxes, jumps)
                                 : build_boundary(builder, side, fluxes, jumps));
    }
    take_side(builder, FACE_LEFT);
    return STATUS_OK;
}
