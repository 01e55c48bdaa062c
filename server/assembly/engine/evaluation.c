#include "assembly/engine/evaluation.h"

NodeTable leading_columns(const Assembler *assembler, const double *state, const double *fields,
                          int width)
{
    return width == assembler->physics->variable_count && state
               ? (NodeTable){state, width, width}
               : (NodeTable){fields, assembler->scheme->field_count, width};
}

Form evaluation_form(const Evaluation *evaluation, const Stage *stage,
                     const PointFunction *function, int operand)
{
    const Mode mode = evaluation->mode;
    if (mode == MODE_VALUE || mode == MODE_TANGENT) {
        return mode == MODE_VALUE ? FORM_VALUE : FORM_TANGENT;
    }
    const bool is_by_own =
        mode == MODE_ADJOINT ? operand == 0 : mode == MODE_OWN_JACOBIAN && is_on_faces(stage);
    return is_by_own || function->widths[1] == 0 ? FORM_BY_OWN : FORM_BY_BOTH;
}

/* The gathers that a program needs, if it reads its first operand as `input`. */
static unsigned gathers_for(const Stage *stage, const Program *program, Input input)
{
    const bool reads_second = program->input_rows[input + 1] != INPUT_UNUSED;
    const bool reads_any = reads_second || program->input_rows[input] != INPUT_UNUSED;
    return (reads_any ? bit(stage->operands[0]) : 0) |
           (reads_second || (reads_any && is_on_faces(stage)) ? bit(stage->operands[1]) : 0);
}

/* Notes what one run of a stage needs. Returns whether there is anything to run. */
static bool note_run(Evaluation *evaluation, const Stage *stage, int operand)
{
    bool has_program = false;
    Program *largest = &evaluation->largest;
    for (int i = 0; i < stage->function_count; i++) {
        const PointFunction *function = &stage->functions[i];
        const Program *program =
            function->forms[evaluation_form(evaluation, stage, function, operand)];
        if (program) {
            has_program = true;
            largest->input_count = MAX(largest->input_count, program->input_count);
            largest->output_count = MAX(largest->output_count, program->output_count);
            largest->scratch_count = MAX(largest->scratch_count, program->scratch_count);
            evaluation->gathers[TABLE_FIELDS] |= gathers_for(stage, program, INPUT_U);
            evaluation->gathers[TABLE_SEEDS] |= gathers_for(stage, program, INPUT_DU);
        }
    }
    if (has_program) {
        const unsigned target = bit(evaluation_target(evaluation, stage, operand));
        evaluation->adds |= (evaluation->written & target) != 0;
        evaluation->written |= target;
    }
    return has_program;
}

static void add_stage(Evaluation *evaluation, const Stage *stage)
{
    if (stage->is_optional && stage_factor(stage, evaluation->point) == 0) {
        return;
    }
    bool has_program = false;
    for (int operand = 0; operand < evaluation_runs(evaluation, stage); operand++) {
        has_program |= note_run(evaluation, stage, operand);
    }
    if (has_program) {
        const unsigned seeded =
            bit(stage->test) | (is_on_faces(stage) ? bit(stage->operands[1]) : 0);
        evaluation->stages[evaluation->stage_count++] = stage;
        evaluation->gathers[TABLE_SEEDS] |= evaluation->mode == MODE_ADJOINT ? seeded : 0;
    }
}

/* A stage whose Jacobian fills only some of the planes leaves the rest to be zero. */
static void lay_out_planes(Evaluation *evaluation)
{
    const int variables = evaluation->assembler->physics->variable_count;
    evaluation->width = variables * variables;
    evaluation->own_planes = slice_count(evaluation->tables[TABLE_FIELDS].width, variables);
    int by_second = evaluation->mode == MODE_SLICED_JACOBIAN ? evaluation->own_planes : 0;
    for (int s = 0; s < evaluation->stage_count; s++) {
        const Stage *stage = evaluation->stages[s];
        evaluation->adds |=
            slice_count(stage->functions->widths[0], variables) < evaluation->own_planes;
        if (stage->operands[1] == GATHER_Q) {
            evaluation->adds = true;
            by_second = MAX(by_second, evaluation->assembler->grid->dim);
        }
    }
    evaluation->planes = evaluation->own_planes + by_second;
}

Evaluation sweep_evaluation(const Assembler *assembler, Isa isa, const Point *point,
                            const Sweep *sweep, Mode mode, NodeTable seeds)
{
    Evaluation evaluation = {
        .assembler = assembler,
        .point = point,
        .isa = isa,
        .mode = mode,
        .tables = {leading_columns(assembler, point->u, point->fields, sweep->width)},
        .seeded_count = assembler->grid->element_count,
        .width = sweep->output.count,
        .own_planes = 1,
        .planes = 1,
    };
    if (mode == MODE_TANGENT || mode == MODE_ADJOINT) {
        evaluation.tables[TABLE_SEEDS] = seeds;
    }
    for (int s = 0; s < sweep->stage_count; s++) {
        add_stage(&evaluation, &sweep->stages[s]);
    }
    if (mode == MODE_ADJOINT) {
        evaluation.width = sweep->width;
        evaluation.adds = true; /* since it passes over the elements with no seeds */
    } else if (mode == MODE_PACKED_JACOBIAN) {
        evaluation.width = evaluation.largest.output_count;
    } else if (mode == MODE_SLICED_JACOBIAN || mode == MODE_OWN_JACOBIAN) {
        lay_out_planes(&evaluation);
    }
    return evaluation;
}

Evaluation program_evaluation(const Assembler *assembler, Isa isa, const Point *point,
                              const Stage *stages, int count, int width, const double *changes)
{
    const Program *program = stages->functions->forms[FORM_VALUE];
    const Sweep sweep = {
        stages, count, {.count = program ? program->output_count : 0}, .width = width};
    return sweep_evaluation(assembler, isa, point, &sweep, changes ? MODE_TANGENT : MODE_VALUE,
                            leading_columns(assembler, NULL, changes, width));
}

/* A field that is derived at the nodes has been found finite before it is differentiated. */
const char *evaluation_subject(const Evaluation *evaluation)
{
    const FieldId output = evaluation->stages[0]->output;
    if (evaluation->mode == MODE_VALUE || evaluation->written != bit(GATHER_NODES) ||
        output == FIELD_STATE || output == FIELD_RESIDUAL) {
        return "";
    }
    return evaluation->mode == MODE_TANGENT ? "the change of " : "the derivative of ";
}
