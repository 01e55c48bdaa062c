/* Mistakes in models and cases, and the limits. */
#include <stdio.h>

#include "model/codegen/builtin.h"
#include "tests/unit/check.h"
#include "tests/unit/model/points.h"

#define SOUND_START "state a, b[dim]\nflux(u, n) = u\nwave_speed(u, n) = 1\n"

static char long_text[1 << 19];

static void assert_refused(PhysicsSettings settings, const char *words)
{
    Arena arena = {0};
    Physics physics;
    Error error = {0};
    ASSERT_FAILS(physics_build(&arena, &settings, &physics, &error), error, STATUS_BAD_CASE, words);
    arena_release(&arena);
    assert_int_equal(memory_in_use(), 0);
}

static void assert_model_refused(const char *text, const char *words)
{
    assert_refused((PhysicsSettings){"my.model", text_of(text), .dim = 2}, words);
}

static void an_error_points_at_its_place(void **state UNUSED)
{
    assert_model_refused(
        "state u\r\nparameter speed = 1\r\n\r\nflux(u, n) =\tsped * u\r\n",
        "my.model: line 4, column 14: unknown name 'sped'; the nearest is 'speed'");
    assert_model_refused("state u\nflux(u, n) =\tsped * u\n",
                         "\n    flux(u, n) = sped * u\n                 ^");
}

static void mistakes_in_a_model_are_named(void **state UNUSED)
{
    const char *const cases[][2] = {
        {"", "no line 'state"},
        {"state u", "no function flux(u, n)"},
        {"state u\nflux(u, n) = u", "needs a numerical_flux"},
        {"state u\nflux(u) = u", "'flux' must take 2 arguments"},
        {"state u\nflux(u, n) = n", "length 1 in 2D, not of length 2"},
        {"state u[64], v", "limit of 64 variables"},
        {"state u[0]", "a size is"},
        {"state u, u", "column 10: 'u' is already defined"},
        {SOUND_START "paramter c = 1", "nearest is 'parameter'"},
        {SOUND_START "parameter c", "expected '=', but the text ends"},
        {SOUND_START "parameter t = 1", "belongs to the language"},
        {SOUND_START "parameter c = 1\nc = 2", "line 5, column 1: 'c' is already defined"},
        {SOUND_START "parameter c[dim] = [1, 2, 3]", "its default has length 3"},
        {SOUND_START "c = d\nd = c", "'c' is defined in terms of itself"},
        {SOUND_START "source(u) = f(u)\nf(u) = source(u)", "in terms of itself"},
        {SOUND_START "source(u) = u.bb", "unknown variable 'bb'; the nearest is 'b'"},
        {SOUND_START "source(u) = u.b.a", "needs a state"},
        {SOUND_START "source(u) = sqr(u)", "nearest is 'sqrt'"},
        {SOUND_START "source(u) = max(u)", "'max' takes 2 arguments, not 1"},
        {SOUND_START "source(u) = u + u.b", "lengths 3 and 2"},
        {SOUND_START "source(u) = dot(u, 1)", "lengths 3 and 1"},
        {SOUND_START "source(u) = u[3]", "from 0 to 2"},
        {SOUND_START "source(u) = u[x]", "constant whole number"},
        {SOUND_START "source(u) = axis(3)", "0, 1 or 2"},
        {SOUND_START "source(u) = u**2", "'^'"},
        {SOUND_START "source(u) = 2u", "expected the end of the line, but found 'u'"},
        {SOUND_START "source(u) = (u", "expected ')'"},
        {SOUND_START "source(u) = 1e999", "too large"},
        {SOUND_START "source(u) = \xe2\x88\x92u", "column 13: unexpected byte 0xe2"},
        {SOUND_START "source(u):\n v = u\nf(u) = 1", "line 6, column 1: expected 'name = value'"},
        {SOUND_START "source(u):\n v = u\n return f(u)\nf(u) = v", "unknown name 'v'"},
        {SOUND_START "require 0 < u.a < 1, \"\"", "join two comparisons with 'and'"},
        {SOUND_START "require u.a > 0, \"open\n", "not closed"},
        {SOUND_START "boundary wall(u, n):\n return u", "expected 'outer = state'"},
        {SOUND_START "boundary wall(u):\n return outer = u", "the normal first"},
        {SOUND_START "boundary state(u, n):\n return outer = u", "already has the type"},
        {SOUND_START "numerical_flux f(l, r, n) = l\nnumerical_flux g(l, r, n) = q", "name 'q'"},
    };
    for (int c = 0; c < COUNT_OF(cases); c++) {
        assert_model_refused(cases[c][0], cases[c][1]);
    }
}

