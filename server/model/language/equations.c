#include "model/language/equations.h"

#include <string.h>

static const char rusanov[] = "rusanov";

Status check_length(const Evaluator *evaluator, const Token *name, int length, Value *value)
{
    if (length != ANY_LENGTH && value->count != length) {
        return FAIL_TOKEN(name, evaluator->error,
                          "'%s' must give a value of length %d in %dD, not of length %d",
                          name->text, length, evaluator->dim, value->count);
    }
    value->columns = 0;
    return STATUS_OK;
}

/* Calls a definition that must take `count` arguments and give `length` components. */
static Status call(Evaluator *evaluator, const Definition *definition, const Value *arguments,
                   int count, int length, Value *value)
{
    const Token *name = definition->name;
    if (definition->arguments.count != count) {
        return FAIL_TOKEN(name, evaluator->error, "'%s' must take %d argument%s", name->text, count,
                          count == 1 ? "" : "s");
    }
    for (int i = 0; i < count; i++) {
        TRY(push_local(evaluator, NULL, &arguments[i]));
    }
    TRY(evaluate_body(evaluator, definition, value));
    return check_length(evaluator, name, length, value);
}

Status equations_call(const Equations *equations, const Definition *definition, const Value *u,
                      const Value *q, int length, Value *value)
{
    const int count = definition->arguments.count;
    if (count > 2) {
        return FAIL_TOKEN(definition->name, equations->evaluator->error,
                          "'%s' must take (u) or (u, q)", definition->name->text);
    }
    return call(equations->evaluator, definition, (Value[]){*u, *q}, count, length, value);
}

void add_scaled(ExpressionGraph *graph, Term scale, const Value *addend, Value *sum)
{
    for (int i = 0; i < sum->count; i++) {
        const Term product = graph_multiply(graph, scale, addend->terms[i]);
        sum->terms[i] = graph_add(graph, sum->terms[i], product);
    }
}

static Status convective_flux(const Equations *equations, const Value *u, const Value *n,
                              Value *flux)
{
    *flux = (Value){.count = u->count};
    return equations->flux
               ? call(equations->evaluator, equations->flux, (Value[]){*u, *n}, 2, u->count, flux)
               : STATUS_OK;
}

Status add_viscous_flux(const Equations *equations, double weight, const Value *u, const Value *q,
                        const Value *n, Value *flux)
{
    Evaluator *evaluator = equations->evaluator;
    if (equations->viscous_flux) {
        Value viscous;
        TRY(call(evaluator, equations->viscous_flux, (Value[]){*u, *q, *n}, 3, u->count, &viscous));
        add_scaled(evaluator->graph, graph_constant(evaluator->graph, weight), &viscous, flux);
    }
    return evaluator->graph->status;
}

Status equations_flux(const Equations *equations, const Fields *fields, const Value *n, Value *flux)
{
    TRY(convective_flux(equations, &fields->u, n, flux));
    return add_viscous_flux(equations, 1, &fields->u, &fields->q, n, flux);
}

Status equations_wave_speed(const Equations *equations, const Value *u, const Value *n, Term *speed)
{
    Value value;
    TRY(call(equations->evaluator, equations->wave_speed, (Value[]){*u, *n}, 2, 1, &value));
    *speed = value.terms[0];
    return STATUS_OK;
}

/* (f(left) + f(right) + max(speed(left), speed(right)) (left - right)) / 2 */
static Status rusanov_flux(const Equations *equations, const Value *left, const Value *right,
                           const Value *n, Value *flux)
{
    ExpressionGraph *graph = equations->evaluator->graph;
    Value fluxes[2];
    Term speeds[2];
    for (int side = 0; side < 2; side++) {
        const Value *u = side == 0 ? left : right;
        TRY(convective_flux(equations, u, n, &fluxes[side]));
        TRY(equations_wave_speed(equations, u, n, &speeds[side]));
    }
    const Term speed = graph_max(graph, speeds[0], speeds[1]);
    *flux = (Value){.count = left->count};
    for (int i = 0; i < flux->count; i++) {
        const Term jump = graph_subtract(graph, left->terms[i], right->terms[i]);
        const Term central = graph_add(graph, fluxes[0].terms[i], fluxes[1].terms[i]);
        const Term twice = graph_add(graph, central, graph_multiply(graph, speed, jump));
        flux->terms[i] = graph_multiply(graph, graph_constant(graph, 0.5), twice);
    }
    return graph->status;
}

