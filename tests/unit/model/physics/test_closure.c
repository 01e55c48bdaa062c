/* Constraints and artificial viscosities: Newton's step, and the total derivatives of w and v. */
#include <stdio.h>

#include "tests/unit/check.h"
#include "tests/unit/model/points.h"

static Arena arena;

static int release(void **state UNUSED)
{
    arena_release(&arena);
    return 0;
}

static int first_auxiliary(const Physics *physics)
{
    return physics->variable_count + physics->derived.q_count;
}

/* Fills in w and v, as assembly does. Gives how many steps it took. */
static int close_point(const Physics *physics, Point *point)
{
    const DerivedFields *derived = &physics->derived;
    const int known = first_auxiliary(physics);
    double *w = point->inputs[INPUT_U] + known;
    int steps = 0;
    if (derived->w_count > 0) {
        assert_in_range(derived->w_guess->input_widths[INPUT_U], 0, known);
        const Outputs guess = run_point(physics, derived->w_guess, point);
        memcpy(w, guess.rows, (size_t)derived->w_count * sizeof *w);
    }
    for (double change = derived->w_count; change > 1e-10; steps++) {
        assert_in_range(steps, 0, 10);
        const Outputs step = run_point(physics, derived->constraint.forms[FORM_VALUE], point);
        change = 0;
        for (int a = 0; a < derived->w_count; a++) {
            w[a] += step.rows[a];
            change += fabs(step.rows[a]);
        }
    }
    if (derived->v_count > 0) {
        assert_in_range(derived->viscosity.forms[FORM_VALUE]->input_widths[INPUT_U], 0,
                        known + derived->w_count);
        w[derived->w_count] =
            run_point(physics, derived->viscosity.forms[FORM_VALUE], point).rows[0];
    }
    return steps;
}

/* The changes of w and then of v, along those of u and q. */
static Outputs closure_tangent(const Physics *physics, Point point)
{
    const DerivedFields *derived = &physics->derived;
    Outputs changes = {0};
    if (derived->w_count > 0) {
        changes = run_point(physics, derived->constraint.forms[FORM_TANGENT], &point);
        memcpy(point.inputs[INPUT_DU] + first_auxiliary(physics), changes.rows,
               (size_t)derived->w_count * sizeof(double));
    }
    if (derived->v_count > 0) {
        changes.rows[derived->w_count] =
            run_point(physics, derived->viscosity.forms[FORM_TANGENT], &point).rows[0];
    }
    return changes;
}

/* The total derivative of (w, v) by (u, q), as [column][row]. */
static Outputs closure_jacobian(const Physics *physics, const Point *point)
{
    const DerivedFields *derived = &physics->derived;
    const int known = first_auxiliary(physics);
    const int count = derived->w_count;
    const int height = count + derived->v_count;
    const Outputs none = {0};
    const Outputs of_w =
        count > 0 ? run_jacobian(physics, &derived->constraint, FORM_BY_OWN, point) : none;
    const Outputs of_v =
        height > count ? run_jacobian(physics, &derived->viscosity, FORM_BY_OWN, point) : none;
    Outputs total = {0};
    for (int j = 0; j < known; j++) {
        total.rows[j * height + count] = of_v.rows[j];
        for (int a = 0; a < count; a++) {
            total.rows[j * height + a] = of_w.rows[j * count + a];
            total.rows[j * height + count] += of_v.rows[known + a] * of_w.rows[j * count + a];
        }
    }
    return total;
}

static void assert_closure(const Physics *physics, Point point)
{
    const double step = 1e-6;
    const int known = first_auxiliary(physics);
    const int height = physics->field_count - known;
    const DerivedFields *derived = &physics->derived;
    const PointFunction *first = derived->w_count > 0 ? &derived->constraint : &derived->viscosity;
    assert_int_equal(first->patterns[FORM_BY_OWN].column_count, known);
    assert_in_range(first->forms[FORM_TANGENT]->input_widths[INPUT_DU], 1, known);
    close_point(physics, &point);
    const Outputs jacobian = closure_jacobian(physics, &point);
    Outputs remainder = closure_tangent(physics, point);
    for (int j = 0; j < known; j++) {
        Point ahead = point;
        Point behind = point;
        ahead.inputs[INPUT_U][j] += step;
        behind.inputs[INPUT_U][j] -= step;
        close_point(physics, &ahead);
        close_point(physics, &behind);
        for (int a = 0; a < height; a++) {
            const double rise =
                ahead.inputs[INPUT_U][known + a] - behind.inputs[INPUT_U][known + a];
            const double entry = jacobian.rows[j * height + a];
            ASSERT_CLOSE(entry, rise / (2 * step), 1e-7 * (1 + fabs(entry)));
            remainder.rows[a] -= entry * point.inputs[INPUT_DU][j];
        }
    }
    for (int a = 0; a < height; a++) {
        ASSERT_CLOSE(remainder.rows[a], 0, 1e-12);
    }
}

