#include "tests/unit/model/points.h"

#include "tests/support/model_formulas.h"
#include "tests/unit/check.h"

Text text_of(const char *string)
{
    return (Text){string, strlen(string)};
}

Physics must_build(Arena *arena, PhysicsSettings settings)
{
    Physics physics;
    Error error;
    ASSERT_OK(physics_build(arena, &settings, &physics, &error), error);
    return physics;
}

/* Rows past the points, and all scratch, start as NaN, which must not matter. */
static double *poisoned(Arena *arena, size_t count)
{
    Error error;
    double *values = NULL;
    ASSERT_OK(ALLOCATE(arena, values, count, &error), error);
    memset(values, 0xff, count * sizeof *values);
    return values;
}

static void fill_inputs(const Program *program, const Point *points, int count, int padded,
                        double *rows)
{
    int end = program->input_count;
    for (int input = INPUT_COUNT - 1; input >= 0; input--) {
        const int first = program->input_rows[input];
        if (first == INPUT_UNUSED) {
            continue;
        }
        assert_in_range(end - first, 1, MAX_INPUT_ROWS);
        assert_int_equal(end - first, program->input_widths[input]);
        for (int row = first; row < end; row++) {
            for (int k = 0; k < padded; k++) {
                const Point *point = &points[k < count ? k : count - 1];
                rows[row * BATCH_POINTS + k] =
                    input == INPUT_MASS ? 1 : point->inputs[input][row - first];
            }
        }
        end = first;
    }
}

bool run_points(Runner runner, const Program *program, const Point *points, int count,
                Outputs *outputs)
{
    assert_in_range(program->output_count, 1, MAX_ROWS);
    Arena arena = {0};
    double *inputs = poisoned(&arena, (size_t)program->input_count * BATCH_POINTS);
    const ProgramCall call = {
        .points = (count + MAX_LANES - 1) / MAX_LANES * MAX_LANES,
        .t = runner.t,
        .parameters = runner.parameters ? runner.parameters : runner.physics->parameter_values,
        .inputs = inputs,
        .outputs = poisoned(&arena, (size_t)program->output_count * BATCH_POINTS),
        .scratch = poisoned(&arena, program->scratch_count),
    };
    fill_inputs(program, points, count, call.points, inputs);
    const bool sound = program_run(program, runner.isa, &call);
    for (int k = 0; k < count; k++) {
        outputs[k] = (Outputs){0};
        for (int row = 0; row < program->output_count; row++) {
            outputs[k].rows[row] = call.outputs[row * BATCH_POINTS + k];
        }
    }
    arena_release(&arena);
    return sound;
}

Outputs run_point(const Physics *physics, const Program *program, const Point *point)
{
    Runner runner = {.physics = physics};
    Error error;
    Outputs outputs;
    ASSERT_OK(isa_choose(NULL, &runner.isa, &error), error);
    assert_true(run_points(runner, program, point, 1, &outputs));
    return outputs;
}

Outputs run_jacobian(const Physics *physics, const PointFunction *function, Form form,
                     const Point *point)
{
    const JacobianPattern *pattern = &function->patterns[form];
    const int rows = function->forms[FORM_VALUE]->output_count;
    const Outputs values =
        function->forms[form] ? run_point(physics, function->forms[form], point) : (Outputs){0};
    Outputs dense = {0};
    for (int j = 0; j < pattern->column_count; j++) {
        for (int t = pattern->starts[j]; t < pattern->starts[j + 1]; t++) {
            dense.rows[j * rows + pattern->entries[t].row] = values.rows[pattern->entries[t].place];
        }
    }
    return dense;
}

const PointFunction *traces_of(Arena *arena, const Physics *physics)
{
    ModelFormulas formulas;
    Error error;
    ASSERT_OK(model_formulas_build(arena, physics, &formulas, &error), error);
    return formulas.traces;
}

static void make_gas(int dim, double *u)
{
    u[0] = 1 + 0.4 * u[0];
    u[dim + 1] = (0.7 + 0.2 * u[dim + 1]) / 0.4;
    for (int d = 1; d <= dim; d++) {
        u[d] *= 2 * u[0] / sqrt(dim);
        u[dim + 1] += u[d] * u[d] / (2 * u[0]);
    }
}