static void habits_from_other_languages_get_a_hint(void **state UNUSED)
{
    const char *const cases[][2] = {
        {"pow(x, 2)", "'pow'; a power is written with '^'"},
        {"x**2", "a power is written with '^'"},
        {"x * 1d-3", "as in 1e-3"},
        {"2.D0 * x", "as in 1e-3"},
        {"2d - 3", "a product needs '*'"},
        {"2x", "a product needs '*'"},
        {"1.0_dp", "no suffix"},
        {"0.5f * x", "no suffix"},
        {"LOG10(x)", "log(a) / log(10)"},
        {"merge(1, 0, x > 0)", "select(condition"},
        {"x > 0 ? 1 : 0", "select(condition"},
        {"(1 if x > 0 else 0)", "select(condition"},
        {"x > 0 && y > 0", "'and', 'or' and 'not'"},
        {"x > 0 .and. y > 0", "as in a < b and b < c"},
        {"(x > 0) .or. (y > 0)", "'and', 'or' and 'not'"},
        {"x.GT.0", "the comparisons are"},
        {"x .lt. y", "the comparisons are"},
        {"x /= 0", "the comparisons are"},
        {"x ~= 0", "the comparisons are"},
        {"x .* y", "on each component"},
        {"x.^2", "on each component"},
        {"np.sin(x)", "take no prefix"},
        {"math.pi", "take no prefix"},
        {"std::exp(x)", "take no prefix"},
        {"M_PI", "write pi"},
        {"e^x", "exp(a)"},
        {"True", "the nearest is 'true'"},
        {"position(1)", "v[0], counted from 0"},
        {"max(x, y, 0)", "nest the calls"},
        {"x % 2", "a remainder is"},
        {"x ! the position", "a comment starts with '#'"},
        {"x // the position", "a comment starts with '#'"},
        {"sum([x y])", "expected ',' or ']'"},
        {"x;", "ends with its line"},
        {"powe(x)", "the nearest is"},
        {"2.*unknown", "the nearest is"},
        {"diff", "the nearest is"},
    };
    for (int c = 0; c < COUNT_OF(cases); c++) {
        snprintf(long_text, sizeof long_text, "extends burgers\nsource(u) = %s", cases[c][0]);
        assert_model_refused(long_text, cases[c][1]);
        assert_refused(
            (PhysicsSettings){"burgers", .dim = 2, .initial = SETTING("initial", cases[c][0])},
            cases[c][1]);
    }
    assert_model_refused("extends burgers\ndef source(u):\n return u", "with no keyword");

    Arena arena = {0};
    const char *own_words = "extends burgers\ne = 2\npow(a, b) = a^b\nsource(u) = pow(e^u, 2.*x)";
    must_build(&arena, (PhysicsSettings){"my.model", text_of(own_words), .dim = 2});
    arena_release(&arena);
}