static void every_path_through_w_and_v_is_differentiated(void **state UNUSED)
{
    const char *text = "extends advection_diffusion\n"
                       "auxiliary k = u, g[dim] = q\n"
                       "constraint(u, q) = [3 * u.k + sin(u.k) + sum(u.g) / 4 - u,\n"
                       "                    rate(u.g) + 4 * u.g + u.k * tanh(u.g) - q]\n"
                       "artificial_viscosity e(u, q) = h * (u.k * u)^2 + dot(q, u.g)\n"
                       "viscous_flux(u, q, n) = -(u.e + u.k) * dot(q + u.g, n)\n"
                       "source(u, q) = u.k * u.e * sum(q)";
    const BoundaryCondition wall = {"wall", "state", 1, &SETTING("state", "x")};
    uint64_t seed = 1;
    for (int trial = 0; trial < 12; trial++) {
        const int dim = 1 + trial % 3;
        const Physics physics = must_build(
            &arena,
            (PhysicsSettings){.text = text_of(text), .dim = dim, .condition_count = 1, &wall});
        const Point point = random_point(dim, 1, &seed);
        assert_string_equal(physics.derived.w_names[1], "g_x");
        assert_closure(&physics, point);
        assert_derivatives(&physics, &physics.volume_flux, &point);
        assert_derivatives(&physics, &physics.source, &point);
        for (int f = 0; f < physics.face_flux_count; f++) {
            assert_derivatives(&physics, &physics.face_fluxes[f], &point);
        }
    }
}

static void the_shock_viscosity_is_differentiated(void **state UNUSED)
{
    uint64_t seed = 2;
    for (int dim = 1; dim <= 3; dim++) {
        const Physics physics =
            must_build(&arena, (PhysicsSettings){"navier_stokes", .dim = dim, .parameter_count = 1,
                                                 &SETTING("shock_capturing", "1")});
        for (int trial = 0; trial < 8; trial++) {
            assert_closure(&physics, random_point(dim, dim + 2, &seed));
        }
    }
}

static void a_rate_takes_the_time_terms(void **state UNUSED)
{
    const char *text = "extends burgers\nauxiliary a = 0, b = 0\n"
                       "constraint(u) = [u.a - u, rate(u.b) + u.b - u.a]";
    const Physics physics = must_build(&arena, (PhysicsSettings){.text = text_of(text), .dim = 1});
    Point point = {.inputs = {[INPUT_U] = {2}, [INPUT_SHIFT] = {3}, [INPUT_OFFSET] = {9, -10}}};
    close_point(&physics, &point);
    ASSERT_CLOSE(point.inputs[INPUT_U][2], 3, 1e-15);
}

/* Whichever entry of the first column is tiny or zero, one step solves a linear constraint. */
static void elimination_pivots_at_each_point(void **state UNUSED)
{
    const char *text =
        "extends burgers\nauxiliary c[8] = 0\n"
        "constraint(u):\n e = u.c - [1, 2, 3, 4, 5, 6, 7, 8]\n"
        " return u * e + (1 - u) * [e[1], e[2], e[3], e[4], e[5], e[6], e[7], 2 * e[0]]";
    const Physics physics = must_build(&arena, (PhysicsSettings){.text = text_of(text), .dim = 1});
    const double weights[] = {0, 1e-18, 0.3, 1 - 1e-15, 1};
    for (int i = 0; i < COUNT_OF(weights); i++) {
        const Outputs step = run_point(&physics, physics.derived.constraint.forms[FORM_VALUE],
                                       &(Point){{{weights[i]}}});
        for (int a = 0; a < 8; a++) {
            ASSERT_CLOSE(step.rows[a], a + 1, 1e-13);
        }
    }
}