Status equations_numerical_flux(const Equations *equations, const Value *left, const Value *right,
                                const Value *n, Value *flux)
{
    if (!equations->flux) {
        *flux = (Value){.count = left->count};
        return STATUS_OK;
    }
    if (!equations->numerical_flux) {
        return rusanov_flux(equations, left, right, n, flux);
    }
    return call(equations->evaluator, equations->numerical_flux, (Value[]){*left, *right, *n}, 3,
                left->count, flux);
}

Status equations_diffusivity(const Equations *equations, const Value *u, const Value *q,
                             Value *diffusivity)
{
    const Definition *definition = equations->diffusivity;
    TRY(equations_call(equations, definition, u, q, ANY_LENGTH, diffusivity));
    const int length = diffusivity->count == 1 ? 1 : u->count;
    return check_length(equations->evaluator, definition->name, length, diffusivity);
}

/* `tau` as it stands, or else the mean diffusivity times (degree + 1)^2 / h. */
static Status find_penalty(const Equations *equations, const Value states[2],
                           const Value gradients[2], Value *tau)
{
    ExpressionGraph *graph = equations->evaluator->graph;
    if (equations->tau) {
        *tau = *equations->tau;
        return STATUS_OK;
    }
    Value sides[2];
    for (int side = 0; side < 2; side++) {
        TRY(equations_diffusivity(equations, &states[side], &gradients[side], &sides[side]));
    }
    const Term order = graph_add(graph, degree_term(equations->evaluator), ONE);
    const Term scale =
        graph_multiply(graph, graph_constant(graph, 0.5), graph_multiply(graph, order, order));
    const Term size = graph_leaf(graph, OP_INPUT, INPUT_SIZE, 0);
    *tau = sides[0];
    for (int i = 0; i < tau->count; i++) {
        const Term sum = graph_add(graph, sides[0].terms[i], sides[1].terms[i]);
        const Term by_rule = graph_multiply(graph, sum, graph_divide(graph, scale, size));
        tau->terms[i] = graph_add(graph, by_rule, equations->evaluator->penalty_change);
    }
    return STATUS_OK;
}

Status add_penalty(const Equations *equations, const Value states[2], const Value gradients[2],
                   const Value *n, Value *flux)
{
    ExpressionGraph *graph = equations->evaluator->graph;
    if (!equations->viscous_flux) {
        return STATUS_OK;
    }
    Value tau;
    Value area;
    TRY(find_penalty(equations, states, gradients, &tau));
    TRY(value_norm(equations->evaluator, NULL, n, &area));
    for (int i = 0; i < flux->count; i++) {
        const Term weight = graph_multiply(graph, tau.terms[tau.count == 1 ? 0 : i], area.terms[0]);
        const Term jump = graph_subtract(graph, states[0].terms[i], states[1].terms[i]);
        flux->terms[i] = graph_add(graph, flux->terms[i], graph_multiply(graph, weight, jump));
    }
    return graph->status;
}

Status equations_face_flux(const Equations *equations, const Value *n, Value *flux)
{
    const Fields *left = equations->evaluator->left;
    const Fields *right = equations->evaluator->right;
    const double left_weight = equations->alternating ? 0 : 0.5;
    Value viscous = {.count = left->u.count};
    TRY(equations_numerical_flux(equations, &left->u, &right->u, n, flux));
    TRY(add_viscous_flux(equations, left_weight, &left->u, &left->q, n, &viscous));
    TRY(add_viscous_flux(equations, 1 - left_weight, &right->u, &right->q, n, &viscous));
    add_scaled(equations->evaluator->graph, ONE, &viscous, flux);
    return add_penalty(equations, (Value[]){left->u, right->u}, (Value[]){left->q, right->q}, n,
                       flux);
}

