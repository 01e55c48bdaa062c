/* Gradients, traces, viscous fluxes and penalties, against values worked out by hand. */
#include "model/builtin/catalogue.h"
#include "tests/unit/check.h"
#include "tests/unit/model/points.h"

static Arena arena;

static int release(void **state UNUSED)
{
    arena_release(&arena);
    return 0;
}

static void assert_value(const Physics *physics, const Program *program, const Point *point,
                         const double *expected, int count)
{
    assert_int_equal(program->output_count, count);
    const Outputs outputs = run_point(physics, program, point);
    for (int i = 0; i < count; i++) {
        ASSERT_CLOSE(outputs.rows[i], expected[i], 1e-13);
    }
}

static void assert_face(const Physics *physics, int face, const Point *point, double trace,
                        double flux)
{
    assert_value(physics, traces_of(&arena, physics)[face].forms[FORM_VALUE], point, &trace, 1);
    assert_value(physics, physics->face_fluxes[face].forms[FORM_VALUE], point, &flux, 1);
}

/* The area is 5, and q.n is 11 on this side and -9 on the other. */
static const Point scalar = {.inputs = {[INPUT_U] = {7, 1, 2},
                                        [INPUT_U_OTHER] = {3, 1, -3},
                                        [INPUT_NORMAL] = {3, 4},
                                        [INPUT_SIZE] = {0.5}}};

static void diffusion_has_the_stated_face_terms(void **state UNUSED)
{
    const Setting parameters[] = {SETTING("kappa", "2"), SETTING("tau", "0.1")};
    const BoundaryCondition conditions[] = {{"a", "state", 1, &SETTING("state", "6")},
                                            {"b", "dirichlet", 1, &SETTING("value", "6")},
                                            {"c", "neumann", 1, &SETTING("gradient", "3")}};
    PhysicsSettings settings = {"diffusion", .dim = 2,   .parameter_count = 1, parameters,
                                3,           conditions, .degree = 2};
    Physics physics = must_build(&arena, settings);
    const double tau = 2 * 9 / 0.5;
    assert_true(physics.reads_size);
    assert_face(&physics, FACE_LEFT, &scalar, 5, -2 + tau * 5 * 4);
    assert_face(&physics, FACE_BOUNDARY, &scalar, 6, -22 + tau * 5);
    assert_face(&physics, FACE_BOUNDARY + 1, &scalar, 6, -22 + tau * 5);
    assert_face(&physics, FACE_BOUNDARY + 2, &scalar, 7, -30);

    settings.parameter_count = 2;
    settings.alternating = true;
    physics = must_build(&arena, settings);
    assert_false(physics.reads_size);
    assert_face(&physics, FACE_LEFT, &scalar, 7, 18 + 0.1 * 5 * 4);
    assert_face(&physics, FACE_RIGHT, &scalar, 3, -22 + 0.1 * 5 * 4);
}

static void a_model_can_give_its_trace_and_a_whole_boundary_flux(void **state UNUSED)
{
    const char *text = "state u\nparameter tau = 0\n"
                       "viscous_flux(u, q, n) = -dot(q.u, n)\n"
                       "source(u, q) = -u * q[1] + degree\n"
                       "numerical_trace(left, right, n) = select(n[0] > 0, left, right)\n"
                       "boundary end(u, n, value):\n return flux = (u - value) / h";
    const BoundaryCondition end = {"end", "end", 1, &SETTING("value", "1")};
    const Physics physics = must_build(
        &arena, (PhysicsSettings){
                    .text = text_of(text), .dim = 2, .condition_count = 1, &end, .degree = 3});
    assert_face(&physics, FACE_LEFT, &scalar, 7, -1);
    assert_face(&physics, FACE_RIGHT, &scalar, 7, -1);
    assert_face(&physics, FACE_BOUNDARY, &scalar, 7, 12);
    assert_value(&physics, physics.source.forms[FORM_VALUE], &scalar, (double[]){-11}, 1);
    assert_derivatives(&physics, &physics.source, &scalar);
}

