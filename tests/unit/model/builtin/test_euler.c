/* The Euler model against published values and against what its formulas promise. */
#include "tests/unit/check.h"
#include "tests/unit/model/points.h"

static const char *const flux_names[] = {"roe", "rusanov"};

static Arena arena;

static int release(void **state UNUSED)
{
    arena_release(&arena);
    return 0;
}

static void set_gas(double *u, int dim, double rho, const double *velocity, double pressure)
{
    u[0] = rho;
    u[dim + 1] = pressure / 0.4;
    for (int d = 0; d < dim; d++) {
        u[1 + d] = rho * velocity[d];
        u[dim + 1] += rho * velocity[d] * velocity[d] / 2;
    }
}

static void volume_flux_has_the_published_value(void **state UNUSED)
{
    const Physics physics = must_build(&arena, (PhysicsSettings){"euler", .dim = 2});
    const Point point = {.inputs = {[INPUT_U] = {1, 2, 3, 7}, [INPUT_METRICS] = {1, 0, 0, 2}}};
    const double expected[] = {2, 4.2, 6, 14.4, 6, 12, 18.4, 43.2};
    const Outputs flux = run_point(&physics, physics.volume_flux.forms[FORM_VALUE], &point);
    ASSERT_CLOSE(relative_difference(flux.rows, expected, 8), 0, 1e-15);

    const char *const names[] = {"rho", "m_x", "m_y", "E"};
    assert_int_equal(physics.variable_count, 4);
    for (int i = 0; i < 4; i++) {
        assert_string_equal(physics.variable_names[i], names[i]);
    }
}

static void roe_is_the_default_and_has_the_reference_value(void **state UNUSED)
{
    const Physics physics = must_build(&arena, (PhysicsSettings){"euler", .dim = 2});
    const Point point = {{{1, 0.3, 0.2, 2}, {0.8, -0.25, 0.1, 1.7}, {0.6, 0.1}}};
    const double expected[] = {0.06906502, 0.66075116, 0.11881068, 0.18583068};
    const Outputs flux = run_point(&physics, physics.face_fluxes[0].forms[FORM_VALUE], &point);
    for (int i = 0; i < 4; i++) {
        ASSERT_CLOSE(flux.rows[i], expected[i], 5e-9);
    }
}

/* The left has the greater flow speed, 0.5, and the right the greater sound speed, 2. */
static void rusanov_takes_each_maximum_apart(void **state UNUSED)
{
    const Physics physics =
        must_build(&arena, (PhysicsSettings){"euler", .dim = 1, .flux = "rusanov"});
    Point point = {.inputs = {[INPUT_NORMAL] = {3}}};
    set_gas(point.inputs[INPUT_U], 1, 1.4, (double[]){0.5}, 1);
    set_gas(point.inputs[INPUT_U_OTHER], 1, 0.7, (double[]){0}, 2);
    const Outputs flux = run_point(&physics, physics.face_fluxes[0].forms[FORM_VALUE], &point);
    ASSERT_CLOSE(flux.rows[0], 3 * (0.7 + 2.5 * 0.7) / 2, 1e-14);
}

/* Normal Mach numbers on both sides of each kink of Roe's flux, and within each entropy fix. */
static void derivatives_hold_in_every_branch(void **state UNUSED)
{
    const double machs[] = {-2, -1.02, -0.98, -0.5, -0.015, 0.015, 0.5, 0.98, 1.02, 2};
    for (int variant = 0; variant < 6; variant++) {
        const int dim = 1 + variant % 3;
        const Physics physics = must_build(
            &arena, (PhysicsSettings){"euler", .dim = dim, .flux = flux_names[variant / 3]});
        for (int m = 0; m < 2 * COUNT_OF(machs); m++) {
            const double mach = machs[m / 2];
            Point point = {.inputs = {[INPUT_NORMAL] = {0.7}}};
            set_gas(point.inputs[m % 2], dim, 1.4, (double[]){mach + 0.005, 0.2, 0.1}, 1.01);
            set_gas(point.inputs[1 - m % 2], dim, 0.7, (double[]){mach - 0.005, 0.1, 0.2}, 0.495);
            assert_derivatives(&physics, &physics.face_fluxes[FACE_LEFT], &point);
            assert_derivatives(&physics, &physics.face_fluxes[FACE_RIGHT], &point);
        }
    }
}

