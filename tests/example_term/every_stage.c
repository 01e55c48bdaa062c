/* A term with no physical meaning, which has every kind of stage that assembly/engine/stage.h
 * allows. Each formula is nonlinear, and reads the geometry.
 *
 * The case's parameter `stages` has a bit for each row of the table below that it wants. */
#include <math.h>
#include <string.h>

#include "assembly/stages/term.h"

/* The term's own fields, and the residual. */
typedef enum {
    POINTWISE,
    SMOOTHED,
    LIFTED,
    ONE_SIDED,
    TRACED,
    COMPOSED,
    BY_Q,
    RESIDUAL
} Output;

enum {
    READS_STATE_ALONE = 1,
    IGNORES_FIRST = 2, /* so its derivative by that operand is zero */
    IGNORES_SECOND = 4,
    IS_LEFT_ALONE = 8, /* it gives no values on the right side of a face */
    HAS_FACTOR = 16,
    /* Mistakes. */
    READS_SMOOTHED = 32,
    READS_OUTPUT = 64,
    READS_METRICS = 128,
    IS_TOO_LONG = 256
};

typedef struct {
    Output output;
    Gather test;
    Gather operands[2];
    unsigned traits;
} Row;

/* tests/service/operations/test_stages.py names these, in this order. */
static const Row rows[] = {
    {POINTWISE, GATHER_NODES, {GATHER_NODES}, 0},
    {SMOOTHED, GATHER_NODES, {GATHER_NODES}, 0},
    {SMOOTHED, GATHER_NODES, {GATHER_VERTEX_MEAN}, 0},
    {LIFTED, GATHER_OWN_TRACE, {GATHER_OWN_TRACE, GATHER_NEIGHBOUR_TRACE}, READS_STATE_ALONE},
    {LIFTED, GATHER_Q, {GATHER_NODES, GATHER_Q}, READS_STATE_ALONE | HAS_FACTOR},
    {ONE_SIDED,
     GATHER_OWN_TRACE,
     {GATHER_OWN_TRACE, GATHER_NEIGHBOUR_TRACE},
     READS_STATE_ALONE | IGNORES_FIRST | IS_LEFT_ALONE},
    {TRACED, GATHER_OWN_TRACE, {GATHER_OWN_TRACE}, READS_STATE_ALONE},
    {COMPOSED, GATHER_NODES, {GATHER_NODES, GATHER_Q}, 0},
    {COMPOSED, GATHER_NODES, {GATHER_NODES, GATHER_Q}, IGNORES_FIRST},
    {BY_Q, GATHER_Q, {GATHER_NODES}, 0},
    {RESIDUAL, GATHER_OWN_TRACE, {GATHER_OWN_TRACE, GATHER_NEIGHBOUR_TRACE}, 0},
    {RESIDUAL, GATHER_OWN_TRACE, {GATHER_OWN_TRACE}, 0},
    {RESIDUAL,
     GATHER_OWN_TRACE,
     {GATHER_OWN_TRACE, GATHER_NEIGHBOUR_TRACE},
     READS_STATE_ALONE | IGNORES_FIRST | IS_LEFT_ALONE},
    {RESIDUAL, GATHER_NODES, {GATHER_NODES, GATHER_Q}, 0},
    {RESIDUAL, GATHER_Q, {GATHER_NODES, GATHER_Q}, 0},
    {RESIDUAL, GATHER_Q, {GATHER_NODES, GATHER_Q}, READS_STATE_ALONE | IGNORES_SECOND},
    {RESIDUAL, GATHER_NODES, {GATHER_NODES}, READS_STATE_ALONE | HAS_FACTOR},

    /* Each of these is refused, alone or after some of the above. */
    {POINTWISE, GATHER_NODES, {GATHER_NODES}, READS_STATE_ALONE},
    {COMPOSED, GATHER_NODES, {GATHER_NODES}, READS_SMOOTHED},
    {COMPOSED, GATHER_NODES, {GATHER_NODES}, READS_OUTPUT},
    {TRACED, GATHER_OWN_TRACE, {GATHER_OWN_TRACE}, 0},
    {RESIDUAL, GATHER_OWN_TRACE, {GATHER_OWN_TRACE}, READS_METRICS},
    {RESIDUAL, GATHER_NODES, {GATHER_NODES}, IS_TOO_LONG},
};

/* What a formula needs to know of the stage that is being added. */
static _Thread_local const Row *row;
static _Thread_local FieldId ids[RESIDUAL + 1]; /* FIELD_STATE until the field is added */

static Term times(ExpressionGraph *graph, double factor, Term term)
{
    return graph_multiply(graph, graph_constant(graph, factor), term);
}

/* Adds some components of an input to a sum, with factors that differ for each seed. */
static Term add_mixture(ExpressionGraph *graph, Term sum, Input input, int first, int count,
                        int seed)
{
    for (int j = first; j < first + count; j++) {
        const double factor = sin(1.0 + seed + (2.3 + seed) * j + 5 * input) / (1 + count);
        sum = graph_add(graph, sum, times(graph, factor, graph_leaf(graph, OP_INPUT, input, j)));
    }
    return sum;
}

