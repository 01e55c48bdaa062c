/* The fields after u. The constraint c(u, q, w) = 0 gives Newton's step for w, and by the implicit
 * function theorem the change of the root:
 *
 *     step = -c_w^-1 c        dw = -c_w^-1 (c_u du + c_q dq)
 */
#include <string.h>

#include "model/graph/derivative.h"
#include "model/graph/elimination.h"
#include "model/physics/builder.h"

/* Where w starts among the fields. */
static int first_auxiliary(const Physics *physics)
{
    return physics->variable_count + physics->derived.q_count;
}

static void lay_out_side(Builder *builder, Input input, Fields *fields)
{
    ExpressionGraph *graph = &builder->graph;
    const Physics *physics = builder->physics;
    const DerivedFields *derived = &physics->derived;
    const int variables = physics->variable_count;
    const int dim = builder->settings->dim;
    for (int j = 0; j < physics->field_count; j++) {
        fields->all[j] = graph_leaf(graph, OP_INPUT, (int)input, j);
    }
    fields->u = input_value(graph, input, 0, variables);
    if (derived->q_count > 0) {
        set_shape(&fields->q, variables, dim);
    }
    for (int entry = 0; entry < derived->q_count; entry++) {
        fields->q.terms[entry] = fields->all[(1 + entry % dim) * variables + entry / dim];
    }
    fields->w = input_value(graph, input, first_auxiliary(physics), derived->w_count);
    fields->v = derived->v_count > 0 ? fields->all[physics->field_count - 1] : ZERO;
}

static void lay_out_fields(Builder *builder, bool with_viscosity)
{
    Physics *physics = builder->physics;
    DerivedFields *derived = &physics->derived;
    derived->is_wave = builder->model.is_wave;
    derived->q_count =
        builder->equations.has_gradient ? builder->settings->dim * physics->variable_count : 0;
    derived->v_count = with_viscosity;
    physics->field_count = first_auxiliary(physics) + derived->w_count + derived->v_count;
    lay_out_side(builder, INPUT_U, &builder->own);
    lay_out_side(builder, INPUT_U_OTHER, &builder->other);
    builder->evaluator.left = &builder->own;
    builder->evaluator.right = &builder->other;
}

/* `u.name` must mean one thing. */
static Status check_field_names(const Model *model, Error *error)
{
    const Definition *viscosity = model_next(model, DEFINITION_VISCOSITY, NULL);
    for (int i = 0; i < model->auxiliaries.count; i++) {
        const Token *name = model->auxiliaries.items[i].name;
        if (bindings_find(&model->variables, name->text) ||
            (viscosity && token_is(name, viscosity->name->text))) {
            return FAIL_TOKEN(name, error, "another variable is also named '%s'", name->text);
        }
    }
    if (viscosity && bindings_find(&model->variables, viscosity->name->text)) {
        return FAIL_TOKEN(viscosity->name, error, "another variable is also named '%s'",
                          viscosity->name->text);
    }
    return STATUS_OK;
}

/* Refuses a value that reads the fields from `first` on, which do not exist when it is needed. */
static Status check_order(Builder *builder, const Token *name, const Value *value, int first)
{
    if (graph_reads(&builder->graph, value->terms, value->count, INPUT_U, first, MAX_FIELDS)) {
        return FAIL_TOKEN(name, builder->error,
                          "'%s' reads what is not yet known: the order is u, q, the guesses, "
                          "the constraint, the artificial viscosity",
                          name->text);
    }
    return builder->graph.status;
}

static Status expand_guesses(Builder *builder)
{
    const Bindings *auxiliaries = &builder->model.auxiliaries;
    Value *guesses = &builder->closure.guess;
    for (int i = 0; i < auxiliaries->count; i++) {
        const Binding *auxiliary = &auxiliaries->items[i];
        const int size = binding_size(auxiliary, builder->settings->dim);
        Value guess;
        TRY(equations_evaluate(&builder->equations, auxiliary->value, &builder->own.u,
                               &builder->own.q, &guess));
        TRY(check_length(&builder->evaluator, auxiliary->name, guess.count == 1 ? 1 : size,
                         &guess));
        TRY(check_order(builder, auxiliary->name, &guess, first_auxiliary(builder->physics)));
        for (int k = 0; k < size; k++) {
            guesses->terms[guesses->count++] = guess.terms[guess.count == 1 ? 0 : k];
        }
    }
    return STATUS_OK;
}