Status check_trace(const Evaluator *evaluator, const Token *name, const Value *trace)
{
    for (int input = INPUT_U; input <= INPUT_U_OTHER; input++) {
        if (graph_reads(evaluator->graph, trace->terms, trace->count, input, trace->count,
                        MAX_FIELDS)) {
            return FAIL_TOKEN(name, evaluator->error,
                              "q is computed from the trace, so the trace can depend on u alone");
        }
    }
    return evaluator->graph->status;
}

Status equations_trace(const Equations *equations, const Value *n, Value *trace)
{
    Evaluator *evaluator = equations->evaluator;
    ExpressionGraph *graph = evaluator->graph;
    const Value arguments[] = {evaluator->left->u, evaluator->right->u, *n};
    if (equations->numerical_trace) {
        TRY(call(evaluator, equations->numerical_trace, arguments, 3, arguments->count, trace));
        return check_trace(evaluator, equations->numerical_trace->name, trace);
    }
    *trace = arguments[0];
    for (int i = 0; i < trace->count && !equations->alternating; i++) {
        const Term sum = graph_add(graph, trace->terms[i], arguments[1].terms[i]);
        trace->terms[i] = graph_multiply(graph, graph_constant(graph, 0.5), sum);
    }
    return graph->status;
}

const char *numerical_flux_name(const Model *model, int index)
{
    for (int i = 0; i < model->definition_count; i++) {
        if (model->definitions[i].kind == DEFINITION_NUMERICAL_FLUX && index-- == 0) {
            return model->definitions[i].name->text;
        }
    }
    const bool implied = model_find(model, DEFINITION_FUNCTION, "wave_speed") &&
                         !model_find(model, DEFINITION_NUMERICAL_FLUX, rusanov);
    return implied && index == 0 ? rusanov : NULL;
}

static Status choose_numerical_flux(Equations *equations, const char *wanted)
{
    Evaluator *evaluator = equations->evaluator;
    const Model *model = evaluator->model;
    if (!equations->flux && !wanted) {
        return STATUS_OK;
    }
    if (equations->flux && !numerical_flux_name(model, 0)) {
        return FAIL(evaluator->error, STATUS_BAD_CASE,
                    "%s: the model needs a numerical_flux, or a function wave_speed(u, n)",
                    model->source->name);
    }
    NameHint hint = {.unknown = wanted};
    const char *name = NULL;
    for (int i = 0; (name = numerical_flux_name(model, i)); i++) {
        if (!wanted || strcmp(name, wanted) == 0) {
            equations->numerical_flux = model_find(model, DEFINITION_NUMERICAL_FLUX, name);
            return STATUS_OK;
        }
        name_hint_add(&hint, name);
    }
    return FAIL(evaluator->error, STATUS_BAD_CASE, "model.flux: unknown flux '%.64s'; %s", wanted,
                name_hint_text(&hint));
}

static Status choose_penalty(Equations *equations)
{
    const Evaluator *evaluator = equations->evaluator;
    for (int i = evaluator->global_count - 1; i >= 0 && !equations->tau; i--) {
        Global *global = &evaluator->globals[i];
        if (strcmp(global->name, "tau") == 0 && global->value.count > 0) {
            equations->tau = &global->value;
            global->is_needed = true;
        }
    }
    const Token *name = equations->viscous_flux->name;
    if (!equations->tau && !equations->diffusivity) {
        return FAIL_TOKEN(name, evaluator->error,
                          "a viscous flux needs a function diffusivity(u), or a penalty 'tau'");
    }
    const int count = equations->tau ? equations->tau->count : 1;
    if (count != 1 && count != evaluator->variable_count) {
        return FAIL_TOKEN(name, evaluator->error,
                          "'tau' has length %d, but must be one number, or one for each variable",
                          count);
    }
    return STATUS_OK;
}

