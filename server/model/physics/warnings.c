/* Warnings about a case and its model: settings that have no effect, and names that mislead. */
#include "model/physics/builder.h"

#define WARN(builder, ...)                                                                         \
    warnings_add((builder)->settings->warnings, (builder)->arena, (builder)->error, __VA_ARGS__)

/* A global is evaluated before any use of it is recorded. So in reverse order, all the uses of a
 * global come before those that its own formula makes, and one pass is enough. */
static void spread_need(Evaluator *evaluator)
{
    for (int i = evaluator->use_count - 1; i >= 0; i--) {
        evaluator->uses[i].used->is_needed |= evaluator->uses[i].user->is_needed;
    }
}

/* The model's text may name a parameter only in what this case leaves out, such as a branch that an
 * option turns off. That shows for one that is given as numbers: no program has reached it. */
static bool has_effect(const ExpressionGraph *graph, const Global *global)
{
    bool is_reached = !global->declaration || global->parameter.count == 0;
    for (int i = 0; i < global->parameter.count; i++) {
        is_reached |= graph_has_ordered(graph, global->value.terms[i]);
    }
    return global->is_needed && is_reached;
}

static Status warn_of_parameter(Builder *builder, const Global *global)
{
    const Model *model = &builder->model;
    const char *place = global->setting->place;
    if (global->declaration) {
        return WARN(builder,
                    "%s: it has no effect, since the model does not read it with this case's other "
                    "parameters, options, flux and boundary types; remove it, or check those",
                    place);
    }
    if (model_find(model, DEFINITION_CONSTANT, global->name)) {
        return WARN(builder,
                    "%s: it has no effect, since the model's '%s' is a constant; to set it, "
                    "declare it with 'parameter' in the model",
                    place, global->name);
    }
    NameHint hint = {.unknown = global->name};
    bindings_hint(&model->parameters, &hint);
    return WARN(builder, "%s: it has no effect, since %s, and the model has no %s%s", place,
                global->is_named ? "only unused parameters use it" : "no formula uses it",
                hint.nearest ? "such parameter; " : "parameters; remove it, or change the model",
                hint.nearest ? name_hint_text(&hint) : "");
}

/* The daemon passes arguments by position. Gives that of the normal, or 0 if there is none. */
static int normal_position(const Equations *equations, const Definition *definition)
{
    if (definition == equations->flux || definition == equations->wave_speed) {
        return 1;
    }
    if (definition->kind == DEFINITION_BOUNDARY) {
        return definition->fixed_argument_count - 1;
    }
    if (definition->kind == DEFINITION_BOUNDARY_OUTPUT) {
        return definition->arguments.count - 2;
    }
    return definition == equations->viscous_flux ? 2 : 0;
}

static Status warn_of_normals_named_q(Builder *builder)
{
    for (int i = 0; i < builder->model.definition_count; i++) {
        const Definition *definition = &builder->model.definitions[i];
        const int normal = normal_position(&builder->equations, definition);
        if (normal > 0 && normal < definition->arguments.count &&
            token_is(definition->arguments.items[normal].name, "q")) {
            TRY(WARN(builder,
                     "%s: argument %d of '%s' is the normal and not the gradient, though it is "
                     "named q; check the order of the arguments, or name it n",
                     definition->name->source->name, normal + 1, definition->name->text));
        }
    }
    return STATUS_OK;
}

Status add_warnings(Builder *builder)
{
    const PhysicsSettings *settings = builder->settings;
    Evaluator *evaluator = &builder->evaluator;
    if (settings->alternating && !builder->equations.has_gradient) {
        TRY(WARN(builder, "model.traces: it has no effect, since the model has no gradient; remove "
                          "it, or choose a viscous model"));
    }
    TRY(warn_of_normals_named_q(builder));
    spread_need(evaluator);
    for (int i = 0; i < evaluator->global_count && !warnings_are_full(settings->warnings); i++) {
        const Global *global = &evaluator->globals[i];
        if (global->setting && !has_effect(&builder->graph, global)) {
            TRY(warn_of_parameter(builder, global));
        }
    }
    return STATUS_OK;
}