/* Replaces each of `count` columns by -c_w^-1 times it. */
static Status solve_constraint(Builder *builder, int count, Term *columns)
{
    const int size = builder->own.w.count;
    const int square = size * size;
    Term system[MAX_AUXILIARIES * (MAX_AUXILIARIES + MAX_FIELDS)];
    memcpy(system, builder->closure.by_w, (size_t)square * sizeof(Term));
    memcpy(system + square, columns, (size_t)(size * count) * sizeof(Term));
    const int singular = graph_solve(&builder->graph, size, count, system);
    TRY(builder->graph.status);
    if (singular < size) {
        return FAIL_TOKEN(builder->equations.constraint->name, builder->error,
                          "the constraint does not determine '%s'",
                          builder->physics->derived.w_names[singular]);
    }
    for (int i = 0; i < size * count; i++) {
        columns[i] = graph_negate(&builder->graph, system[square + i]);
    }
    return builder->graph.status;
}

static Status expand_constraint(Builder *builder)
{
    const Definition *constraint = builder->equations.constraint;
    const Fields *own = &builder->own;
    Closure *closure = &builder->closure;
    Value *residual = &closure->residual;
    const int size = own->w.count;
    builder->evaluator.in_constraint = true;
    TRY(equations_call(&builder->equations, constraint, &own->u, &own->q, size, residual));
    builder->evaluator.in_constraint = false;
    TRY(check_order(builder, constraint->name, residual, first_auxiliary(builder->physics) + size));
    TRY(graph_differentiate(&builder->graph, residual->terms, size, own->w.terms, size,
                            closure->by_w));
    Value step = *residual;
    TRY(solve_constraint(builder, 1, step.terms));
    if (!graph_reads(&builder->graph, residual->terms, size, INPUT_SHIFT, 0, 1)) {
        builder->evaluator.w_step = step;
    }
    return builder->graph.status;
}

static Status expand_viscosity(Builder *builder, const Definition *definition)
{
    Value viscosity;
    TRY(equations_call(&builder->equations, definition, &builder->own.u, &builder->own.q, 1,
                       &viscosity));
    builder->closure.viscosity = viscosity.terms[0];
    return check_order(builder, definition->name, &viscosity, builder->physics->field_count - 1);
}

Status define_fields(Builder *builder)
{
    const Definition *viscosity = model_next(&builder->model, DEFINITION_VISCOSITY, NULL);
    TRY(check_field_names(&builder->model, builder->error));
    lay_out_fields(builder, viscosity != NULL);
    if (builder->equations.constraint) {
        TRY(expand_guesses(builder));
        TRY(expand_constraint(builder));
    }
    if (viscosity) {
        /* One that comes to zero, as an option may make it, is no field at all. */
        TRY(expand_viscosity(builder, viscosity));
        lay_out_fields(builder, builder->closure.viscosity != ZERO);
    }
    return STATUS_OK;
}

Status build_closure(Builder *builder)
{
    DerivedFields *derived = &builder->physics->derived;
    const Closure *closure = &builder->closure;
    const int first_w = first_auxiliary(builder->physics);
    if (derived->w_count > 0) {
        const Draft draft = {.value_count = 1,
                             .values = {closure->residual},
                             .widths = {first_w},
                             .transform = solve_constraint};
        TRY(build_plain(builder, closure->guess.terms, derived->w_count, &derived->w_guess));
        TRY(build_forms(builder, &draft, &derived->constraint));
    }
    const Draft draft = {.value_count = 1,
                         .values = {number_value(closure->viscosity)},
                         .widths = {first_w + derived->w_count}};
    return derived->v_count > 0 ? build_forms(builder, &draft, &derived->viscosity) : STATUS_OK;
}
