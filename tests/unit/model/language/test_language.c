/* What formulas and models mean, and the derivatives of each operation. */
#include <stdio.h>

#include "tests/unit/check.h"
#include "tests/unit/model/points.h"

static Arena arena;

static int release(void **state UNUSED)
{
    arena_release(&arena);
    return 0;
}

static void formulas_have_their_usual_values(void **state UNUSED)
{
    const double x = 0.75;
    const double y = -2;
    const struct {
        const char *text;
        double value;
    } cases[] = {
        {"1 - 2 - 3 * 4 / 8 / 3", -1.5},
        {"-y^2", -4},
        {"2^3^2 + 2^-1", 512.5},
        {" .5e1\t+\r\n1. + 25E-2 # a note", 6.25},
        {"x^2.5 + x^-1.5 + y^-3 + x^0", pow(x, 2.5) + pow(x, -1.5) + pow(y, -3) + 1},
        {"x^y + y^33 / 2^33 + x^0.3", pow(x, y) - 1 + pow(x, 0.3)},
        {"z + t + dim + pi", 5 + M_PI},
        {"exp(x) + 2*log(x) + 3*sqrt(x)", exp(x) + 2 * log(x) + 3 * sqrt(x)},
        {"sin(x) + 2*cos(x) + 3*tan(x)", sin(x) + 2 * cos(x) + 3 * tan(x)},
        {"asin(x) + 2*acos(x) + 3*atan(x)", asin(x) + 2 * acos(x) + 3 * atan(x)},
        {"sinh(x) + 2*cosh(x) + 3*tanh(x)", sinh(x) + 2 * cosh(x) + 3 * tanh(x)},
        {"atan2(y, x) + erf(x) + floor(-x)", atan2(y, x) + erf(x) - 1},
        {"atan2(-(x - 0.75), y)", M_PI},
        {"abs(y) + 10*sign(y) + sign(x - 0.75)", -8},
        {"min(x, y) + 4*max(x, y)", 1},
        {"(x < y) + 2*(x > y) + 4*(y <= -2) + 8*(y >= x) + 16*(y == -2) + 32*(y != -2)", 22},
        {"(x and y) + 2*(x > 1 or y > 1) + 4*(not x > 1) + 8*(1 or 1 and 0)", 13},
        {"select(y > 0, sqrt(y), 7)", 7},
        {"norm([3, [4, 12]]) + norm(y)", 15},
        {"dot(position, [4, 1,]) + sum(2 * position + 1)", 0.5},
        {"[x, position][dim] + dot(axis(1) + axis(2), position)", -4},
        {"sum(max(position, 0) / [3, 1])", 0.25},
    };
    const Point point = {.inputs = {[INPUT_POSITION] = {x, y}}};
    for (int c = 0; c < COUNT_OF(cases); c++) {
        const Physics physics =
            must_build(&arena, (PhysicsSettings){"burgers", .dim = 2,
                                                 .initial = SETTING("initial", cases[c].text)});
        for (Runner runner = {.physics = &physics, .t = 3}; runner.isa < ISA_COUNT; runner.isa++) {
            Outputs outputs;
            if (isa_is_available(runner.isa)) {
                assert_true(run_points(runner, physics.initial, &point, 1, &outputs));
                ASSERT_CLOSE(outputs.rows[0], cases[c].value, 1e-14);
            }
        }
    }
}

/* A model of the variables a and b, whose source is this pair of formulas in them. */
static Physics with_source(const char *formulas)
{
    char text[8192];
    snprintf(text, sizeof text,
             "state a, b\nflux(u, n) = u\nwave_speed(u, n) = 1\n"
             "source(u):\n a = u.a\n b = u.b\n return [%s]",
             formulas);
    return must_build(&arena, (PhysicsSettings){.text = text_of(text), .dim = 1});
}

