/* The programs of faces: fluxes and traces, between elements and on boundaries. */
#include <string.h>

#include "model/physics/builder.h"

static Value negated(ExpressionGraph *graph, Value value)
{
    for (int i = 0; i < value.count; i++) {
        value.terms[i] = graph_negate(graph, value.terms[i]);
    }
    return value;
}

static bool differ(const Value *a, const Value *b)
{
    return memcmp(a->terms, b->terms, (size_t)a->count * sizeof(Term)) != 0;
}

static void set_sides(Builder *builder, int face)
{
    builder->evaluator.left = face == FACE_RIGHT ? &builder->other : &builder->own;
    builder->evaluator.right = face == FACE_RIGHT ? &builder->own : &builder->other;
}

static bool reads_other_gradient(Builder *builder, const Value *flux)
{
    ExpressionGraph *graph = &builder->graph;
    const Closure *closure = &builder->closure;
    const int q = builder->physics->variable_count;
    const int w = q + builder->physics->derived.q_count;
    const int v = w + builder->physics->derived.w_count;
    const bool through_w = graph_reads(graph, closure->residual.terms, v - w, INPUT_U, q, w);
    const bool through_v =
        graph_reads(graph, &closure->viscosity, 1, INPUT_U, q, through_w ? v : w);
    return graph_reads(graph, flux->terms, flux->count, INPUT_U_OTHER, q, through_w ? v : w) ||
           (through_v && graph_reads(graph, flux->terms, flux->count, INPUT_U_OTHER, v, v + 1));
}

/* A trace checks no requirement, since the flux of the same face does. */
static Status build_trace(Builder *builder, const Value *value, int face, PointFunction *trace)
{
    const bool is_interior = face < FACE_BOUNDARY;
    const Draft draft = {.value_count = 1,
                         .values = {*value},
                         .has_two_sides = is_interior,
                         .reads_state_alone = true,
                         .may_be_compiled = is_interior};
    return build_forms(builder, &draft, trace);
}

static Status build_homotopy_face(Builder *builder, int face, const Value *n)
{
    Physics *physics = builder->physics;
    Draft draft = {.value_count = 1, .has_two_sides = true};
    Value *flux = &draft.values[0];
    TRY(homotopy_face_flux(builder, n, flux));
    *flux = face == FACE_RIGHT ? negated(&builder->graph, *flux) : *flux;
    physics->derived.flux_reads_other_q[face] |= reads_other_gradient(builder, flux);
    return build_forms(builder, &draft, &physics->homotopy.face_fluxes[face]);
}

static Status build_interior(Builder *builder, int face, PointFunction *fluxes,
                             PointFunction *traces)
{
    ExpressionGraph *graph = &builder->graph;
    DerivedFields *derived = &builder->physics->derived;
    const Value n = face == FACE_RIGHT ? negated(graph, builder->normal) : builder->normal;
    Draft draft = {.value_count = 1, .has_two_sides = true, .may_be_compiled = true};
    Value *flux = &draft.values[0];
    set_sides(builder, face);
    TRY(draft_require(builder, &builder->own.u, &builder->own.q, &draft));
    TRY(draft_require(builder, &builder->other.u, &builder->other.q, &draft));
    TRY(equations_face_flux(&builder->equations, &n, flux));
    *flux = face == FACE_RIGHT ? negated(graph, *flux) : *flux;
    TRY(build_forms(builder, &draft, &fluxes[face]));
    if (builder->equations.wave_speed) {
        TRY(build_homotopy_face(builder, face, &n));
    }
    if (!traces) {
        return STATUS_OK;
    }
    Value trace;
    TRY(equations_trace(&builder->equations, &n, &trace));
    derived->flux_reads_other_q[face] |= reads_other_gradient(builder, flux);
    derived->trace_is_own[face] = !differ(&trace, &builder->own.u);
    derived->trace_reads_other[face] =
        graph_reads(graph, trace.terms, trace.count, INPUT_U_OTHER, 0, MAX_FIELDS);
    return build_trace(builder, &trace, face, &traces[face]);
}

static Status build_boundary(Builder *builder, int face, PointFunction *fluxes,
                             PointFunction *traces)
{
    const BoundaryCondition *condition = &builder->settings->conditions[face - FACE_BOUNDARY];
    const Fields *own = &builder->own;
    const int term_count = builder->graph.count;
    BoundaryValues values;
    set_sides(builder, face);
    TRY(equations_boundary(&builder->equations, condition, &builder->normal, &values));
    Draft draft = {.value_count = 1, .values = {values.flux}};
    TRY(draft_require(builder, &own->u, &own->q, &draft));
    if (differ(&values.outer, &own->u)) {
        TRY(draft_require(builder, &values.outer, &own->q, &draft));
    }
    if (traces && differ(&values.trace, &values.outer)) {
        TRY(draft_require(builder, &values.trace, &own->q, &draft));
    }
    TRY(build_forms(builder, &draft, &fluxes[face]));
    if (traces) {
        TRY(build_trace(builder, &values.trace, face, &traces[face]));
    }
    graph_truncate(&builder->graph, term_count);
    return STATUS_OK;
}

Status build_faces(Builder *builder)
{
    Physics *physics = builder->physics;
    PointFunction *fluxes = NULL;
    PointFunction *traces = NULL;
    physics->face_flux_count = FACE_BOUNDARY + builder->settings->condition_count;
    TRY(ALLOCATE(builder->arena, fluxes, physics->face_flux_count, builder->error));
    if (physics->derived.q_count > 0) {
        TRY(ALLOCATE(builder->arena, traces, physics->face_flux_count, builder->error));
    }
    physics->face_fluxes = fluxes;
    physics->derived.traces = traces;
    for (int face = 0; face < physics->face_flux_count; face++) {
        TRY(face < FACE_BOUNDARY ? build_interior(builder, face, fluxes, traces)
                                 : build_boundary(builder, face, fluxes, traces));
    }
    set_sides(builder, FACE_LEFT);
    return STATUS_OK;
}