static PhysicsSettings with_derived_fields(const char *state, int dim, const char *line)
{
    snprintf(long_text, sizeof long_text,
             "state %s\nauxiliary w = 0\nconstraint(u) = u.w - u.c^3\noutput cube(u) = u.c^3\n"
             "artificial_viscosity nu(u) = u.c^2\nflux(u, n) = u.w * u\nwave_speed(u, n) = 1\n"
             "viscous_flux(u, q, n) = -dot(q, n)\ndiffusivity(u) = 1\nw_of(v) = v.w\n%s",
             state, line);
    return (PhysicsSettings){"my.model", text_of(long_text), .dim = dim};
}

static void a_gradient_has_only_the_names_of_the_state(void **state UNUSED)
{
    const char *const states[] = {"c", "c, d", "c, m[dim]"};
    const char *const refused[] = {
        "output o(u, q) = q.w",
        "output o(u, q) = q.nu",
        "output o(u, q) = q.cube",
        "output o(u, q) = q.c.x",
        "output o(u, q) = q.c.w",
        "output o(u, q) = w_of(-2 * u.c * q)",
        "require dot(q, axis(0)).w > 0, \"\"",
        "boundary b(u, q, n):\n return flux = dot(q, n).nu * u",
    };
    const char *const sound[] = {
        "output o(u, q) = dot(q, axis(0)).c + q.c",
        "output o(u, q) = (u + h * dot(q, axis(0))).w + (0 * u).w",
        "boundary b(u, q, n):\n return trace = u, outer = -dot(q, n)", /* of Robin's condition */
    };
    for (int dim = 1; dim <= 3; dim++) {
        for (int s = 0; s < COUNT_OF(states); s++) {
            for (int c = 0; c < COUNT_OF(refused); c++) {
                assert_refused(with_derived_fields(states[s], dim, refused[c]),
                               "q holds only the state's gradient");
            }
            for (int c = 0; c < COUNT_OF(sound); c++) {
                Arena arena = {0};
                PhysicsSettings settings = with_derived_fields(states[s], dim, sound[c]);
                settings.condition_count = sound[c][0] == 'b';
                settings.conditions = &(BoundaryCondition){.place = "boundaries.all", .type = "b"};
                must_build(&arena, settings);
                arena_release(&arena);
            }
        }
    }
}

static void mistakes_in_what_no_case_uses_are_named(void **state UNUSED)
{
    const char *const cases[][2] = {
        {SOUND_START "spare(v) = 2 * w", "line 4, column 16: unknown name 'w'"},
        {SOUND_START "spare(v) = sqr(v)", "nearest is 'sqrt'"},
        {SOUND_START "spare(v) = flux(v)", "'flux' takes 2 arguments, not 1"},
        {SOUND_START "spare(v) = v.bb", "unknown variable 'bb'"},
        {SOUND_START "spare(v):\n c = d\n d = 1\n return c", "unknown name 'd'"},
        {SOUND_START "boundary wall(u, n, c):\n return outer = c",
         "'outer' must give a value of length 3"},
        {SOUND_START "boundary wall(u, n, c, d = e):\n return outer = u", "unknown name 'e'"},
    };
    for (int c = 0; c < COUNT_OF(cases); c++) {
        assert_model_refused(cases[c][0], cases[c][1]);
    }
}