/* Adds the fields that the row reads, of the first `width` columns of an operand. */
static Term add_fields(const Scheme *scheme, ExpressionGraph *graph, Term sum, Input input,
                       int width, int seed)
{
    for (int id = 0; id < scheme->named_count; id++) {
        const NamedField *field = &scheme->named[id];
        const bool is_smoothed = (id == FIELD_VISCOSITY && scheme->is_smoothed) ||
                                 (id != FIELD_STATE && id == (int)ids[SMOOTHED]);
        const bool may_read = !is_smoothed || row->output == RESIDUAL ||
                              row->traits & (READS_SMOOTHED | READS_OUTPUT);
        if (id != FIELD_RESIDUAL && field->first < width && may_read) {
            sum = add_mixture(graph, sum, input, field->first, field->count, seed);
        }
    }
    return sum;
}

/* size sin(a mixture of the operands and the geometry), where the size is the mass or a mixture of
 * the normal or the metrics. */
static Term component(const Scheme *scheme, Builder *model, const Draft *draft, int seed)
{
    ExpressionGraph *graph = &model->graph;
    const int dim = model->settings->dim;
    Term sum = add_mixture(graph, ZERO, INPUT_POSITION, 0, dim, seed);
    sum = add_mixture(graph, sum, INPUT_SIZE, 0, 1, seed);
    if (!(row->traits & IGNORES_FIRST)) {
        sum = add_fields(scheme, graph, sum, INPUT_U, draft->widths[0], seed);
    }
    if (row->operands[1] == GATHER_NEIGHBOUR_TRACE) {
        sum = add_fields(scheme, graph, sum, INPUT_U_OTHER, draft->widths[1], seed);
    } else if (!(row->traits & IGNORES_SECOND)) {
        sum = add_mixture(graph, sum, INPUT_U_OTHER, 0, draft->widths[1], seed);
    }
    Term size = graph_leaf(graph, OP_INPUT, INPUT_MASS, 0);
    if (row->test == GATHER_Q || row->traits & READS_METRICS) {
        size = add_mixture(graph, ZERO, INPUT_METRICS, 0, dim * dim, seed);
    } else if (row->test == GATHER_OWN_TRACE) {
        size = add_mixture(graph, ZERO, INPUT_NORMAL, 0, dim, seed);
    }
    return graph_multiply(graph, times(graph, 0.25, size), graph_unary(graph, OP_SIN, sum));
}

static Status formula(const Scheme *scheme, Builder *model, Draft *draft)
{
    if (row->traits & IS_LEFT_ALONE && model->evaluator.left != &model->own) {
        return STATUS_OK;
    }
    const int count = scheme->named[ids[row->output]].count + !!(row->traits & IS_TOO_LONG);
    draft->value_count = row->test == GATHER_Q ? model->settings->dim : 1;
    for (int d = 0; d < draft->value_count; d++) {
        draft->values[d].count = count;
        for (int i = 0; i < count; i++) {
            draft->values[d].terms[i] = component(scheme, model, draft, d * count + i);
        }
    }
    return model->graph.status;
}

static double grows_with_time(const Point *point)
{
    return 1 + point->t;
}

/* The lengths leave most fields to start or end in the middle of a slice. */
static Status add_output(Scheme *scheme, Builder *model)
{
    const int counts[RESIDUAL] = {
        [POINTWISE] = 1, [SMOOTHED] = 3, [LIFTED] = scheme->physics->variable_count + 1,
        [ONE_SIDED] = 1, [TRACED] = 2,   [COMPOSED] = 3,
        [BY_Q] = 2,
    };
    const NamedField field = {.count = counts[row->output], .is_over_mass = true};
    return add_field(scheme, model, field, &ids[row->output]);
}

static Status add_row(Scheme *scheme, Builder *model)
{
    if (ids[row->output] == FIELD_STATE) {
        TRY(add_output(scheme, model));
    }
    Stage stage = {
        .name = "a test stage",
        .output = ids[row->output],
        .test = row->test,
        .operands = {row->operands[0], row->operands[1]},
        .last_input = ids[row->output],
        .factor = row->traits & HAS_FACTOR ? grows_with_time : NULL,
    };
    if (row->operands[0] == GATHER_VERTEX_MEAN) {
        return add_stage(scheme, model, stage);
    }
    if (row->traits & READS_STATE_ALONE) {
        stage.last_input = FIELD_STATE;
    } else if (!(row->traits & READS_OUTPUT)) {
        const int last = row->output == RESIDUAL ? scheme->named_count - 1 : (int)stage.output - 1;
        stage.last_input = last == FIELD_RESIDUAL ? FIELD_VISCOSITY : (FieldId)last;
    }
    return add_generated_stage(scheme, model, stage, formula);
}

static Status add(Scheme *scheme, Builder *model)
{
    unsigned wanted = 0;
    for (int i = 0; i < model->settings->parameter_count; i++) {
        const Setting *parameter = &model->settings->parameters[i];
        wanted |=
            strcmp(parameter->name, "stages") == 0 ? (unsigned)parameter->formulas->number : 0;
    }
    memset(ids, 0, sizeof ids);
    ids[RESIDUAL] = FIELD_RESIDUAL;
    for (int i = 0; i < COUNT_OF(rows); i++) {
        row = &rows[i];
        TRY(wanted & bit(i) ? add_row(scheme, model) : STATUS_OK);
    }
    return STATUS_OK;
}

const SchemeTerm every_stage_term = {add};
