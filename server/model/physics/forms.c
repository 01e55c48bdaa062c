/* From a draft to the programs of its value and its derivatives. */
#include <string.h>

#include "model/codegen/translate.h"
#include "model/graph/derivative.h"
#include "model/physics/builder.h"

Status keep_text(Builder *builder, const char *text, const char **copy)
{
    *copy = arena_copy_text(builder->arena, text, strlen(text), builder->error);
    return *copy ? STATUS_OK : STATUS_TOO_LARGE;
}

static int piece_count(int fields, int variables)
{
    return (fields + variables - 1) / variables;
}

Status allocate_roots(Builder *builder)
{
    const int variables = builder->physics->variable_count;
    const int fields = builder->physics->field_count;
    const int one_side = piece_count(fields, variables) * variables * variables;
    const int closure = (MAX_AUXILIARIES + 1) * fields;
    TRY(ALLOCATE(&builder->scratch, builder->jacobian, 2 * one_side + closure, builder->error));
    return ALLOCATE(&builder->scratch, builder->roots,
                    MAX_CHECKS + MAX_DIRECTIONS * one_side + closure, builder->error);
}

static Status build_outline(Builder *builder, ProgramOutline outline, const Program **program)
{
    Physics *physics = builder->physics;
    outline.dim = builder->settings->dim;
    outline.variable_count = physics->variable_count;
    outline.w_count = physics->derived.w_count;
    TRY(program_build(builder->arena, &builder->graph, &outline, program));
    physics->reads_size |= (*program)->input_rows[INPUT_SIZE] != INPUT_UNUSED;
    return STATUS_OK;
}

Status build_plain(Builder *builder, const Term *terms, int count, const Program **program)
{
    return build_outline(builder, (ProgramOutline){.roots = terms, .output_count = count}, program);
}

Status build_checked(Builder *builder, const Draft *draft, const Term *terms, int count,
                     const Program **program)
{
    const PhysicsSettings *settings = builder->settings;
    memmove(builder->roots + draft->check_count, terms, (size_t)count * sizeof(Term));
    memcpy(builder->roots, draft->checks, (size_t)draft->check_count * sizeof(Term));
    const ProgramOutline outline = {
        .roots = builder->roots,
        .check_count = draft->check_count,
        .output_count = count,
        .use_compiled = draft->may_be_compiled && !settings->text.data && !settings->interpret,
    };
    return build_outline(builder, outline, program);
}

/* The leaves that a draft is differentiated by: `count` of its own, then as many of the other's. */
typedef struct {
    int count;
    Term leaves[2 * MAX_FIELDS + 1]; /* with room for the varied parameter */
} Unknowns;

static int unknown_count(const Builder *builder, const Draft *draft)
{
    const Physics *physics = builder->physics;
    return draft->reads_state_alone ? physics->variable_count : physics->field_count;
}

static Unknowns unknowns_of(Builder *builder, int count, Input own, Input other)
{
    Unknowns unknowns = {.count = count};
    for (int j = 0; j < unknowns.count; j++) {
        unknowns.leaves[j] = graph_leaf(&builder->graph, OP_INPUT, (int)own, j);
        unknowns.leaves[unknowns.count + j] = graph_leaf(&builder->graph, OP_INPUT, (int)other, j);
    }
    return unknowns;
}

/* Writes [side][piece][value][column][variable], and gives how many that is. */
static Status write_derivatives(Builder *builder, const Draft *draft, int sides, Term *terms,
                                int *count)
{
    const Unknowns unknowns =
        unknowns_of(builder, unknown_count(builder, draft), INPUT_U, INPUT_U_OTHER);
    const int variables = builder->physics->variable_count;
    const int pieces = piece_count(unknowns.count, variables);
    *count = sides * pieces * draft->value_count * variables * variables;
    for (int i = 0; i < *count; i++) {
        terms[i] = ZERO;
    }
    for (int d = 0; d < draft->value_count; d++) {
        TRY(graph_differentiate(&builder->graph, draft->values[d].terms, variables, unknowns.leaves,
                                sides * unknowns.count, builder->jacobian));
        for (int j = 0; j < sides * unknowns.count; j++) {
            const int field = j % unknowns.count;
            const int piece = j / unknowns.count * pieces + field / variables;
            const ptrdiff_t column =
                (piece * draft->value_count + d) * variables + field % variables;
            memcpy(terms + column * variables, builder->jacobian + (ptrdiff_t)j * variables,
                   (size_t)variables * sizeof(Term));
        }
    }
    return STATUS_OK;
}

Status take_tangent(Builder *builder, int fields, Term *terms, int count)
{
    Unknowns unknowns = unknowns_of(builder, fields, INPUT_U, INPUT_U_OTHER);
    Unknowns changes = unknowns_of(builder, fields, INPUT_DU, INPUT_DU_OTHER);
    Direction direction = {2 * fields, unknowns.leaves, changes.leaves};
    if (builder->variation) {
        unknowns.leaves[direction.count] = variation_term(&builder->evaluator);
        changes.leaves[direction.count++] = ONE;
    }
    return graph_tangent(&builder->graph, &direction, terms, count);
}

static Status write_form(Builder *builder, const Draft *draft, Form form, Term *terms, int *count)
{
    if (form == FORM_BY_OWN || form == FORM_BY_BOTH) {
        return write_derivatives(builder, draft, form == FORM_BY_BOTH ? 2 : 1, terms, count);
    }
    for (const Value *value = draft->values; value < draft->values + draft->value_count; value++) {
        memcpy(terms + *count, value->terms, (size_t)value->count * sizeof(Term));
        *count += value->count;
    }
    if (form == FORM_VALUE) {
        return STATUS_OK;
    }
    return take_tangent(builder, unknown_count(builder, draft), terms, *count);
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

Status build_forms(Builder *builder, const Draft *draft, PointFunction *function)
{
    const int term_count = builder->graph.count;
    for (Form form = FORM_VALUE; form < FORM_COUNT; form++) {
        const bool is_jacobian = form == FORM_BY_OWN || form == FORM_BY_BOTH;
        if ((form == FORM_BY_BOTH && !draft->has_two_sides) ||
            (is_jacobian && builder->variation)) {
            continue;
        }
        int count = 0;
        TRY(write_form(builder, draft, form, builder->roots, &count));
        if (!draft->skip_zero || !all_zero(builder->roots, count)) {
            TRY(build_checked(builder, draft, builder->roots, count, &function->forms[form]));
        }
        graph_truncate(&builder->graph, term_count);
    }
    return STATUS_OK;
}