/* Its constraint is linear, so the one step toward an outer state's pressure is exact. */
static void an_implicit_ideal_gas_is_euler(void **state UNUSED)
{
    const char *text = "extends euler\nauxiliary p = 1\npressure(u) = u.p\n"
                       "constraint(u) = u.p / (gamma - 1) + dot(u.m, u.m) / (2 * u.rho) - u.E";
    const BoundaryCondition far = {.place = "far", .type = "farfield"};
    PhysicsSettings settings = {"euler", .dim = 2, .condition_count = 1, &far};
    const Physics euler = must_build(&arena, settings);
    settings.text = text_of(text);
    const Physics implicit = must_build(&arena, settings);
    uint64_t seed = 3;
    Point point = random_point(2, 4, &seed);
    Point neighbour = random_point(2, 4, &seed);
    close_point(&implicit, &point);
    close_point(&implicit, &neighbour);
    memcpy(point.inputs[INPUT_U_OTHER], neighbour.inputs[INPUT_U], sizeof *point.inputs);
    for (int f = 0; f < euler.face_flux_count; f++) {
        const Outputs expected = run_point(&euler, euler.face_fluxes[f].forms[FORM_VALUE], &point);
        const Outputs actual =
            run_point(&implicit, implicit.face_fluxes[f].forms[FORM_VALUE], &point);
        for (int i = 0; i < 4; i++) {
            ASSERT_CLOSE(actual.rows[i], expected.rows[i], 1e-13);
        }
        assert_derivatives(&implicit, &implicit.face_fluxes[f], &point);
    }

    Outputs outputs;
    point.inputs[INPUT_U][4] = -1;
    const Runner runner = {.physics = &implicit};
    assert_false(run_points(runner, implicit.volume_flux.forms[FORM_VALUE], &point, 1, &outputs));
    assert_int_equal(implicit.of_state.program->output_count, 2);
    assert_string_equal(implicit.of_fields.messages[1], "pressure is not positive");
    outputs = run_point(&implicit, implicit.of_fields.program, &point);
    assert_true(outputs.rows[0] == 1 && outputs.rows[1] == 0);
}

static Physics real_gas(void)
{
    char text[4096];
    FILE *file = must_open(SOURCE_DIR "/client/examples/real_gas/redlich_kwong.model", "rb");
    const size_t length = fread(text, 1, sizeof text, file);
    fclose(file);
    return must_build(&arena, (PhysicsSettings){.text = {text, length}, .dim = 1});
}

/* The sound speed squared is dp/drho along an isentrope, where dE = (E + p) drho / rho. */
static void the_real_gas_example_is_consistent(void **state UNUSED)
{
    const Physics physics = real_gas();
    const double rho = 2;
    const double temperature = 1.3;
    const double a = 0.42748 / sqrt(temperature);
    const double b = 0.08664;
    const double energy = rho * (3.5 * temperature - 1.5 * a / b * log(1 + b * rho));
    const double p = temperature / (1 / rho - b) - a * rho / (1 / rho + b);
    Point point = {
        .inputs = {[INPUT_U] = {rho, 0, energy}, [INPUT_DU] = {1, 0, (energy + p) / rho}}};
    assert_closure(&physics, point);
    assert_in_range(close_point(&physics, &point), 3, 5);
    ASSERT_CLOSE(point.inputs[INPUT_U][3], temperature, 1e-14);
    ASSERT_CLOSE(point.inputs[INPUT_U][4], p, 1e-14);
    const Outputs change = closure_tangent(&physics, point);
    ASSERT_CLOSE(run_point(&physics, physics.outputs, &point).rows[1], sqrt(change.rows[1]), 1e-14);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_path_through_w_and_v_is_differentiated),
        cmocka_unit_test(the_shock_viscosity_is_differentiated),
        cmocka_unit_test(a_rate_takes_the_time_terms),
        cmocka_unit_test(elimination_pivots_at_each_point),
        cmocka_unit_test(an_implicit_ideal_gas_is_euler),
        cmocka_unit_test(the_real_gas_example_is_consistent),
    };
    return cmocka_run_group_tests(tests, NULL, release);
}