Point random_point(int dim, int variables, uint64_t *seed)
{
    Point point;
    for (int input = 0; input < INPUT_COUNT; input++) {
        for (int row = 0; row < MAX_INPUT_ROWS; row++) {
            point.inputs[input][row] = random_signed(seed);
        }
    }
    point.inputs[INPUT_SIZE][0] = 1 + point.inputs[INPUT_SIZE][0] / 2;
    if (variables == dim + 2) {
        make_gas(dim, point.inputs[INPUT_U]);
        make_gas(dim, point.inputs[INPUT_U_OTHER]);
    }
    return point;
}

/* Where a derivative holds d value[row] / d field[side][j]. */
static int entry_of(const Physics *physics, const Program *value, int fields, int side, int j,
                    int row)
{
    const int variables = physics->variable_count;
    const int slice = side * slice_count(fields, physics->variable_count) + j / variables;
    const int square = slice * (value->output_count / variables) + row / variables;
    return (square * variables + j % variables) * variables + row % variables;
}

static Outputs differences(const Physics *physics, const Program *value, const Point *point,
                           int fields, int sides)
{
    const double step = 1e-6;
    Outputs result = {0};
    for (int j = 0; j < sides * fields; j++) {
        Point ahead = *point;
        Point behind = *point;
        ahead.inputs[INPUT_U + j / fields][j % fields] += step;
        behind.inputs[INPUT_U + j / fields][j % fields] -= step;
        const Outputs high = run_point(physics, value, &ahead);
        const Outputs low = run_point(physics, value, &behind);
        for (int row = 0; row < value->output_count; row++) {
            result.rows[entry_of(physics, value, fields, j / fields, j % fields, row)] =
                (high.rows[row] - low.rows[row]) / (2 * step);
        }
    }
    return result;
}

static void assert_tangent(const Physics *physics, const PointFunction *function,
                           const Point *point, int fields)
{
    const Program *value = function->forms[FORM_VALUE];
    const int sides = function->forms[FORM_BY_BOTH] ? 2 : 1;
    if (!function->forms[FORM_TANGENT] || !function->forms[FORM_VALUE + sides]) {
        FAIL_TEST("a form is missing");
    }
    assert_int_equal(function->forms[FORM_TANGENT]->output_count, value->output_count);
    const Outputs jacobian = run_point(physics, function->forms[FORM_VALUE + sides], point);
    const Outputs tangent = run_point(physics, function->forms[FORM_TANGENT], point);
    for (int row = 0; row < value->output_count; row++) {
        double product = 0;
        double size = 1;
        for (int j = 0; j < sides * fields; j++) {
            const int entry = entry_of(physics, value, fields, j / fields, j % fields, row);
            product += jacobian.rows[entry] * point->inputs[INPUT_DU + j / fields][j % fields];
            size += fabs(jacobian.rows[entry]);
        }
        ASSERT_CLOSE(tangent.rows[row], product, 1e-13 * size);
    }
}

static void assert_derivatives_by(const Physics *physics, const PointFunction *function,
                                  const Point *point, int fields)
{
    const Program *value = function->forms[FORM_VALUE];
    const int columns = slice_count(fields, physics->variable_count) * physics->variable_count;
    assert_non_null(function->forms[FORM_BY_OWN]);
    for (int sides = 1; sides <= 2 && function->forms[FORM_VALUE + sides]; sides++) {
        const Program *derivative = function->forms[FORM_VALUE + sides];
        assert_int_equal(derivative->output_count, sides * columns * value->output_count);
        assert_in_range(derivative->input_widths[INPUT_U], 0, fields);
        assert_in_range(derivative->input_widths[INPUT_U_OTHER], 0, fields);
        const Outputs expected = differences(physics, value, point, fields, sides);
        const Outputs actual = run_point(physics, derivative, point);
        for (int row = 0; row < derivative->output_count; row++) {
            ASSERT_CLOSE(actual.rows[row], expected.rows[row],
                         1e-7 * (1 + fabs(expected.rows[row])));
        }
    }
    assert_tangent(physics, function, point, fields);
}

void assert_derivatives(const Physics *physics, const PointFunction *function, const Point *point)
{
    assert_derivatives_by(physics, function, point, physics->field_count);
}

void assert_trace_derivatives(const Physics *physics, const PointFunction *trace,
                              const Point *point)
{
    assert_derivatives_by(physics, trace, point, physics->variable_count);
}