static void every_operation_has_its_derivative(void **state UNUSED)
{
    const char *const sources[] = {
        "a * a - b / a, -a * b",
        "exp(a * b), log(a) * sqrt(a + b^2)",
        "sin(a) * cos(b), tan(a * b)",
        "asin(a) * acos(b), atan(a * b)",
        "sinh(a) * cosh(b), tanh(a) * erf(b)",
        "atan2(a, b), a^b + 2^a + a^0.3",
        "a^-2.5 + b^7, abs(b) * floor(9 * a) + sign(a) * (a > b)",
        "min(a, b) * max(a^2, b), select(b, norm(u), a)",
    };
    for (int s = 0; s < COUNT_OF(sources); s++) {
        const Physics physics = with_source(sources[s]);
        assert_derivatives(&physics, &physics.source, &(Point){{{0.6, -0.3}}});
        assert_derivatives(&physics, &physics.source, &(Point){{{0.4, 0.7}}});
    }
}

/* At a = 0 and b = 0. The Jacobian is by columns. */
static void kinks_and_untaken_branches_have_the_stated_derivative(void **state UNUSED)
{
    const struct {
        const char *source;
        double jacobian[4];
    } cases[] = {
        {"abs(a) + b, norm(u) + sqrt(a)", {0, 0, 1, 0}},
        {"max(2 * a, 3 * b), min(5 * b, 7 * a)", {2, 0, 0, 5}},
        {"a^1.5 + a^0.3 + a^(b + 1), atan2(a, b) + asin(a + 1)", {1, 0, 0, 0}},
        {"select(a > 0, log(a) / b, 2 * b), max(log(a), b)", {0, 0, 2, 1}},
        {"select(a < 1, a, sqrt(b - 1) * b), select(a > 1, select(b < 1, 1 / b, 0), a)",
         {1, 1, 0, 0}},
        {"select(a > 0, exp(1 / b), a) + select(b > 0, exp(1 / b), b), 0", {1, 0, 1, 0}},
        {"select(a > 0, b * (1 / 0), b), 0", {0, 0, 1, 0}},
    };
    for (int c = 0; c < COUNT_OF(cases); c++) {
        const Physics physics = with_source(cases[c].source);
        const Outputs actual = run_point(&physics, physics.source.forms[FORM_BY_OWN], &(Point){0});
        for (int i = 0; i < 4; i++) {
            ASSERT_CLOSE(actual.rows[i], cases[c].jacobian[i], 0);
        }
    }
}

static void sources_add_and_zero_forms_are_absent(void **state UNUSED)
{
    PhysicsSettings settings = {"burgers", .dim = 1, .source = SETTING("source", "0")};
    Physics physics = must_build(&arena, settings);
    assert_null(physics.source.forms[FORM_VALUE]);
    assert_null(physics.initial);
    assert_null(physics.exact);

    settings.source = SETTING("source", "x");
    physics = must_build(&arena, settings);
    assert_non_null(physics.source.forms[FORM_VALUE]);
    assert_null(physics.source.forms[FORM_BY_OWN]);

    settings.text = text_of("state u\nflux(u, n) = 0\nwave_speed(u, n) = 0\nsource(u) = u^2");
    physics = must_build(&arena, settings);
    const Point point = {.inputs = {[INPUT_U] = {3}, [INPUT_POSITION] = {0.5}}};
    ASSERT_CLOSE(run_point(&physics, physics.source.forms[FORM_VALUE], &point).rows[0], 9.5, 0);
    ASSERT_CLOSE(run_point(&physics, physics.volume_flux.forms[FORM_BY_OWN], &point).rows[0], 0, 0);
}