static void matrices_have_their_usual_algebra(void **state UNUSED)
{
    const char *text = "state a, b[dim]\nflux(u, n) = u\nwave_speed(u, n) = 1\n"
                       "output rows(u, q) = [q.a, q.b[1], transpose(q.b)[1][0]]\n"
                       "output products(u, q) = [dot(q.b, u.b), dot(u.b, q.b), trace(q.b)]\n"
                       "output square(u, q) = dot(q.b, q.b) - 2 * identity + outer(q.a, u.b)";
    const Physics physics = must_build(&arena, (PhysicsSettings){.text = text_of(text), .dim = 2});
    /* q.a = (5, 6), and the rows of q.b are (1, 2) and (3, 4). */
    const Point point = {{{0, 1, -1, 5, 1, 3, 6, 2, 4}}};
    assert_value(&physics, physics.outputs, &point,
                 (double[]){5, 6, 3, 4, 2, -1, -1, -2, -2, 5, 10, 5, 21, 14}, 14);
    assert_int_equal(physics.output_count, 3);
    assert_string_equal(physics.output_quantities[2].name, "square");
    assert_int_equal(physics.output_quantities[2].first, 10);
    assert_int_equal(physics.output_quantities[2].count, 4);
}

/* rho = 2, v = (1, -1), e = 5 and so T = 2.8, with grad rho = (1, 2), grad v_x = (3, 1),
 * grad v_y = (2, -6) and grad e = (0.5, -1). Then div v = -3, and over mu the stress has the rows
 * (8, 3) and (3, -10). The pressure is 4, and its gradient (2.4, 3.2). Last comes the viscosity. */
static const Point gas = {.inputs = {[INPUT_U] = {2, 2, -2, 12, 1, 7, 3, 9, 2, 4, -14, 24, 0.25},
                                     [INPUT_METRICS] = {1, 0, 0, 1},
                                     [INPUT_NORMAL] = {3, 4},
                                     [INPUT_SIZE] = {0.5}}};

static void assert_gas_flux(const char *option, double mu, double epsilon)
{
    const Setting parameters[] = {SETTING("reynolds", "5"), SETTING("prandtl", "0.7"),
                                  SETTING("sutherland_temperature", "0.2"),
                                  SETTING(option, "true")};
    const Physics physics =
        must_build(&arena, (PhysicsSettings){"navier_stokes", .dim = 2,
                                             .parameter_count = option ? 4 : 3, parameters});
    assert_int_equal(physics.derived.v_count, epsilon > 0);
    const double convective[] = {2, 6, -2, 16, -2, -2, 6, -16};
    const double viscous[] = {0, 8, 3, 5 + 2 * 0.5, 0, 3, -10, 13 - 2};
    const double artificial[] = {1, 7, 3, 9 + 2.4, 2, 4, -14, 24 + 3.2};
    double expected[8];
    for (int i = 0; i < 8; i++) {
        expected[i] = convective[i] - mu * viscous[i] - epsilon * artificial[i];
    }
    assert_value(&physics, physics.volume_flux.forms[FORM_VALUE], &gas, expected, 8);
    assert_value(&physics, physics.outputs, &gas, (double[]){1, -1, 4, 2.8, sqrt(2 / 2.8)}, 5);
}

static void the_navier_stokes_flux_is_as_by_hand(void **state UNUSED)
{
    assert_gas_flux(NULL, 0.1, 0);
    assert_gas_flux("sutherland", 0.1 * pow(2.8, 1.5) * 1.2 / 3, 0);
    assert_gas_flux("shock_capturing", 0.1, 0.25);
}