static bool takes_gradient(const Equations *equations, const Definition *definition)
{
    if (definition->kind == DEFINITION_BOUNDARY) {
        return definition->fixed_argument_count == 3;
    }
    if (definition->kind == DEFINITION_BOUNDARY_OUTPUT) {
        return definition->arguments.count == 4;
    }
    return definition->arguments.count == 2 &&
           (definition->is_output || definition->kind == DEFINITION_VISCOSITY ||
            definition == equations->source || definition == equations->constraint);
}

/* The names that only viscous models or those with w have need of are free in any other. */
static void find_definitions(const Model *model, Equations *equations)
{
    equations->flux = model_find(model, DEFINITION_FUNCTION, "flux");
    equations->wave_speed = model_find(model, DEFINITION_FUNCTION, "wave_speed");
    equations->source = model_find(model, DEFINITION_FUNCTION, "source");
    equations->viscous_flux = model_find(model, DEFINITION_FUNCTION, "viscous_flux");
    equations->numerical_trace = model_find(model, DEFINITION_FUNCTION, "numerical_trace");
    if (equations->viscous_flux) {
        equations->diffusivity = model_find(model, DEFINITION_FUNCTION, "diffusivity");
    }
    if (model->auxiliaries.count > 0) {
        equations->constraint = model_find(model, DEFINITION_FUNCTION, "constraint");
    }
    equations->has_gradient = equations->viscous_flux || model->is_wave;
    for (int i = 0; i < model->definition_count; i++) {
        equations->has_gradient |= takes_gradient(equations, &model->definitions[i]);
    }
}

static Status fail_missing(const Evaluator *evaluator, const char *name, const char *arguments)
{
    TRY(check_unused_functions(evaluator));
    NameHint hint = {.unknown = name};
    model_hint(evaluator->model, DEFINITION_FUNCTION, &hint);
    return FAIL(evaluator->error, STATUS_BAD_CASE, "%s: the model has no function %s%s; %s",
                evaluator->model->source->name, name, arguments, name_hint_text(&hint));
}

Status equations_find(Evaluator *evaluator, const PhysicsSettings *settings, Equations *equations)
{
    const Model *model = evaluator->model;
    *equations = (Equations){.evaluator = evaluator, .alternating = settings->alternating};
    find_definitions(model, equations);
    if (!equations->flux && (!equations->viscous_flux || numerical_flux_name(model, 0))) {
        return fail_missing(evaluator, "flux", "(u, n)");
    }
    if (model->auxiliaries.count > 0 && !equations->constraint) {
        return fail_missing(evaluator, "constraint", "(u)");
    }
    return STATUS_OK;
}

Status equations_choose(Equations *equations, const char *flux_name)
{
    TRY(choose_numerical_flux(equations, flux_name));
    return equations->viscous_flux ? choose_penalty(equations) : STATUS_OK;
}

Status equations_evaluate(const Equations *equations, const Expression *expression, const Value *u,
                          const Value *q, Value *value)
{
    Evaluator *evaluator = equations->evaluator;
    TRY(push_local(evaluator, "u", u));
    if (q->count > 0) {
        TRY(push_local(evaluator, "q", q));
    }
    TRY(evaluate(evaluator, expression, value));
    evaluator->local_count = evaluator->frame;
    return STATUS_OK;
}

Status equations_requirement(const Equations *equations, const Definition *requirement,
                             const Value *u, const Value *q, Term *met)
{
    ExpressionGraph *graph = equations->evaluator->graph;
    Value conditions;
    TRY(equations_evaluate(equations, requirement->result, u, q, &conditions));
    *met = ONE;
    for (int i = 0; i < conditions.count; i++) {
        *met = graph_and(graph, *met, conditions.terms[i]);
    }
    return graph->status;
}
