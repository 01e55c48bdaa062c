#include "assembly/stages/term.h"

#include <sys/param.h>

Status add_field(Scheme *scheme, Builder *model, NamedField field, FieldId *id)
{
    if (scheme->named_count == MAX_NAMED_FIELDS || scheme->field_count + field.count > MAX_FIELDS ||
        field.count > MAX_ENTRIES) {
        return FAIL(model->error, STATUS_TOO_LARGE,
                    "the scheme needs more than %d values at a node", MAX_FIELDS);
    }
    field.first = scheme->field_count;
    scheme->field_count += field.count;
    *id = scheme->named_count++;
    scheme->named[*id] = field;
    return STATUS_OK;
}

/* The fields that an operand of a function reads, of those that it gathers. */
static FieldSet find_reads(const Scheme *scheme, const Stage *stage, const PointFunction *function,
                           int operand, FieldSet assumed)
{
    const bool is_Q = stage->operands[operand] == GATHER_Q;
    const int width = columns_through(scheme, is_Q ? FIELD_STATE : stage->last_input);
    FieldSet reads = 0;
    for (int id = 0; id < scheme->named_count; id++) {
        const NamedField *field = &scheme->named[id];
        if (id == FIELD_RESIDUAL || field->count == 0 || field->first >= width) {
            continue;
        }
        reads |= assumed & bit(id);
        for (int j = 0; j < function->widths[operand]; j++) {
            const bool is_of_field = is_Q || (j >= field->first && j < field->first + field->count);
            reads |= is_of_field && function->reads[operand][j] ? bit(id) : 0;
        }
    }
    return stage->operands[operand] == GATHER_NONE ? 0 : reads;
}

/* The pattern takes a boundary condition to read all that it is given. */
static void note_reads(const Scheme *scheme, Stage *stage)
{
    const int sides = stage->function_count == 1 && is_on_faces(stage) ? FACE_BOUNDARY + 1
                                                                       : stage->function_count;
    for (int side = 0; side < MIN(sides, FACE_BOUNDARY + 1); side++) {
        const PointFunction *function = &stage->functions[MIN(side, stage->function_count - 1)];
        const FieldSet assumed = side == FACE_BOUNDARY ? ~0U : stage->assumed;
        for (int operand = 0; operand < 2; operand++) {
            stage->reads[side][operand] = find_reads(scheme, stage, function, operand, assumed);
        }
    }
}

Status add_stage(Scheme *scheme, Builder *model, Stage stage)
{
    if (scheme->stage_count == MAX_STAGES) {
        return FAIL(model->error, STATUS_INTERNAL, "a scheme has at most %d stages", MAX_STAGES);
    }
    stage.is_conservative &= stage.operands[1] == GATHER_NEIGHBOUR_TRACE;
    note_reads(scheme, &stage);
    int place = scheme->stage_count++;
    for (; place > 0 && stage.output != FIELD_RESIDUAL &&
           scheme->stages[place - 1].output == FIELD_RESIDUAL;
         place--) {
        scheme->stages[place] = scheme->stages[place - 1];
    }
    scheme->stages[place] = stage;
    return STATUS_OK;
}

/* A formula that read more than its stage gathers would silently lose a part of its derivative. */
static Status check_draft(const Scheme *scheme, Builder *model, const Stage *stage,
                          const Draft *draft)
{
    const unsigned of_nodes = bit(INPUT_METRICS) | bit(INPUT_MASS) | bit(INPUT_WEIGHT) |
                              bit(INPUT_SHIFT) | bit(INPUT_OFFSET);
    const unsigned elsewhere = is_on_faces(stage) ? of_nodes : bit(INPUT_NORMAL);
    const int directions = stage->test == GATHER_Q ? model->settings->dim : 1;
    for (const Value *value = draft->values; value < draft->values + draft->value_count; value++) {
        if (value->count * draft->value_count != directions * scheme->named[stage->output].count ||
            (draft->is_sliced && draft->value_count != directions)) {
            return FAIL(model->error, STATUS_INTERNAL, "a stage's values do not fit its output");
        }
        for (Input input = INPUT_U; input < INPUT_COUNT; input++) {
            const int width = input <= INPUT_U_OTHER ? draft->widths[input] : 0;
            if ((input <= INPUT_U_OTHER || elsewhere & bit(input)) &&
                graph_reads(&model->graph, value->terms, value->count, input, width, MAX_FIELDS)) {
                return FAIL(model->error, STATUS_INTERNAL, "a stage reads more than it gathers");
            }
        }
    }
    return STATUS_OK;
}

Status add_generated_stage(Scheme *scheme, Builder *model, Stage stage, StageFormula *formula)
{
    const int width = columns_through(scheme, stage.last_input);
    const int second_widths[] = {
        [GATHER_Q] = model->settings->dim * scheme->physics->variable_count,
        [GATHER_NEIGHBOUR_TRACE] = width,
    };
    PointFunction *functions = NULL;
    stage.function_count = stage.operands[1] == GATHER_NEIGHBOUR_TRACE ? INTERIOR_SIDES : 1;
    TRY(ALLOCATE(model->arena, functions, stage.function_count, model->error));
    stage.functions = functions;
    for (int side = stage.function_count - 1; side >= 0; side--) {
        take_side(model, side);
        Draft draft = {.widths = {width, second_widths[stage.operands[1]]},
                       .is_sliced = stage.output == FIELD_RESIDUAL};
        TRY(formula(scheme, model, &draft));
        TRY(check_draft(scheme, model, &stage, &draft));
        TRY(draft.value_count > 0 ? build_forms(model, &draft, &functions[side]) : STATUS_OK);
    }
    return add_stage(scheme, model, stage);
}
