#include "model/physics/builder.h"

#include <stdio.h>

enum {
    WORK_FOR_MODEL = 200000000,
    WORK_PER_CONDITION = 1000000
};

/* m[dim] gives m_x, m_y and m_z, and c[2] gives c_0 and c_1. */
static Status name_components(Builder *builder, const Bindings *bindings, int limit,
                              const char ***names, int *count)
{
    TRY(ALLOCATE(builder->arena, *names, limit, builder->error));
    for (int v = 0; v < bindings->count; v++) {
        const Binding *variable = &bindings->items[v];
        for (int i = 0; i < binding_size(variable, builder->settings->dim); i++) {
            if (*count == limit) {
                return FAIL_TOKEN(variable->name, builder->error,
                                  "this passes the limit of %d variables", limit);
            }
            const char *stem = variable->name->text;
            char name[MAX_NAME_LENGTH + 16];
            if (variable->size == SIZE_DIM) {
                snprintf(name, sizeof name, "%s_%c", stem, 'x' + i);
            } else {
                snprintf(name, sizeof name, variable->size > 0 ? "%s_%d" : "%s", stem, i);
            }
            TRY(keep_text(builder, name, &(*names)[(*count)++]));
        }
    }
    return STATUS_OK;
}

static Status keep_parameters(Builder *builder)
{
    const Evaluator *evaluator = &builder->evaluator;
    Physics *physics = builder->physics;
    Parameter *parameters = NULL;
    double *values = NULL;
    TRY(ALLOCATE(builder->arena, parameters, evaluator->global_count, builder->error));
    TRY(ALLOCATE(builder->arena, values, evaluator->parameter_value_count, builder->error));
    for (int i = 0; i < evaluator->global_count && !evaluator->globals[i].constant; i++) {
        parameters[i] = evaluator->globals[i].parameter;
        TRY(keep_text(builder, evaluator->globals[i].name, &parameters[i].name));
        physics->parameter_count++;
    }
    for (int i = 0; i < evaluator->parameter_value_count; i++) {
        values[i] = evaluator->parameter_values[i];
    }
    physics->parameters = parameters;
    physics->parameter_value_count = evaluator->parameter_value_count;
    physics->parameter_values = values;
    return STATUS_OK;
}

Status builder_start(Builder *builder)
{
    const PhysicsSettings *settings = builder->settings;
    Physics *physics = builder->physics;
    Model *model = &builder->model;
    TRY(parse_model(&builder->scratch, settings->name ? settings->name : "model", settings->text,
                    model, builder->error));
    TRY(name_components(builder, &model->variables, MAX_VARIABLES, &physics->variable_names,
                        &physics->variable_count));
    if (model->auxiliaries.count > 0) {
        TRY(name_components(builder, &model->auxiliaries, MAX_AUXILIARIES,
                            &physics->derived.w_names, &physics->derived.w_count));
    }
    const int64_t work = WORK_FOR_MODEL + (int64_t)WORK_PER_CONDITION * settings->condition_count;
    TRY(graph_create(&builder->scratch, work, &builder->graph, builder->error));
    builder->normal = input_value(&builder->graph, INPUT_NORMAL, 0, settings->dim);
    builder->evaluator = (Evaluator){.arena = &builder->scratch,
                                     .error = builder->error,
                                     .graph = &builder->graph,
                                     .model = model,
                                     .dim = settings->dim,
                                     .degree = settings->degree,
                                     .variable_count = physics->variable_count,
                                     .variation = builder->variation};
    TRY(define_globals(&builder->evaluator, settings));
    TRY(equations_find(&builder->evaluator, settings, &builder->equations));
    TRY(keep_parameters(builder));
    return define_fields(builder);
}

Status builder_reopen(Arena *arena, const Physics *physics, const Variation *variation,
                      Physics *layout, Builder *builder, Error *error)
{
    *layout = (Physics){0};
    *builder = (Builder){.arena = arena,
                         .error = error,
                         .settings = &physics->settings,
                         .variation = variation,
                         .physics = layout};
    TRY(builder_start(builder));
    return equations_choose(&builder->equations, physics->settings.flux);
}

/* With a: "2 * k" and b: "2 * k", a formula a - b is the constant 0 until one of them is varied. */
Status check_same_layout(const Physics *physics, const Physics *varied, const Variation *variation,
                         Error *error)
{
    bool is_same = varied->field_count == physics->field_count &&
                   (physics->reads_size || !varied->reads_size) &&
                   (physics->source.forms[FORM_VALUE] || !varied->source.forms[FORM_VALUE]);
    for (int i = 0; i < physics->parameter_count; i++) {
        is_same &= varied->parameters[i].count == physics->parameters[i].count;
    }
    if (!is_same) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "the formula of '%s' cancels an equal one, so a term that it would change was "
                    "dropped when the case opened; give it a number instead",
                    physics->parameters[variation->parameter].name);
    }
    return STATUS_OK;
}