/* The condition's flux must be the volume flux along the normal. */
static void assert_preserves(PhysicsSettings settings, BoundaryCondition condition, Point point)
{
    settings.condition_count = 1;
    settings.conditions = &condition;
    const Physics physics = must_build(&arena, settings);
    memcpy(point.inputs[INPUT_METRICS], point.inputs[INPUT_NORMAL], sizeof point.inputs[0]);
    const Outputs expected = run_point(&physics, physics.volume_flux.forms[FORM_VALUE], &point);
    const Outputs actual =
        run_point(&physics, physics.face_fluxes[FACE_BOUNDARY].forms[FORM_VALUE], &point);
    for (int i = 0; i < physics.variable_count; i++) {
        ASSERT_CLOSE(actual.rows[i], expected.rows[i], 1e-14);
    }
}

static void boundaries_preserve_the_free_stream(void **state UNUSED)
{
    for (int variant = 0; variant < 6; variant++) {
        const int dim = 1 + variant % 3;
        const double degrees = dim == 1 ? 180 : 30;
        const double c = cos(degrees * M_PI / 180);
        const double s = sin(degrees * M_PI / 180);
        const Setting stream[] = {SETTING("mach", "0.3"),
                                  {"angle", "angle", 1, &(Formula){NULL, degrees}}};
        PhysicsSettings settings = {"euler", .dim = dim, .flux = flux_names[variant / 3]};
        Point point = {.inputs = {[INPUT_NORMAL] = {-0.8 * c, 0.3, 0.2}}};
        set_gas(point.inputs[INPUT_U], dim, 1, (double[]){0.3 * c, 0.3 * s, 0}, 1 / 1.4);
        assert_preserves(settings, (BoundaryCondition){"b", "farfield", 2, stream}, point);

        settings.parameter_count = 2;
        settings.parameters = stream;
        const char *const types[] = {"farfield", "subsonic_inflow", "subsonic_outflow"};
        for (int t = 0; t < COUNT_OF(types); t++) {
            assert_preserves(settings, (BoundaryCondition){"b", types[t], 0, NULL}, point);
        }
        if (dim > 1) {
            memcpy(point.inputs[INPUT_NORMAL], (double[]){-s, c, 0.4}, 3 * sizeof(double));
            assert_preserves(settings, (BoundaryCondition){.type = "slip_wall"}, point);
        }
    }
}

static void a_slip_wall_passes_only_a_normal_force(void **state UNUSED)
{
    for (int variant = 0; variant < 2; variant++) {
        const PhysicsSettings settings = {"euler", .dim = 2, .flux = flux_names[variant],
                                          .condition_count = 1,
                                          .conditions = &(BoundaryCondition){.type = "slip_wall"}};
        const Physics physics = must_build(&arena, settings);
        Point point = {.inputs = {[INPUT_NORMAL] = {0.6, 0.8}}};
        set_gas(point.inputs[INPUT_U], 2, 1.2, (double[]){0.3, 0.1}, 0.9);
        const Outputs flux =
            run_point(&physics, physics.face_fluxes[FACE_BOUNDARY].forms[FORM_VALUE], &point);
        ASSERT_CLOSE(flux.rows[0], 0, 1e-15);
        ASSERT_CLOSE(flux.rows[3], 0, 1e-15);
        ASSERT_CLOSE(flux.rows[1] / 0.6, flux.rows[2] / 0.8, 1e-14);
        assert_true(flux.rows[1] / 0.6 > 0.9); /* the gas runs into the wall */
    }
}

