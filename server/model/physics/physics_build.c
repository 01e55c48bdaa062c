/* Builds the programs of a physics from its settings. */
#include <string.h>

#include "model/physics/builder.h"

_Static_assert((int)MAX_VARIABLES <= (int)MAX_COMPONENTS, "a state must fit in a value");

enum {
    MAX_CONDITIONS = 1024,
    MAX_OUTPUTS = 256
};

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
