#include "model/physics.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "model/builtin.h"
#include "model/derivative.h"
#include "model/equations.h"

_Static_assert((int)MAX_VARIABLES <= (int)MAX_COMPONENTS, "a state must fit in a value");

enum {
    MAX_DIRECTIONS = 3,
    MAX_CONDITIONS = 1024,
    MAX_CHECKS = 3 * MAX_VARIABLES,
    WORK_FOR_MODEL = 200000000,
    WORK_PER_CONDITION = 1000000
};

typedef struct {
    Arena *arena; /* the physics' own */
    Arena scratch;
    Error *error;
    const PhysicsSettings *settings;
    Physics *physics;
    Source source;
    Model model;
    Graph graph;
    Evaluator evaluator;
    Equations equations;
    Value u;
    Value u_other;
    Value normal;
    Term *roots; /* room for the checks and the outputs of any program */
} Builder;

/* A function of the state, before it becomes programs. */
typedef struct {
    int check_count;
    Term checks[MAX_CHECKS]; /* terms that must be finite */
    int value_count;
    Value values[MAX_DIRECTIONS];
    bool may_be_compiled;
} Draft;

const char *builtin_model_name(int index)
{
    for (int i = 0; builtin_models[i].name; i++) {
        if (i == index) {
            return builtin_models[i].name;
        }
    }
    return NULL;
}

static Status read_model(Builder *builder)
{
    const PhysicsSettings *settings = builder->settings;
    Source *source = &builder->source;
    Text file = settings->text;
    source->name = settings->name ? settings->name : "model";
    NameHint hint = {.unknown = source->name};
    for (const BuiltinModel *builtin = builtin_models; !file.data && builtin->name; builtin++) {
        name_hint_add(&hint, builtin->name);
        file = strcmp(builtin->name, source->name) == 0 ? builtin->text : file;
    }
    if (!file.data) {
        return FAIL(builder->error, STATUS_BAD_CASE, "model.name: unknown model '%.64s'; %s",
                    source->name, name_hint_text(&hint));
    }
    const Status status = text_decode(&builder->scratch, file, &source->text, builder->error);
    if (status != STATUS_OK) {
        error_locate(builder->error, "%s", source->name);
        return status;
    }
    return parse_model(&builder->scratch, source, &builder->model, builder->error);
}

static Status keep_text(Builder *builder, const char *text, const char **copy)
{
    *copy = arena_copy_text(builder->arena, text, strlen(text), builder->error);
    return *copy ? STATUS_OK : STATUS_TOO_LARGE;
}