static void numeric_parameters_can_change_at_run_time(void **state UNUSED)
{
    const Setting parameters[] = {SETTING("velocity", "[-y, spin * x]"),
                                  SETTING("spin", "2 * base[1]"), SETTING("base", "[1, 3 / 2]")};
    const Physics physics =
        must_build(&arena, (PhysicsSettings){"advection", .dim = 2, .parameter_count = 3,
                                             .parameters = parameters});
    const Program *flux = physics.volume_flux.forms[FORM_VALUE];
    const Point point = {
        .inputs = {[INPUT_U] = {2}, [INPUT_METRICS] = {1, 0, 0, 1}, [INPUT_POSITION] = {5, 7}}};
    Outputs outputs = run_point(&physics, flux, &point);
    ASSERT_CLOSE(outputs.rows[0], -14, 0);
    ASSERT_CLOSE(outputs.rows[1], 30, 0);

    const Parameter *base = NULL;
    Error error;
    double values[4] = {0};
    assert_int_equal(physics.parameter_value_count, 4);
    ASSERT_OK(physics_find_parameter(&physics, "base", &base, &error), error);
    assert_int_equal(base->count, 2);
    values[base->first + 1] = -1;
    assert_true(run_points((Runner){&physics, .parameters = values}, flux, &point, 1, &outputs));
    ASSERT_CLOSE(outputs.rows[1], -20, 0);

    ASSERT_FAILS(physics_find_parameter(&physics, "spin", &base, &error), error, STATUS_BAD_REQUEST,
                 "is a formula");
    ASSERT_FAILS(physics_find_parameter(&physics, "bass", &base, &error), error, STATUS_BAD_REQUEST,
                 "nearest is 'base'");
}

static void compiled_code_and_boundary_defaults_follow_the_parameters(void **state UNUSED)
{
    const BoundaryCondition far = {.place = "far", .type = "farfield"};
    const Setting changed[] = {SETTING("gamma", "5 / 3"), SETTING("mach", "0.8"),
                               SETTING("angle", "3")};
    PhysicsSettings settings = {"euler", .dim = 2, .condition_count = 1, .conditions = &far};
    const Physics plain = must_build(&arena, settings);
    settings.parameter_count = 3;
    settings.parameters = changed;
    const Physics other = must_build(&arena, settings);
    assert_true(program_is_compiled(other.face_fluxes[FACE_LEFT].forms[FORM_VALUE]));

    uint64_t seed = 1;
    const Point point = random_point(2, 4, &seed);
    for (int f = 0; f < plain.face_flux_count; f++) {
        const Program *flux = plain.face_fluxes[f].forms[FORM_VALUE];
        const Outputs before = run_point(&plain, flux, &point);
        const Outputs overridden = run_point(&other, flux, &point);
        const Outputs expected = run_point(&other, other.face_fluxes[f].forms[FORM_VALUE], &point);
        ASSERT_CLOSE(relative_difference(overridden.rows, expected.rows, 4), 0, 0);
        assert_true(relative_difference(before.rows, expected.rows, 4) > 1e-3);
    }
}

static const char tracers[] = "# Two tracers, \xc3\xa0 la carte.\n"
                              "state c[2]\n"
                              "parameter speed[dim] = 2 * axis(0),\n"
                              "          rate = 3\n"
                              "\n"
                              "flux(u, n) = twice *\n"
                              "    along(n) * u\n"
                              "twice = 2\n"
                              "along(n) = dot(speed, n)\n"
                              "numerical_flux upwind(left, right, n):\n"
                              "    return flux(select(along(n) > 0, left, right), n)\n"
                              "boundary leak(u, n, rate = rate, share[2] = [rate, 1]):\n"
                              "    lost = share * u.c\n"
                              "    return flux = lost\n"
                              "require u.c >= 0, \"a tracer is negative # really\"";

static void assert_is_tracers(Text text)
{
    const BoundaryCondition leak = {"b", "leak", 1, &SETTING("rate", "rate + 1")};
    const Physics physics =
        must_build(&arena, (PhysicsSettings){.text = text, .dim = 2, .condition_count = 1, &leak});
    const Point point = {{{1, 2}, {5, 7}, {-1, 1}}};
    const Program *flux = physics.face_fluxes[FACE_LEFT].forms[FORM_VALUE];
    assert_false(program_is_compiled(flux));
    ASSERT_CLOSE(run_point(&physics, flux, &point).rows[1], -28, 0);
    Outputs outputs;
    assert_false(
        run_points((Runner){.physics = &physics}, flux, &(Point){{{1, 2}, {5, -7}}}, 1, &outputs));
    outputs = run_point(&physics, physics.face_fluxes[FACE_BOUNDARY].forms[FORM_VALUE], &point);
    ASSERT_CLOSE(outputs.rows[0], 4, 0);
    ASSERT_CLOSE(outputs.rows[1], 2, 0);
    assert_string_equal(physics.variable_names[1], "c_1");
    assert_string_equal(physics.of_state.messages[1], "a tracer is negative # really");
}

