/* From a draft to the programs of its value and its derivatives. */
#include <string.h>
#include <sys/param.h>

#include "model/codegen/translate.h"
#include "model/graph/derivative.h"
#include "model/physics/builder.h"

Status keep_text(Builder *builder, const char *text, const char **copy)
{
    return arena_copy_string(builder->arena, text, copy, builder->error);
}

static Status build_outline(Builder *builder, ProgramOutline outline, const Program **program)
{
    Physics *physics = builder->physics;
    outline.dim = builder->settings->dim;
    outline.variable_count = physics->variable_count;
    TRY(program_build(builder->arena, &builder->graph, &outline, program));
    physics->reads_size |= (*program)->input_rows[INPUT_SIZE] != INPUT_UNUSED;
    return STATUS_OK;
}

Status build_plain(Builder *builder, const Term *terms, int count, const Program **program)
{
    return build_outline(builder, (ProgramOutline){.roots = terms, .output_count = count}, program);
}

/* Writes the leaves of the leading components of `input`, and then those of the input after it. */
static void list_leaves(Builder *builder, Input input, const int widths[2], Term *leaves)
{
    for (int j = 0; j < MAX(widths[0], widths[1]); j++) {
        for (int operand = 0; operand < 2; operand++) {
            if (j < widths[operand]) {
                leaves[operand * widths[0] + j] =
                    graph_leaf(&builder->graph, OP_INPUT, (int)input + operand, j);
            }
        }
    }
}

Status take_tangent(Builder *builder, const int widths[2], Term *terms, int count)
{
    Term leaves[2 * MAX_FIELDS + 1];
    Term changes[2 * MAX_FIELDS + 1];
    list_leaves(builder, INPUT_U, widths, leaves);
    list_leaves(builder, INPUT_DU, widths, changes);
    Direction direction = {widths[0] + widths[1], leaves, changes};
    if (builder->variation) {
        leaves[direction.count] = variation_term(&builder->evaluator);
        changes[direction.count++] = ONE;
    }
    return graph_tangent(&builder->graph, &direction, terms, count);
}

/* The work of build_forms. */
typedef struct {
    Builder *builder;
    const Draft *draft;
    PointFunction *function;
    int height;     /* of a value */
    Term *jacobian; /* [value][column][row] */
    Term *outputs;  /* of the program at hand; the draft's checks lie before them */
    int output_count;
} Forms;

static void write_values(Forms *forms)
{
    forms->output_count = forms->draft->value_count * forms->height;
    for (int i = 0; i < forms->output_count; i++) {
        forms->outputs[i] = forms->draft->values[i / forms->height].terms[i % forms->height];
    }
}

/* Where a value's derivative by one column starts, in the sliced layout. */
static int sliced_place(const Forms *forms, int value, int column)
{
    const int variables = forms->height;
    const int own = forms->draft->widths[0];
    const int padded =
        column < own ? column : slice_count(own, variables) * variables + column - own;
    const int square = padded / variables * forms->draft->value_count + value;
    return (square * variables + padded % variables) * variables;
}

static Status lay_out_jacobian(Forms *forms, int columns, JacobianPattern *pattern)
{
    const Draft *draft = forms->draft;
    const int rows = draft->value_count * forms->height;
    int *starts = NULL;
    JacobianEntry *entries = NULL;
    int count = 0;
    for (int i = 0; i < rows * columns; i++) {
        count += forms->jacobian[i] != ZERO;
    }
    TRY(ALLOCATE(forms->builder->arena, starts, columns + 1, forms->builder->error));
    TRY(ALLOCATE(forms->builder->arena, entries, count, forms->builder->error));
    *pattern = (JacobianPattern){columns, starts, entries};
    const int slices = slice_count(draft->widths[0], forms->height) +
                       slice_count(columns - draft->widths[0], forms->height);
    forms->output_count = draft->is_sliced ? slices * forms->height * rows : count;
    for (int i = 0; i < forms->output_count; i++) {
        forms->outputs[i] = ZERO;
    }
    for (int j = 0; j < columns; j++) {
        starts[j + 1] = starts[j];
        for (int row = 0; row < rows; row++) {
            const int value = row / forms->height;
            const int i = row % forms->height;
            const Term term = forms->jacobian[(value * columns + j) * forms->height + i];
            if (term != ZERO) {
                const int t = starts[j + 1]++;
                entries[t] =
                    (JacobianEntry){row, draft->is_sliced ? sliced_place(forms, value, j) + i : t};
                forms->outputs[entries[t].place] = term;
            }
        }
    }
    return STATUS_OK;
}

