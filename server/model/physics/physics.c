#include "model/physics/physics.h"

#include <stdio.h>
#include <string.h>

#include "model/codegen/builtin.h"
#include "model/physics/builder.h"

_Static_assert((int)MAX_VARIABLES <= (int)MAX_COMPONENTS, "a state must fit in a value");

enum {
    MAX_CONDITIONS = 1024,
    MAX_OUTPUTS = 256,
    WORK_FOR_MODEL = 200000000,
    WORK_PER_CONDITION = 1000000
};

const char *builtin_model_name(int index)
{
    for (int i = 0; builtin_models[i].name; i++) {
        if (i == index) {
            return builtin_models[i].name;
        }
    }
    return NULL;
}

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

static Status build_volume_flux(Builder *builder)
{
    const int dim = builder->settings->dim;
    const Fields *own = &builder->own;
    Draft draft = {.value_count = dim,
                   .widths = {builder->physics->field_count},
                   .is_sliced = true,
                   .may_be_compiled = true};
    TRY(draft_require(builder, &own->u, &own->q, &draft));
    for (int d = 0; d < dim; d++) {
        const Value metric = input_value(&builder->graph, INPUT_METRICS, d * dim, dim);
        TRY(equations_flux(&builder->equations, own, &metric, &draft.values[d]));
    }
    return build_forms(builder, &draft, &builder->physics->volume_flux);
}

static Status build_source(Builder *builder)
{
    const Equations *equations = &builder->equations;
    const Fields *own = &builder->own;
    Value source = {.count = own->u.count};
    Draft draft = {.value_count = 1,
                   .values = {source},
                   .widths = {builder->physics->field_count},
                   .is_sliced = true,
                   .skip_zero = true};
    if (equations->source) {
        TRY(equations_call(equations, equations->source, &own->u, &own->q, own->u.count, &source));
        TRY(draft_require(builder, &own->u, &own->q, &draft));
    }
    if (builder->settings->source.count > 0) {
        Value given;
        TRY(evaluate_setting(&builder->evaluator, &builder->settings->source, source.count,
                             &given));
        add_scaled(&builder->graph, ONE, &given, &source);
    }
    add_scaled(&builder->graph, graph_leaf(&builder->graph, OP_INPUT, INPUT_MASS, 0), &source,
               draft.values);
    return build_forms(builder, &draft, &builder->physics->source);
}

/* Whoever needs the wave speed builds programs of their own. Its parameters count as read. */
static Status note_wave_speed(Builder *builder)
{
    Physics *physics = builder->physics;
    Term speed = ZERO;
    physics->has_wave_speed = builder->equations.wave_speed != NULL;
    if (physics->has_wave_speed) {
        TRY(equations_wave_speed(&builder->equations, &builder->own.u, &builder->normal, &speed));
    }
    physics->reads_size |= graph_reads(&builder->graph, &speed, 1, INPUT_SIZE, 0, 1);
    return builder->graph.status;
}

static Status build_field(Builder *builder, const Setting *setting, const Program **program)
{
    if (setting->count == 0) {
        return STATUS_OK;
    }
    Value field;
    TRY(evaluate_setting(&builder->evaluator, setting, builder->physics->variable_count, &field));
    if (graph_reads(&builder->graph, field.terms, field.count, INPUT_SIZE, 0, 1)) {
        return FAIL(builder->error, STATUS_BAD_CASE, "%s: it cannot depend on the size 'h'",
                    setting->place);
    }
    return build_plain(builder, field.terms, field.count, program);
}

static Status build_outputs(Builder *builder)
{
    Physics *physics = builder->physics;
    Quantity *quantities = NULL;
    Term *terms = NULL;
    int count = 0;
    for (int i = 0; i < builder->model.definition_count; i++) {
        const Definition *output = &builder->model.definitions[i];
        if (!output->is_output) {
            continue;
        }
        Value value;
        TRY(equations_call(&builder->equations, output, &builder->own.u, &builder->own.q,
                           ANY_LENGTH, &value));
        if (count + value.count > MAX_OUTPUTS) {
            return FAIL_TOKEN(output->name, builder->error,
                              "the outputs pass the limit of %d components", MAX_OUTPUTS);
        }
        TRY(GROW(builder->arena, quantities, physics->output_count + 1, builder->error));
        TRY(GROW(&builder->scratch, terms, count + value.count, builder->error));
        Quantity *quantity = &quantities[physics->output_count++];
        *quantity = (Quantity){.first = count, .count = value.count};
        TRY(keep_text(builder, output->name->text, &quantity->name));
        memcpy(terms + count, value.terms, (size_t)value.count * sizeof(Term));
        count += value.count;
    }
    physics->output_quantities = quantities;
    return count > 0 ? build_plain(builder, terms, count, &physics->outputs) : STATUS_OK;
}