static void a_model_may_be_saved_in_any_way(void **state UNUSED)
{
    const char *const line_ends[] = {"\n", "\r\n", "\r", " \t\n\n"};
    char saved[4 * sizeof tracers];
    for (int e = 0; e < COUNT_OF(line_ends); e++) {
        char *end = stpcpy(saved, e % 2 ? "\xef\xbb\xbf" : "");
        for (const char *c = tracers; *c; c++) {
            end = stpcpy(end, *c == '\n' ? line_ends[e] : (char[]){*c, 0});
        }
        assert_is_tracers(text_of(saved));
    }
    char utf16[2 * sizeof tracers] = "\xff\xfe";
    for (size_t i = 0; tracers[i]; i++) {
        utf16[2 * i + 2] = tracers[i];
    }
    assert_is_tracers((Text){utf16, sizeof utf16});
}

static void a_long_sum_is_not_deep(void **state UNUSED)
{
    char sum[4096] = "b, a";
    for (int i = 1; i < 2000; i++) {
        sum[2 * i + 2] = '+';
        sum[2 * i + 3] = 'a';
    }
    const Physics physics = with_source(sum);
    const Program *derivative = physics.source.forms[FORM_BY_OWN];
    ASSERT_CLOSE(run_point(&physics, derivative, &(Point){0}).rows[1], 2000, 0);
}

static void a_dense_model_of_the_most_variables_is_within_the_limits(void **state UNUSED)
{
    const char *text = "state c[64]\n"
                       "flux(u, n) = sum(n) * u * exp(-dot(u, u)) + sum(u)^2 / (1 + u^2)\n"
                       "wave_speed(u, n) = norm(u) * norm(n)";
    const Physics physics = must_build(&arena, (PhysicsSettings){.text = text_of(text), .dim = 3});
    assert_int_equal(physics.face_fluxes[FACE_LEFT].forms[FORM_BY_BOTH]->output_count, 2 * 64 * 64);
}

static void the_example_in_the_manual_works(void **state UNUSED)
{
    static char page[1 << 16];
    FILE *file = must_open(SOURCE_DIR "/docs/models.md", "r");
    assert_in_range(fread(page, 1, sizeof page - 1, file), 1, sizeof page - 2);
    fclose(file);
    const char *example = strstr(page, "# Shallow water");
    if (!example) {
        FAIL_TEST("the example is gone");
    }
    const BoundaryCondition conditions[] = {{.type = "wall"}, {.type = "lake"}};
    const Physics physics =
        must_build(&arena, (PhysicsSettings){.text = {example, strcspn(example, "`")},
                                             .dim = 2,
                                             .condition_count = 2,
                                             .conditions = conditions});
    const Point point = {{{1.2, 0.3, -0.2}, {0.9, 0.1, 0.4}, {0.6, 0.1}}};
    for (int f = 0; f < physics.face_flux_count; f++) {
        assert_derivatives(&physics, &physics.face_fluxes[f], &point);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(formulas_have_their_usual_values),
        cmocka_unit_test(every_operation_has_its_derivative),
        cmocka_unit_test(kinks_and_untaken_branches_have_the_stated_derivative),
        cmocka_unit_test(sources_add_and_zero_forms_are_absent),
        cmocka_unit_test(numeric_parameters_can_change_at_run_time),
        cmocka_unit_test(compiled_code_and_boundary_defaults_follow_the_parameters),
        cmocka_unit_test(a_model_may_be_saved_in_any_way),
        cmocka_unit_test(a_long_sum_is_not_deep),
        cmocka_unit_test(a_dense_model_of_the_most_variables_is_within_the_limits),
        cmocka_unit_test(the_example_in_the_manual_works),
    };
    return cmocka_run_group_tests(tests, NULL, release);
}