static void walls_pass_only_what_they_should(void **state UNUSED)
{
    const Setting sliding[] = {SETTING("velocity", "[0.4, -0.3]"), SETTING("temperature", "1.4")};
    const BoundaryCondition walls[] = {{"a", "slip_wall", 0, NULL},
                                       {"b", "adiabatic_wall", 0, NULL},
                                       {"c", "adiabatic_wall", 1, sliding},
                                       {"d", "isothermal_wall", 2, sliding}};
    const Physics physics = must_build(
        &arena, (PhysicsSettings){"navier_stokes", .dim = 2, .parameter_count = 1,
                                  &SETTING("shock_capturing", "true"), COUNT_OF(walls), walls});
    Outputs fluxes[COUNT_OF(walls)];
    for (int c = 0; c < COUNT_OF(walls); c++) {
        fluxes[c] =
            run_point(&physics, physics.face_fluxes[FACE_BOUNDARY + c].forms[FORM_VALUE], &gas);
        ASSERT_CLOSE(fluxes[c].rows[0], 0, 1e-13);
    }
    ASSERT_CLOSE(0.4 * fluxes[0].rows[1] - 0.3 * fluxes[0].rows[2], 0, 1e-13);
    ASSERT_CLOSE(fluxes[0].rows[3], 0, 1e-13);
    ASSERT_CLOSE(fluxes[1].rows[3], 0, 1e-13);
    ASSERT_CLOSE(fluxes[2].rows[3], 0.4 * fluxes[2].rows[1] - 0.3 * fluxes[2].rows[2], 1e-13);
    assert_value(&physics, traces_of(&arena, &physics)[FACE_BOUNDARY + 3].forms[FORM_VALUE], &gas,
                 (double[]){2, 0.8, -0.6, 5.25}, 4);
}

static void shock_capturing_acts_only_in_a_compression(void **state UNUSED)
{
    const Setting parameters[] = {SETTING("shock_capturing", "true"), SETTING("mu", "0")};
    const Physics physics =
        must_build(&arena, (PhysicsSettings){"navier_stokes", .dim = 2, .parameter_count = 2,
                                             parameters, .degree = 4});
    const double s = 0.1 * 3 / sqrt(2.8);
    const double expected = 1.5 * 0.1 * sqrt(4.8) * s * s * s / (s * s + 0.0025);
    assert_value(&physics, physics.derived.viscosity.forms[FORM_VALUE], &gas, &expected, 1);
    Point expanding = gas;
    expanding.inputs[INPUT_U][10] = 0;
    assert_value(&physics, physics.derived.viscosity.forms[FORM_VALUE], &expanding, (double[]){0},
                 1);

    const Parameter *parameter = NULL;
    Error error;
    ASSERT_FAILS(physics_find_parameter(&physics, "shock_capturing", &parameter, &error), error,
                 STATUS_BAD_REQUEST, "is an option");
}

/* Whether an operand reads any of the columns from `first` up to `end`. */
static bool reads_any(const PointFunction *function, int operand, int first, int end)
{
    bool reads = false;
    for (int j = first; j < end && j < function->widths[operand]; j++) {
        reads |= function->reads[operand][j];
    }
    return reads;
}

/* Directly, or through w or v. */
static bool flux_reads_other_q(const Physics *physics, int face)
{
    const DerivedFields *derived = &physics->derived;
    const int q = physics->variable_count;
    const int w = q + derived->q_count;
    const int v = w + derived->w_count;
    const int end = reads_any(&derived->constraint, 0, q, w) ? v : w;
    return reads_any(&physics->face_fluxes[face], 1, q, end) ||
           (reads_any(&derived->viscosity, 0, q, end) &&
            reads_any(&physics->face_fluxes[face], 1, v, v + 1));
}

/* The flags are those of the trace on each side, and then those of the flux. */
static void assert_stencil(const char *text, bool alternating, const char *flags)
{
    const Physics physics = must_build(
        &arena, (PhysicsSettings){.text = text_of(text), .dim = 2, .alternating = alternating});
    for (int face = FACE_LEFT; face < FACE_BOUNDARY; face++) {
        assert_int_equal(reads_any(&physics.derived.jumps[face], 1, 0, physics.variable_count),
                         flags[face] == '1');
        assert_int_equal(flux_reads_other_q(&physics, face), flags[2 + face] == '1');
    }
}