static void mistakes_in_derived_fields_are_named(void **state UNUSED)
{
    const char *const cases[][2] = {
        {"state u\nviscous_flux(u, q, n) = -dot(q, n)", "needs a function diffusivity(u), or"},
        {"state u\nviscous_flux(u, n) = u", "'viscous_flux' must take 3 arguments"},
        {"state u\nviscous_flux(u, q, n) = u\ntau = [1, 2]", "'tau' has length 2"},
        {"state u\nviscous_flux(u, q, n) = u\nwave_speed(u, n) = 1", "no function flux(u, n)"},
        {SOUND_START "source(u, q, w) = u", "must take (u) or (u, q)"},
        {SOUND_START "source(u, q) = u + q", "the shapes 1 x 3 and 3 x 2"},
        {SOUND_START "source(u, q) = dot(q, u)", "the shapes 3 x 2 and 1 x 3"},
        {SOUND_START "source(u, q) = trace(q) * u", "square matrix, not 3 x 2"},
        {SOUND_START "source(u, q) = outer(q, u)", "'outer' cannot join"},
        {"extends diffusion\nboundary b(u, q, n):\n return trace = q[0]", "can depend on u alone"},
        {"extends diffusion\nboundary b(u, q):\n return trace = [u, u]",
         "must give a value of length 1"},
        {"extends diffusion\nboundary b(u, n):\n return flux = 0, outer = u", "the whole flux"},
        {"extends diffusion\nauxiliary p = 0\nconstraint(u) = u.p\nnumerical_trace(l, r, n) = r.p",
         "can depend on u alone"},
        {SOUND_START "auxiliary p = 0", "no function constraint(u)"},
        {SOUND_START "auxiliary p[9] = 0", "limit of 8 variables"},
        {SOUND_START "auxiliary a = 0\nconstraint(u) = u.a", "also named 'a'"},
        {SOUND_START "auxiliary p = u.p\nconstraint(u) = u.p", "'p' reads what is not yet known"},
        {SOUND_START "auxiliary p = 0, r = 0\nconstraint(u) = u.p", "value of length 2"},
        {SOUND_START "auxiliary p = 0, r = 0\nconstraint(u) = [u.p, u.a]",
         "does not determine 'r'"},
        {SOUND_START "auxiliary p = 0\nconstraint(u) = rate(2 * u.p)",
         "an auxiliary variable itself"},
        {SOUND_START "auxiliary p = 0\nconstraint(u) = u.p\nsource(u) = rate(u.p) * u",
         "only the constraint"},
        {SOUND_START "auxiliary p = 0\nconstraint(u) = u.p\nsource(u, q) = q.p",
         "q holds only the state's gradient, and 'p' is no state variable"},
        {SOUND_START "auxiliary p = 0\nconstraint(u) = u.p + u.e\nartificial_viscosity e(u) = 1",
         "'constraint' reads what is not yet known"},
        {SOUND_START "artificial_viscosity e(u) = u.e", "'e' reads what is not yet known"},
        {SOUND_START "artificial_viscosity e(u) = 1\nartificial_viscosity f(u) = 1",
         "already has the artificial viscosity 'e'"},
        {SOUND_START "output viscosity(u) = 1", "the name of a field"},
        {SOUND_START "parameter c = 1\noption d = c", "follows no parameter"},
        {SOUND_START "form waves", "expected 'wave'"},
        {SOUND_START "extends euler", "must be the first statement"},
        {"extends oiler", "unknown model 'oiler'; the nearest is 'euler'"},
        {"extends euler\nparameter gamma = 1\nparameter gamma = 2",
         "line 3, column 11: 'gamma' is already"},
        {"extends euler\ngamma = 1", "'gamma' is already defined"},
    };
    for (int c = 0; c < COUNT_OF(cases); c++) {
        assert_model_refused(cases[c][0], cases[c][1]);
    }
}

static void assert_parameter_refused(const char *model, Setting parameter, const char *words)
{
    const Setting parameters[] = {parameter, SETTING("partner", "2 * loop"), SETTING("loop", "1")};
    const int count = strcmp(parameter.name, "loop") == 0 ? 2 : 3;
    assert_refused((PhysicsSettings){model, .dim = 2, .parameter_count = count, parameters}, words);
}

static void assert_condition_refused(BoundaryCondition condition, const char *words)
{
    assert_refused((PhysicsSettings){"euler", .dim = 2, .condition_count = 1, &condition}, words);
}