/* Density 2.8 and pressure 8 give the temperature 4, and the speed is 1. */
static void inflow_and_outflow_preserve_any_subsonic_flow(void **state UNUSED)
{
    const PhysicsSettings settings = {"euler", .dim = 3};
    Point point = {.inputs = {[INPUT_NORMAL] = {-0.5, 0.1, -0.2}}};
    set_gas(point.inputs[INPUT_U], 3, 2.8, (double[]){2.0 / 3, -1.0 / 3, 2.0 / 3}, 8);
    const Setting inflow[] = {SETTING("total_pressure", "8 * 1.05^3.5"),
                              SETTING("total_temperature", "4.2"),
                              SETTING("direction", "[2, -1, 2]")};
    const Setting outflow = SETTING("pressure", "8");
    assert_preserves(settings, (BoundaryCondition){"b", "subsonic_inflow", 3, inflow}, point);
    assert_preserves(settings, (BoundaryCondition){"b", "subsonic_outflow", 1, &outflow}, point);
}

/* Far from its own state, a condition must pull the flow: in at the inlet, out at the outlet. */
static void inflow_and_outflow_drive_a_gas_at_rest(void **state UNUSED)
{
    const BoundaryCondition conditions[] = {
        {.type = "subsonic_inflow"}, {"b", "subsonic_outflow", 1, &SETTING("pressure", "0.5")}};
    const Physics physics =
        must_build(&arena, (PhysicsSettings){"euler", .dim = 1, .condition_count = 2, conditions});
    Point point = {.inputs = {[INPUT_NORMAL] = {-1}}};
    set_gas(point.inputs[INPUT_U], 1, 1, (double[]){0}, 1 / 1.4);
    const PointFunction *fluxes = physics.face_fluxes + FACE_BOUNDARY;
    assert_true(run_point(&physics, fluxes[0].forms[FORM_VALUE], &point).rows[0] < -0.05);
    assert_true(run_point(&physics, fluxes[1].forms[FORM_VALUE], &point).rows[0] > 0.05);
}

static void a_bad_state_is_refused_and_explained(void **state UNUSED)
{
    const Physics physics = must_build(&arena, (PhysicsSettings){"euler", .dim = 1});
    const struct {
        double u[3];
        const char *message;
    } faults[] = {{{1, NAN, 2}, "the state is not finite"},
                  {{-1, 0, 2}, "density is not positive"},
                  {{1, 3, 2}, "pressure is not positive"}};
    for (int f = 0; f < COUNT_OF(faults); f++) {
        Point point = {.inputs = {[INPUT_METRICS] = {1}}};
        memcpy(point.inputs[INPUT_U], faults[f].u, sizeof faults[f].u);
        Outputs outputs;
        for (int form = FORM_VALUE; form <= FORM_BY_OWN; form++) {
            assert_false(run_points((Runner){.physics = &physics}, physics.volume_flux.forms[form],
                                    &point, 1, &outputs));
        }
        outputs = run_point(&physics, physics.of_state.program, &point);
        int missed = 0;
        while (outputs.rows[missed] == 1) {
            missed++;
        }
        assert_in_range(missed, 0, physics.of_state.program->output_count - 1);
        assert_string_equal(physics.of_state.messages[missed], faults[f].message);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(volume_flux_has_the_published_value),
        cmocka_unit_test(roe_is_the_default_and_has_the_reference_value),
        cmocka_unit_test(rusanov_takes_each_maximum_apart),
        cmocka_unit_test(derivatives_hold_in_every_branch),
        cmocka_unit_test(boundaries_preserve_the_free_stream),
        cmocka_unit_test(a_slip_wall_passes_only_a_normal_force),
        cmocka_unit_test(inflow_and_outflow_preserve_any_subsonic_flow),
        cmocka_unit_test(a_slip_wall_passes_only_a_normal_force),
        cmocka_unit_test(inflow_and_outflow_drive_a_gas_at_rest),
        cmocka_unit_test(a_bad_state_is_refused_and_explained),
    };
    return cmocka_run_group_tests(tests, NULL, release);
}