/* m[dim] gives m_x, m_y and m_z, and c[2] gives c_0 and c_1. */
static Status name_variables(Builder *builder)
{
    Physics *physics = builder->physics;
    TRY(ALLOCATE(builder->arena, physics->variable_names, MAX_VARIABLES, builder->error));
    for (int v = 0; v < builder->model.variables.count; v++) {
        const Binding *variable = &builder->model.variables.items[v];
        for (int i = 0; i < binding_size(variable, builder->settings->dim); i++) {
            if (physics->variable_count == MAX_VARIABLES) {
                return FAIL_TOKEN(variable->name, builder->error,
                                  "the state passes the limit of %d variables", MAX_VARIABLES);
            }
            const char *stem = variable->name->text;
            char name[MAX_NAME_LENGTH + 16];
            if (variable->size == SIZE_DIM) {
                snprintf(name, sizeof name, "%s_%c", stem, 'x' + i);
            } else {
                snprintf(name, sizeof name, variable->size > 0 ? "%s_%d" : "%s", stem, i);
            }
            TRY(keep_text(builder, name, &physics->variable_names[physics->variable_count++]));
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

/* Makes the draft fail where the state is not finite, or misses a requirement. */
static Status check_state(Builder *builder, const Value *state, Draft *draft)
{
    Graph *graph = &builder->graph;
    Term verdict = ZERO;
    for (int i = 0; i < builder->model.definition_count; i++) {
        const Definition *definition = &builder->model.definitions[i];
        if (definition->kind == DEFINITION_REQUIREMENT) {
            Term met = ONE;
            TRY(equations_requirement(&builder->equations, definition, state, &met));
            verdict = graph_select(graph, met, verdict, graph_constant(graph, NAN));
        }
    }
    for (int i = 0; i < state->count; i++) {
        draft->checks[draft->check_count++] = state->terms[i];
    }
    if (verdict != ZERO) {
        draft->checks[draft->check_count++] = verdict;
    }
    return graph->status;
}

static bool all_zero(const Term *terms, int count)
{
    for (int i = 0; i < count; i++) {
        if (terms[i] != ZERO) {
            return false;
        }
    }
    return true;
}

/* Writes the terms of a value, or of its derivatives, and adds to their count. */
static Status append_form(Builder *builder, const Value *value, Form form, Term *terms, int *count)
{
    const size_t bytes = (size_t)value->count * sizeof(Term);
    terms += *count;
    if (form == FORM_VALUE) {
        memcpy(terms, value->terms, bytes);
        *count += value->count;
        return STATUS_OK;
    }
    Term inputs[2 * MAX_VARIABLES];
    memcpy(inputs, builder->u.terms, bytes);
    memcpy(inputs + value->count, builder->u_other.terms, bytes);
    const int input_count = form == FORM_BY_BOTH ? 2 * value->count : value->count;
    *count += input_count * value->count;
    return graph_differentiate(&builder->graph, value->terms, value->count, inputs, input_count,
                               terms);
}

/* Leaves the program's roots in the builder, and gives their outline. */
static Status outline_form(Builder *builder, const Draft *draft, Form form, ProgramOutline *outline)
{
    const PhysicsSettings *settings = builder->settings;
    *outline = (ProgramOutline){
        .dim = settings->dim,
        .variable_count = builder->physics->variable_count,
        .roots = builder->roots,
        .check_count = draft->check_count,
        .use_compiled = draft->may_be_compiled && !settings->text.data && !settings->interpret,
    };
    memcpy(builder->roots, draft->checks, (size_t)draft->check_count * sizeof(Term));
    for (int d = 0; d < draft->value_count; d++) {
        TRY(append_form(builder, &draft->values[d], form, builder->roots + draft->check_count,
                        &outline->output_count));
    }
    return STATUS_OK;
}

/* Builds the forms up to `last`. With `skip_zero`, those that are zero stay NULL. */
static Status build_forms(Builder *builder, const Draft *draft, Form last, bool skip_zero,
                          PointFunction *function)
{
    const int term_count = builder->graph.count;
    for (Form form = FORM_VALUE; form <= last; form++) {
        ProgramOutline outline;
        TRY(outline_form(builder, draft, form, &outline));
        if (!skip_zero || !all_zero(outline.roots + outline.check_count, outline.output_count)) {
            TRY(program_build(builder->arena, &builder->graph, &outline, &function->forms[form]));
        }
        graph_truncate(&builder->graph, term_count);
    }
    return STATUS_OK;
}

static Status build_volume_flux(Builder *builder)
{
    const int dim = builder->settings->dim;
    Draft draft = {.value_count = dim, .may_be_compiled = true};
    TRY(check_state(builder, &builder->u, &draft));
    for (int d = 0; d < dim; d++) {
        const Value metric = input_value(&builder->graph, INPUT_METRICS, d * dim, dim);
        TRY(equations_flux(&builder->equations, &builder->u, &metric, &draft.values[d]));
    }
    return build_forms(builder, &draft, FORM_BY_OWN, false, &builder->physics->volume_flux);
}

static Status build_source(Builder *builder)
{
    Draft draft = {.value_count = 1};
    Value *source = &draft.values[0];
    TRY(equations_source(&builder->equations, &builder->u, source));
    if (builder->equations.source) {
        TRY(check_state(builder, &builder->u, &draft));
    }
    if (builder->settings->source.count > 0) {
        Value given;
        TRY(evaluate_setting(&builder->evaluator, &builder->settings->source, source->count,
                             &given));
        for (int i = 0; i < source->count; i++) {
            source->terms[i] = graph_add(&builder->graph, source->terms[i], given.terms[i]);
        }
    }
    return build_forms(builder, &draft, FORM_BY_OWN, true, &builder->physics->source);
}

static Value negated(Graph *graph, Value value)
{
    for (int i = 0; i < value.count; i++) {
        value.terms[i] = graph_negate(graph, value.terms[i]);
    }
    return value;
}

static Status build_interior_fluxes(Builder *builder, PointFunction *fluxes)
{
    const Equations *equations = &builder->equations;
    const Value inward = negated(&builder->graph, builder->normal);
    Draft draft = {.value_count = 1, .may_be_compiled = true};
    Value *flux = &draft.values[0];
    TRY(check_state(builder, &builder->u, &draft));
    TRY(check_state(builder, &builder->u_other, &draft));

    TRY(equations_numerical_flux(equations, &builder->u, &builder->u_other, &builder->normal,
                                 flux));
    TRY(build_forms(builder, &draft, FORM_BY_BOTH, false, &fluxes[FACE_LEFT]));

    TRY(equations_numerical_flux(equations, &builder->u_other, &builder->u, &inward, flux));
    *flux = negated(&builder->graph, *flux);
    return build_forms(builder, &draft, FORM_BY_BOTH, false, &fluxes[FACE_RIGHT]);
}

static Status build_boundary_flux(Builder *builder, const BoundaryCondition *condition,
                                  PointFunction *flux)
{
    const int term_count = builder->graph.count;
    Draft draft = {.value_count = 1};
    Value outer;
    TRY(equations_boundary_flux(&builder->equations, condition, &builder->u, &builder->normal,
                                &outer, &draft.values[0]));
    TRY(check_state(builder, &builder->u, &draft));
    if (outer.count > 0) {
        TRY(check_state(builder, &outer, &draft));
    }
    TRY(build_forms(builder, &draft, FORM_BY_OWN, false, flux));
    graph_truncate(&builder->graph, term_count);
    return STATUS_OK;
}

static Status build_face_fluxes(Builder *builder)
{
    const PhysicsSettings *settings = builder->settings;
    Physics *physics = builder->physics;
    PointFunction *fluxes = NULL;
    physics->face_flux_count = FACE_BOUNDARY + settings->condition_count;
    TRY(ALLOCATE(builder->arena, fluxes, physics->face_flux_count, builder->error));
    physics->face_fluxes = fluxes;
    TRY(build_interior_fluxes(builder, fluxes));
    for (int c = 0; c < settings->condition_count; c++) {
        TRY(build_boundary_flux(builder, &settings->conditions[c], &fluxes[FACE_BOUNDARY + c]));
    }
    return STATUS_OK;
}

/* A program of these terms, with no checks but that they are finite. */
static Status build_plain(Builder *builder, const Term *terms, int count, const Program **program)
{
    const ProgramOutline outline = {.dim = builder->settings->dim,
                                    .variable_count = builder->physics->variable_count,
                                    .roots = terms,
                                    .output_count = count};
    return program_build(builder->arena, &builder->graph, &outline, program);
}

static Status build_field(Builder *builder, const Setting *setting, const Program **program)
{
    if (setting->count == 0) {
        return STATUS_OK;
    }
    Value field;
    TRY(evaluate_setting(&builder->evaluator, setting, builder->physics->variable_count, &field));
    return build_plain(builder, field.terms, field.count, program);
}

static Status build_requirements(Builder *builder)
{
    Graph *graph = &builder->graph;
    const int most = 1 + builder->model.definition_count;
    const char **messages = NULL;
    Term *met = NULL;
    TRY(ALLOCATE(builder->arena, messages, most, builder->error));
    TRY(ALLOCATE(&builder->scratch, met, most, builder->error));
    builder->physics->of_state.messages = messages;

    /* This comes first, since a NaN also misses the model's own requirements. */
    messages[0] = "the state is not finite";
    met[0] = ONE;
    for (int i = 0; i < builder->u.count; i++) {
        const Term size = graph_unary(graph, OP_ABS, builder->u.terms[i]);
        const Term finite = graph_binary(graph, OP_LESS, size, graph_constant(graph, INFINITY));
        met[0] = graph_and(graph, met[0], finite);
    }
    int count = 1;
    for (int i = 0; i < builder->model.definition_count; i++) {
        const Definition *definition = &builder->model.definitions[i];
        if (definition->kind == DEFINITION_REQUIREMENT) {
            TRY(equations_requirement(&builder->equations, definition, &builder->u, &met[count]));
            TRY(keep_text(builder, definition->name->text, &messages[count++]));
        }
    }
    return build_plain(builder, met, count, &builder->physics->of_state.program);
}

static Status prepare(Builder *builder)
{
    const PhysicsSettings *settings = builder->settings;
    Graph *graph = &builder->graph;
    const int variables = builder->physics->variable_count;
    const int64_t work = WORK_FOR_MODEL + (int64_t)WORK_PER_CONDITION * settings->condition_count;
    TRY(graph_create(&builder->scratch, work, graph, builder->error));
    TRY(ALLOCATE(&builder->scratch, builder->roots,
                 MAX_CHECKS + MAX_DIRECTIONS * variables * variables, builder->error));
    builder->u = input_value(graph, INPUT_U, 0, variables);
    builder->u_other = input_value(graph, INPUT_U_OTHER, 0, variables);
    builder->normal = input_value(graph, INPUT_NORMAL, 0, settings->dim);
    builder->evaluator = (Evaluator){.arena = &builder->scratch,
                                     .error = builder->error,
                                     .graph = graph,
                                     .model = &builder->model,
                                     .dim = settings->dim,
                                     .variable_count = variables};
    TRY(define_globals(&builder->evaluator, settings));
    return equations_find(&builder->evaluator, settings->flux, &builder->equations);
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
    TRY(read_model(builder));
    TRY(name_variables(builder));
    builder->physics->field_count = builder->physics->variable_count;
    TRY(prepare(builder));
    TRY(keep_parameters(builder));
    TRY(build_requirements(builder));
    TRY(build_volume_flux(builder));
    TRY(build_source(builder));
    TRY(build_face_fluxes(builder));
    TRY(build_field(builder, &settings->initial, &builder->physics->initial));
    TRY(build_field(builder, &settings->exact, &builder->physics->exact));
    return check_unused_parameters(&builder->evaluator);
}

Status physics_build(Arena *arena, const PhysicsSettings *settings, Physics *physics, Error *error)
{
    *physics = (Physics){0};
    Builder builder = {.arena = arena, .error = error, .settings = settings, .physics = physics};
    const Status status = build(&builder);
    arena_release(&builder.scratch);
    return status;
}

Status physics_find_parameter(const Physics *physics, const char *name, const Parameter **parameter,
                              Error *error)
{
    NameHint hint = {.unknown = name};
    for (int i = 0; i < physics->parameter_count; i++) {
        const Parameter *candidate = &physics->parameters[i];
        if (strcmp(candidate->name, name) != 0) {
            name_hint_add(&hint, candidate->name);
        } else if (candidate->count == 0) {
            return FAIL(error, STATUS_BAD_REQUEST,
                        "the parameter '%s' is a formula in this case, so no request can set it",
                        name);
        } else {
            *parameter = candidate;
            return STATUS_OK;
        }
    }
    return FAIL(error, STATUS_BAD_REQUEST, "unknown parameter '%.64s'; %s", name,
                name_hint_text(&hint));
}