static void mistakes_in_a_case_are_named(void **state UNUSED)
{
    assert_refused((PhysicsSettings){"Euler", .dim = 2}, "nearest is 'euler'");
    assert_refused((PhysicsSettings){"euler", .dim = 2, .flux = "row"}, "nearest is 'roe'");
    assert_refused((PhysicsSettings){"burgers", .dim = 2, .flux = "roe"}, "nearest is 'rusanov'");
    assert_refused((PhysicsSettings){"euler", .dim = 2, .initial = SETTING("initial", "[1, 2]")},
                   "initial: expected 4 values, but found 2");
    const Setting exact = {"exact", "exact", 2, (Formula[]){{NULL, 1}, {"1 + gama", 0}}};
    assert_refused((PhysicsSettings){"euler", .dim = 2, .exact = exact},
                   "exact[1]: column 5: unknown name 'gama'; the nearest is 'gamma'");
    assert_refused((PhysicsSettings){"euler", .dim = 2, .source = SETTING("source", "stagnation")},
                   "unknown name");

    assert_parameter_refused("advection", SETTING("velocity", "1"), "expected 2 values");
    assert_parameter_refused("euler", SETTING("gamma", "[1, 2]"), "expected 1 value,");
    assert_parameter_refused("euler", SETTING("gamma", "1 / 0"), "not finite");
    assert_parameter_refused("euler", SETTING("gamma", ""), "expected a value");
    assert_parameter_refused("euler", SETTING("gamma", "1 2"), "expected an operator");
    assert_parameter_refused("euler", SETTING("gama", "1.3"), "nearest is 'gamma'");
    assert_parameter_refused("euler", SETTING("loop", "partner"), "in terms of itself");
    assert_parameter_refused("euler", SETTING("partner", "1"), "given twice");
    assert_parameter_refused("navier_stokes", SETTING("sutherland", "mach"), "an option is");
    assert_parameter_refused("navier_stokes", SETTING("southerland", "true"),
                             "nearest is 'sutherland'");
    assert_refused((PhysicsSettings){"diffusion", .dim = 2, .flux = "roe"}, "none is known");
    assert_refused((PhysicsSettings){"wave", .dim = 2, .exact = SETTING("exact", "h")},
                   "exact: it cannot depend on the size");
    assert_parameter_refused("euler", SETTING("x", "1"), "belongs to the language");
    assert_parameter_refused("euler", SETTING("a b", "1"), "a name is");

    assert_condition_refused((BoundaryCondition){"wing", "slipwall", 0, NULL},
                             "wing: unknown boundary type 'slipwall'; the nearest is 'slip_wall'");
    assert_condition_refused((BoundaryCondition){"far", "state", 0, NULL}, "needs 'state'");
    assert_condition_refused((BoundaryCondition){"far", "state", 1, &SETTING("state", "1")},
                             "expected 4 values");
    assert_condition_refused((BoundaryCondition){"far", "farfield", 1, &SETTING("Mach", "1")},
                             "no argument 'Mach'; the nearest is 'mach'");
    assert_condition_refused((BoundaryCondition){"far", "farfield", 1, &SETTING("mach", "u[0]")},
                             "unknown name 'u'");
}

static void assert_repetition_refused(const char *piece, int count, const char *words)
{
    char *end = stpcpy(long_text, SOUND_START "source(u) = u + u");
    for (int i = 0; i < count; i++) {
        end = stpcpy(end, piece);
    }
    assert_model_refused(long_text, words);
}

/* Function i + 1 is function i applied to itself, or only once if `twice` is false. */
static void assert_tower_refused(const char *base, int height, bool twice, const char *words)
{
    char *end = long_text + sprintf(long_text, SOUND_START "f0(u) = %s\n", base);
    for (int i = 0; i < height; i++) {
        end += twice ? sprintf(end, "f%d(u) = f%d(f%d(u))\n", i + 1, i, i)
                     : sprintf(end, "f%d(u) = f%d(u)\n", i + 1, i);
    }
    sprintf(end, "source(u) = f%d(u)\n", height);
    assert_model_refused(long_text, words);
}