static void the_stencil_follows_what_is_read(void **state UNUSED)
{
    assert_stencil("extends navier_stokes", false, "1111");
    assert_stencil("extends navier_stokes", true, "0110");
    assert_stencil("extends navier_stokes\noption shock_capturing = true", true, "0111");
    assert_stencil("extends burgers\nsource(u, q) = sum(q)", false, "1100");
    assert_stencil("extends diffusion\nnumerical_trace(l, r, n) = r", false, "1011");
#define READS_W "extends diffusion\nauxiliary k = 1\n"
    assert_stencil(READS_W "diffusivity(u) = u.k\nconstraint(u) = u.k - u^2", true, "0110");
    assert_stencil(READS_W "diffusivity(u) = u.k\nconstraint(u, q) = u.k - norm(q)", true, "0111");
    assert_stencil(READS_W "diffusivity(u) = u.e\nconstraint(u, q) = u.k - norm(q)\n"
                           "artificial_viscosity e(u) = u.k",
                   true, "0111");
}

static void only_what_needs_a_field_has_it(void **state UNUSED)
{
    const Physics euler = must_build(&arena, (PhysicsSettings){"euler", .dim = 2});
    assert_int_equal(euler.field_count, 4);
    assert_null(euler.derived.jumps);
    assert_null(euler.of_fields.program);
    assert_null(euler.source.forms[FORM_TANGENT]);
    const Physics viscous =
        must_build(&arena, (PhysicsSettings){"navier_stokes", .dim = 2,
                                             .source = SETTING("source", "[x, x, x, x]")});
    assert_int_equal(viscous.field_count, 12);
    assert_null(viscous.derived.constraint.forms[FORM_BY_OWN]);
    assert_null(viscous.derived.viscosity.forms[FORM_BY_OWN]);
    assert_null(viscous.source.forms[FORM_TANGENT]);
    assert_false(viscous.derived.is_wave);
    assert_true(must_build(&arena, (PhysicsSettings){"wave", .dim = 1}).derived.is_wave);
}

static void the_catalogue_includes_what_a_model_extends(void **state UNUSED)
{
    ModelDescription model;
    Error error;
    ASSERT_OK(describe_builtin_model(&arena, "advection_diffusion", &model, &error), error);
    assert_string_equal(model.summary,
                        "A scalar that a given velocity carries along while it diffuses.");
    assert_int_equal(model.parameters.count, 3);
    assert_string_equal(model.parameters.items[1].size, "dim");
    assert_string_equal(model.parameters.items[2].name, "tau");

    ASSERT_OK(describe_builtin_model(&arena, "navier_stokes", &model, &error), error);
    assert_string_equal(model.parameters.items[4].value, "mach / reynolds");
    assert_int_equal(model.flux_count, 2);
    assert_string_equal(model.fluxes[0], "roe");
    const BoundaryType *last = &model.boundary_types[model.boundary_type_count - 1];
    assert_string_equal(last->name, "isothermal_wall");
    assert_string_equal(last->arguments.items[0].name, "temperature");
    ASSERT_FAILS(describe_builtin_model(&arena, "waves", &model, &error), error, STATUS_BAD_CASE,
                 "nearest is 'wave'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(diffusion_has_the_stated_face_terms),
        cmocka_unit_test(a_model_can_give_its_trace_and_a_whole_boundary_flux),
        cmocka_unit_test(matrices_have_their_usual_algebra),
        cmocka_unit_test(the_navier_stokes_flux_is_as_by_hand),
        cmocka_unit_test(walls_pass_only_what_they_should),
        cmocka_unit_test(shock_capturing_acts_only_in_a_compression),
        cmocka_unit_test(the_stencil_follows_what_is_read),
        cmocka_unit_test(only_what_needs_a_field_has_it),
        cmocka_unit_test(the_catalogue_includes_what_a_model_extends),
    };
    return cmocka_run_group_tests(tests, NULL, release);
}
