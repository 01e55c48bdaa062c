/* A model's requirements: as checks within other programs, and as programs that explain them. */
#include <math.h>

#include "model/physics/builder.h"

static bool reads_derived_fields(Builder *builder, Term term)
{
    const Physics *physics = builder->physics;
    return physics->field_count > physics->variable_count &&
           graph_reads(&builder->graph, &term, 1, INPUT_U, physics->variable_count, MAX_FIELDS);
}

Status draft_require(Builder *builder, const Value *u, const Value *q, Draft *draft)
{
    ExpressionGraph *graph = &builder->graph;
    Term verdict = ZERO;
    const Definition *definition = NULL;
    while ((definition = model_next(&builder->model, DEFINITION_REQUIREMENT, definition))) {
        Term met = ONE;
        TRY(equations_requirement(&builder->equations, definition, u, q, &met));
        verdict = graph_select(graph, met, verdict, graph_constant(graph, NAN));
    }
    for (int i = 0; i < u->count; i++) {
        draft->checks[draft->check_count++] = u->terms[i];
    }
    if (verdict != ZERO) {
        draft->checks[draft->check_count++] = verdict;
    }
    return graph->status;
}

static Term all_are_finite(ExpressionGraph *graph, const Term *terms, int count)
{
    Term met = ONE;
    for (int i = 0; i < count; i++) {
        const Term size = graph_unary(graph, OP_ABS, terms[i]);
        const Term finite = graph_binary(graph, OP_LESS, size, graph_constant(graph, INFINITY));
        met = graph_and(graph, met, finite);
    }
    return met;
}

static Status build_group(Builder *builder, bool of_derived, Requirements *group)
{
    const Fields *own = &builder->own;
    const int most = 1 + builder->model.definition_count;
    Term *met = NULL;
    TRY(ALLOCATE(builder->arena, group->messages, most, builder->error));
    TRY(ALLOCATE(&builder->scratch, met, most, builder->error));

    /* This comes first, since a NaN also misses the model's own requirements. */
    const int first = of_derived ? own->u.count : 0;
    const int end = of_derived ? builder->physics->field_count : own->u.count;
    group->messages[0] =
        of_derived ? "q, w or the viscosity is not finite" : "the state is not finite";
    met[0] = all_are_finite(&builder->graph, own->all + first, end - first);
    int count = 1;
    const Definition *definition = NULL;
    while ((definition = model_next(&builder->model, DEFINITION_REQUIREMENT, definition))) {
        TRY(equations_requirement(&builder->equations, definition, &own->u, &own->q, &met[count]));
        if (reads_derived_fields(builder, met[count]) == of_derived) {
            TRY(keep_text(builder, definition->name->text, &group->messages[count++]));
        }
    }
    return build_plain(builder, met, count, &group->program);
}

Status build_requirements(Builder *builder)
{
    Physics *physics = builder->physics;
    TRY(build_group(builder, false, &physics->of_state));
    return physics->field_count > physics->variable_count
               ? build_group(builder, true, &physics->of_fields)
               : STATUS_OK;
}