static Status prepare(Builder *builder)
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
    return equations_find(&builder->evaluator, settings, &builder->equations);
}

/* Reads the model, and defines its parameters and its fields. */
static Status builder_start(Builder *builder)
{
    TRY(prepare(builder));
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

static Status build(Builder *builder)
{
    const PhysicsSettings *settings = builder->settings;
    if (settings->dim < 1 || settings->dim > MAX_DIRECTIONS) {
        return FAIL(builder->error, STATUS_BAD_CASE, "a model has 1, 2 or 3 dimensions, not %d",
                    settings->dim);
    }
    if (settings->condition_count > MAX_CONDITIONS) {
        return FAIL(builder->error, STATUS_BAD_CASE, "%d boundary conditions pass the limit of %d",
                    settings->condition_count, MAX_CONDITIONS);
    }
    TRY(builder_start(builder));
    TRY(equations_try(&builder->equations, &builder->normal));
    TRY(equations_choose(&builder->equations, settings->flux));
    TRY(build_requirements(builder));
    TRY(build_closure(builder));
    TRY(build_volume_flux(builder));
    TRY(build_source(builder));
    TRY(build_faces(builder));
    TRY(note_wave_speed(builder));
    TRY(build_outputs(builder));
    TRY(list_boundary_outputs(builder));
    TRY(build_field(builder, &settings->initial, &builder->physics->initial));
    TRY(build_field(builder, &settings->exact, &builder->physics->exact));
    TRY(check_names(&builder->evaluator));
    TRY(check_unused_functions(&builder->evaluator));
    TRY(check_unused_parameters(&builder->evaluator));
    return settings->warnings ? add_warnings(builder) : STATUS_OK;
}

Status physics_build(Arena *arena, const PhysicsSettings *settings, Physics *physics, Error *error)
{
    *physics = (Physics){0};
    Builder builder = {.arena = arena, .error = error, .settings = settings, .physics = physics};
    const Status status = build(&builder);
    arena_release(&builder.scratch);
    TRY(status);
    return keep_settings(&builder);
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

Status physics_vary(Arena *arena, const Physics *physics, const Variation *variation,
                    Physics *varied, Error *error)
{
    *varied = (Physics){.settings = physics->settings};
    Builder builder = {.arena = arena,
                       .error = error,
                       .settings = &physics->settings,
                       .variation = variation,
                       .physics = varied};
    const Status status = build(&builder);
    arena_release(&builder.scratch);
    TRY(status);
    return check_same_layout(physics, varied, variation, error);
}

static Status find_parameter(const Physics *physics, const char *name, int *index, Error *error)
{
    NameHint hint = {.unknown = name};
    for (*index = 0; *index < physics->parameter_count; ++*index) {
        if (strcmp(physics->parameters[*index].name, name) == 0) {
            return STATUS_OK;
        }
        name_hint_add(&hint, physics->parameters[*index].name);
    }
    return FAIL(error, STATUS_BAD_REQUEST, "unknown parameter '%.64s'; %s", name,
                name_hint_text(&hint));
}

Status physics_find_parameter(const Physics *physics, const char *name, const Parameter **parameter,
                              Error *error)
{
    int index = 0;
    TRY(find_parameter(physics, name, &index, error));
    const Parameter *found = &physics->parameters[index];
    if (found->count == 0) {
        return FAIL(error, STATUS_BAD_REQUEST, "the parameter '%s' is %s, so no request can set it",
                    name, found->is_option ? "an option" : "a formula in this case");
    }
    *parameter = found;
    return STATUS_OK;
}

Status physics_find_variation(const Physics *physics, const char *name, Variation *variation,
                              Error *error)
{
    *variation = (Variation){0};
    TRY(find_parameter(physics, name, &variation->parameter, error));
    if (physics->parameters[variation->parameter].is_option) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "the parameter '%s' is an option, so nothing has a derivative by it", name);
    }
    return STATUS_OK;
}

const Quantity *physics_output(const Physics *physics, int index)
{
    if (index < physics->output_count) {
        return &physics->output_quantities[index];
    }
    index -= physics->output_count;
    return index < physics->boundary_output_count ? &physics->boundary_outputs[index] : NULL;
}
