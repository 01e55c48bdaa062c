/* The fields after u. With the constraint c(u, q, w) = 0 and the viscosity v(u, q, w):
 *
 *     step = -c_w^-1 c        dw = -c_w^-1 (c_u du + c_q dq)        dv = v_u du + v_q dq + v_w dw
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
    const Definition *viscosity = model_first(model, DEFINITION_VISCOSITY);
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
    closure->step = *residual;
    TRY(solve_constraint(builder, 1, closure->step.terms));
    if (!graph_reads(&builder->graph, residual->terms, size, INPUT_W_SHIFT, 0, 1)) {
        builder->evaluator.w_step = closure->step;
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
    const Definition *viscosity = model_first(&builder->model, DEFINITION_VISCOSITY);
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
    return allocate_roots(builder);
}

/* From the changes of (c, v) at fixed w, to the total changes of (w, v). Both are [column][w + v].
 */
static Status add_path_through_w(Builder *builder, int count, Term *changes)
{
    ExpressionGraph *graph = &builder->graph;
    const Value *w = &builder->own.w;
    const int v_count = builder->physics->derived.v_count;
    const int height = w->count + v_count;
    Term of_w[MAX_AUXILIARIES * MAX_FIELDS] = {ZERO};
    Term v_by_w[MAX_AUXILIARIES];
    for (int i = 0; i < count * w->count; i++) {
        of_w[i] = changes[i / w->count * height + i % w->count];
    }
    TRY(solve_constraint(builder, count, of_w));
    TRY(graph_differentiate(graph, &builder->closure.viscosity, 1, w->terms, w->count, v_by_w));
    for (int j = 0; j < count; j++) {
        Term *column = changes + (ptrdiff_t)j * height;
        for (int a = 0; a < w->count; a++) {
            column[a] = of_w[j * w->count + a];
            if (v_count > 0) {
                const Term through_w = graph_multiply(graph, v_by_w[a], column[a]);
                column[w->count] = graph_add(graph, column[w->count], through_w);
            }
        }
    }
    return graph->status;
}

static Status build_closure_form(Builder *builder, Form form)
{
    ExpressionGraph *graph = &builder->graph;
    DerivedFields *derived = &builder->physics->derived;
    const int known = first_auxiliary(builder->physics);
    const int height = derived->w_count + derived->v_count;
    const int count = form == FORM_TANGENT ? 1 : known;
    Value values = builder->closure.residual;
    values.terms[derived->w_count] = builder->closure.viscosity;
    Term *changes = builder->jacobian;
    if (form == FORM_TANGENT) {
        changes = values.terms;
        TRY(take_tangent(builder, known, changes, height));
    } else {
        TRY(graph_differentiate(graph, values.terms, height, builder->own.all, known, changes));
    }
    if (derived->w_count > 0) {
        TRY(add_path_through_w(builder, count, changes));
    }
    return build_plain(builder, changes, count * height, &derived->closure.forms[form]);
}

Status build_closure(Builder *builder)
{
    DerivedFields *derived = &builder->physics->derived;
    const Closure *closure = &builder->closure;
    if (derived->w_count + derived->v_count == 0) {
        return STATUS_OK;
    }
    const int term_count = builder->graph.count;
    Draft checks = {.reads_state_alone = true};
    TRY(draft_require(builder, &builder->own.u, &builder->own.q, &checks));
    if (derived->w_count > 0) {
        TRY(build_checked(builder, &checks, closure->guess.terms, derived->w_count,
                          &derived->w_guess));
        TRY(build_plain(builder, closure->step.terms, derived->w_count, &derived->w_step));
    }
    if (derived->v_count > 0) {
        TRY(build_checked(builder, &checks, &closure->viscosity, 1, &derived->viscosity));
    }
    if (!builder->variation) {
        TRY(build_closure_form(builder, FORM_BY_OWN));
    }
    TRY(build_closure_form(builder, FORM_TANGENT));
    graph_truncate(&builder->graph, term_count);
    return STATUS_OK;
}