static void limits_are_enforced(void **state UNUSED)
{
    assert_repetition_refused(" ", 1 << 18, "pass the limit of 262144");
    assert_repetition_refused("u", 63, "limit of 63 characters");
    assert_repetition_refused("*(u", 9999, "limit of 64 levels");
    assert_repetition_refused("-", 9999, "limit of 64 levels");
    assert_repetition_refused("^u", 9999, "limit of 64 levels");
    assert_repetition_refused("[0]", 9999, "limit of 256 levels");
    assert_tower_refused("u", 300, false, "limit of 256 levels");
    assert_tower_refused("u", 1100, false, "limit of 1024 definitions");
    assert_tower_refused("[u, u]", 5, true, "limit of 64 components");
    assert_tower_refused("u + sum(outer([u, u, u, u, u], [u, u, u, u, u]))", 1, false,
                         "limit of 192 entries");
    assert_tower_refused("sin(u)", 60, true, "limit of 500000 operations");
    assert_tower_refused("u", 60, true, "limit on the work");
}

/* Gives whether the text builds. Anything but success or bad_case fails the test. */
static bool builds(Text text)
{
    Arena arena = {0};
    Physics physics;
    Error error;
    const BoundaryCondition inlet = {.place = "inlet", .type = "subsonic_inflow"};
    const PhysicsSettings settings = {.text = text, .dim = 1, .condition_count = 1, &inlet};
    const Status status = physics_build(&arena, &settings, &physics, &error);
    arena_release(&arena);
    assert_true(status == STATUS_OK || status == STATUS_BAD_CASE);
    return status == STATUS_OK;
}

static void assert_slips_are_survived(const char *name)
{
    const BuiltinModel *model = builtin_models;
    while (strcmp(model->name, name) != 0) {
        model++;
    }
    const char slips[] = "()[],.=:^-\"#\n u1\xff";
    uint64_t seed = 1;
    int built = 0;
    for (int trial = 0; trial < 200; trial++) {
        const size_t at = (size_t)(fabs(random_signed(&seed)) * (double)(model->text.length - 1));
        memcpy(long_text, model->text.data, model->text.length);
        long_text[at] = slips[trial % sizeof slips];
        built += builds((Text){long_text, trial % 5 ? model->text.length : at});
    }
    assert_in_range(built, 10, 190);
}

static void a_mistyped_model_is_built_or_refused(void **state UNUSED)
{
    assert_slips_are_survived("euler");
    assert_slips_are_survived("navier_stokes");
}

static void a_lack_of_memory_is_reported(void **state UNUSED)
{
    const char *text = "extends navier_stokes\noption shock_capturing = true\n"
                       "auxiliary p = 1\nconstraint(u) = u.p^3 - u.E\npressure(u) = u.p";
    const PhysicsSettings settings = {.text = text_of(text), .dim = 1};
    const size_t usual = memory_limit();
    Status status = STATUS_TOO_LARGE;
    for (size_t limit = 0; status != STATUS_OK; limit += 7001) {
        Arena arena = {0};
        Physics physics;
        Error error = {0};
        memory_set_limit(limit);
        status = physics_build(&arena, &settings, &physics, &error);
        memory_set_limit(usual);
        arena_release(&arena);
        assert_int_equal(memory_in_use(), 0);
        assert_true(status == STATUS_OK || (status == STATUS_TOO_LARGE && error.status == status));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_error_points_at_its_place),
        cmocka_unit_test(mistakes_in_a_model_are_named),
        cmocka_unit_test(habits_from_other_languages_get_a_hint),
        cmocka_unit_test(a_gradient_has_only_the_names_of_the_state),
        cmocka_unit_test(mistakes_in_what_no_case_uses_are_named),
        cmocka_unit_test(mistakes_in_derived_fields_are_named),
        cmocka_unit_test(mistakes_in_a_case_are_named),
        cmocka_unit_test(limits_are_enforced),
        cmocka_unit_test(a_mistyped_model_is_built_or_refused),
        cmocka_unit_test(a_lack_of_memory_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