static Status transform(const Forms *forms, int count, Term *columns)
{
    const Draft *draft = forms->draft;
    return draft->transform ? draft->transform(forms->builder, count, columns) : STATUS_OK;
}

static Status write_form(Forms *forms, Form form)
{
    const Draft *draft = forms->draft;
    if (form == FORM_VALUE || form == FORM_TANGENT) {
        write_values(forms);
        if (form == FORM_TANGENT) {
            TRY(take_tangent(forms->builder, draft->widths, forms->outputs, forms->output_count));
        }
        return transform(forms, draft->value_count, forms->outputs);
    }
    const int columns = draft->widths[0] + (form == FORM_BY_BOTH ? draft->widths[1] : 0);
    Term leaves[2 * MAX_FIELDS];
    list_leaves(forms->builder, INPUT_U, draft->widths, leaves);
    for (int value = 0; value < draft->value_count; value++) {
        Term *jacobian = forms->jacobian + (ptrdiff_t)value * columns * forms->height;
        TRY(graph_differentiate(&forms->builder->graph, draft->values[value].terms, forms->height,
                                leaves, columns, jacobian));
        TRY(transform(forms, columns, jacobian));
    }
    return lay_out_jacobian(forms, columns, &forms->function->patterns[form]);
}

static Status build_form(Forms *forms, Form form)
{
    const Draft *draft = forms->draft;
    const PhysicsSettings *settings = forms->builder->settings;
    TRY(write_form(forms, form));
    bool is_wanted = forms->output_count > 0 && !draft->skip_zero;
    for (int i = 0; i < forms->output_count; i++) {
        is_wanted |= forms->outputs[i] != ZERO;
    }
    const ProgramOutline outline = {
        .roots = forms->outputs - draft->check_count,
        .check_count = draft->check_count,
        .output_count = forms->output_count,
        .use_compiled = draft->may_be_compiled && !settings->text.data && !settings->interpret,
    };
    return is_wanted ? build_outline(forms->builder, outline, &forms->function->forms[form])
                     : STATUS_OK;
}

static Status find_reads(Forms *forms)
{
    Builder *builder = forms->builder;
    write_values(forms);
    for (int operand = 0; operand < 2; operand++) {
        bool *reads = NULL;
        TRY(ALLOCATE(builder->arena, reads, forms->draft->widths[operand], builder->error));
        forms->function->reads[operand] = reads;
        forms->function->widths[operand] = forms->draft->widths[operand];
        graph_mark_reads(&builder->graph, forms->outputs, forms->output_count, INPUT_U + operand, 0,
                         forms->draft->widths[operand], reads);
    }
    return builder->graph.status;
}

Status build_forms(Builder *builder, const Draft *draft, PointFunction *function)
{
    const int term_count = builder->graph.count;
    Forms forms = {builder, draft, function, .height = draft->values[0].count};
    const int padded_columns = draft->widths[0] + draft->widths[1] + 2 * forms.height;
    const int room = padded_columns * draft->value_count * forms.height;
    TRY(ALLOCATE(&builder->scratch, forms.jacobian, 2 * room + MAX_CHECKS, builder->error));
    forms.outputs = forms.jacobian + room + MAX_CHECKS;
    memcpy(forms.outputs - draft->check_count, draft->checks, draft->check_count * sizeof(Term));
    TRY(find_reads(&forms));
    for (Form form = FORM_VALUE; form < FORM_COUNT; form++) {
        const bool is_jacobian = form == FORM_BY_OWN || form == FORM_BY_BOTH;
        if ((form != FORM_BY_BOTH || draft->widths[1] > 0) &&
            !(is_jacobian && builder->variation)) {
            TRY(build_form(&forms, form));
            graph_truncate(&builder->graph, term_count);
        }
    }
    arena_free(&builder->scratch, forms.jacobian);
    return STATUS_OK;
}
