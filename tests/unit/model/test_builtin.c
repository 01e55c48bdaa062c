/* What must hold for every built-in model, numerical flux, boundary type and dimension. */
#include "../check.h"
#include "points.h"

typedef struct {
    const char *name;
    const char *flux;
} Scheme;

static const Scheme schemes[] = {
    {"euler", "roe"}, {"euler", "rusanov"}, {"advection", "rusanov"}, {"burgers", "rusanov"}};

typedef struct {
    int dim;
    Physics compiled;
    Physics interpreted;
} Subject;

enum {
    SUBJECT_COUNT = 3 * COUNT_OF(schemes)
};

static Arena arena;
static Subject subjects[SUBJECT_COUNT];

static int build_subjects(void **state UNUSED)
{
    for (int s = 0; s < SUBJECT_COUNT; s++) {
        const Scheme *scheme = &schemes[s / 3];
        const bool is_gas = strcmp(scheme->name, "euler") == 0;
        const Setting outer =
            SETTING("state", is_gas ? "[1 + x / 9, position / 3, 2]" : "sin(x + y)");
        const BoundaryCondition conditions[] = {
            {"a", "state", 1, &outer},
            {.place = "b", .type = "slip_wall"},
            {.place = "c", .type = "farfield"},
            {.place = "d", .type = "subsonic_outflow"},
            {"e", "subsonic_inflow", 1, &SETTING("total_temperature", "4")},
        };
        PhysicsSettings settings = {.name = scheme->name,
                                    .dim = s % 3 + 1,
                                    .flux = scheme->flux,
                                    .parameter_count = 1,
                                    .parameters = &SETTING("own", "x + 1"),
                                    .condition_count = is_gas ? COUNT_OF(conditions) : 1,
                                    .conditions = conditions};
        subjects[s].dim = settings.dim;
        subjects[s].compiled = must_build(&arena, settings);
        settings.interpret = true;
        subjects[s].interpreted = must_build(&arena, settings);
    }
    return 0;
}

static int release_subjects(void **state UNUSED)
{
    arena_release(&arena);
    return 0;
}

/* The volume flux, and then the face fluxes. */
static const PointFunction *function_at(const Physics *physics, int index)
{
    return index == 0 ? &physics->volume_flux : &physics->face_fluxes[index - 1];
}

static void fill_batch(const Subject *subject, Point *points, uint64_t *seed)
{
    for (int k = 0; k < BATCH_POINTS; k++) {
        points[k] = random_point(subject->dim, subject->compiled.variable_count, seed);
    }
}

static void every_model_is_tested(void **state UNUSED)
{
    int count = 0;
    for (; builtin_model_name(count); count++) {
        bool found = false;
        for (int s = 0; s < COUNT_OF(schemes); s++) {
            found |= strcmp(schemes[s].name, builtin_model_name(count)) == 0;
        }
        assert_true(found);
    }
    assert_int_equal(count, 3);
}

static void derivatives_match_differences(void **state UNUSED)
{
    uint64_t seed = 1;
    for (const Subject *subject = subjects; subject < subjects + SUBJECT_COUNT; subject++) {
        const Physics *physics = &subject->compiled;
        for (int trial = 0; trial < 40; trial++) {
            const Point point = random_point(subject->dim, physics->variable_count, &seed);
            for (int f = 0; f <= physics->face_flux_count; f++) {
                assert_derivatives(physics, function_at(physics, f), &point);
            }
        }
    }
}

/* run_point fails on anything that is not finite. */
static void derivatives_are_finite_at_rest(void **state UNUSED)
{
    for (const Subject *subject = subjects; subject < subjects + SUBJECT_COUNT; subject++) {
        const Physics *physics = &subject->compiled;
        Point point = {.inputs = {[INPUT_NORMAL] = {0.5}, [INPUT_METRICS] = {1}}};
        for (int side = INPUT_U; side <= INPUT_U_OTHER && physics->variable_count > 1; side++) {
            point.inputs[side][0] = 1;
            point.inputs[side][subject->dim + 1] = 2;
        }
        for (int f = 0; f <= physics->face_flux_count; f++) {
            run_point(physics, function_at(physics, f)->forms[FORM_BY_OWN], &point);
        }
        run_point(physics, physics->face_fluxes[FACE_LEFT].forms[FORM_BY_BOTH], &point);
        run_point(physics, physics->face_fluxes[FACE_RIGHT].forms[FORM_BY_BOTH], &point);
    }
}

static void assert_twins(const Subject *subject, const Program *compiled,
                         const Program *interpreted, const Point *points)
{
    static Outputs actual[BATCH_POINTS];
    static Outputs expected[BATCH_POINTS];
    assert_true(program_is_compiled(compiled));
    assert_false(program_is_compiled(interpreted));
    Runner runner = {&subject->compiled, ISA_PORTABLE, 0, NULL};
    assert_true(run_points(runner, interpreted, points, BATCH_POINTS, expected));
    for (; runner.isa < ISA_COUNT; runner.isa++) {
        for (int twin = 0; twin < 2 && isa_is_available(runner.isa); twin++) {
            assert_true(
                run_points(runner, twin ? compiled : interpreted, points, BATCH_POINTS, actual));
            for (int k = 0; k < BATCH_POINTS; k++) {
                for (int row = 0; row < compiled->output_count; row++) {
                    ASSERT_CLOSE(actual[k].rows[row], expected[k].rows[row],
                                 1e-13 * fmax(1, fabs(expected[k].rows[row])));
                }
            }
        }
    }
}

static void interpreter_matches_generated_c(void **state UNUSED)
{
    static Point points[BATCH_POINTS];
    uint64_t seed = 2;
    for (const Subject *subject = subjects; subject < subjects + SUBJECT_COUNT; subject++) {
        fill_batch(subject, points, &seed);
        for (int f = 0; f <= FACE_BOUNDARY; f++) {
            for (int form = 0; form < (f == 0 ? FORM_BY_BOTH : FORM_TANGENT); form++) {
                assert_twins(subject, function_at(&subject->compiled, f)->forms[form],
                             function_at(&subject->interpreted, f)->forms[form], points);
            }
        }
    }
}

static void assert_place_is_immaterial(Runner runner, const Program *program, const Point *points)
{
    static Outputs whole[BATCH_POINTS];
    static Outputs part[BATCH_POINTS];
    assert_true(run_points(runner, program, points, BATCH_POINTS, whole));
    for (int first = 3; first < BATCH_POINTS; first += 11) {
        const int count = BATCH_POINTS - first;
        assert_true(run_points(runner, program, points + first, count, part));
        assert_memory_equal(part, whole + first, (size_t)count * sizeof *part);
    }
}

static void bits_do_not_depend_on_the_place_in_the_batch(void **state UNUSED)
{
    static Point points[BATCH_POINTS];
    uint64_t seed = 3;
    for (const Subject *subject = subjects; subject < subjects + SUBJECT_COUNT; subject++) {
        const Physics *physics = &subject->compiled;
        fill_batch(subject, points, &seed);
        for (Isa isa = 0; isa < ISA_COUNT; isa++) {
            for (int f = 0; f <= physics->face_flux_count && isa_is_available(isa); f++) {
                assert_place_is_immaterial((Runner){physics, isa, 0, NULL},
                                           function_at(physics, f)->forms[FORM_BY_OWN], points);
            }
        }
    }
}

static Point seen_from_the_other_side(Point point)
{
    for (int row = 0; row < MAX_INPUT_ROWS; row++) {
        const double own = point.inputs[INPUT_U][row];
        point.inputs[INPUT_U][row] = point.inputs[INPUT_U_OTHER][row];
        point.inputs[INPUT_U_OTHER][row] = own;
        point.inputs[INPUT_NORMAL][row] *= -1;
    }
    return point;
}

static void assert_conserves(const Physics *physics, const Point *point, double tolerance)
{
    const Point mirrored = seen_from_the_other_side(*point);
    const PointFunction *fluxes = physics->face_fluxes;
    const Outputs left = run_point(physics, fluxes[FACE_LEFT].forms[FORM_VALUE], point);
    const Outputs right = run_point(physics, fluxes[FACE_RIGHT].forms[FORM_VALUE], &mirrored);
    for (int i = 0; i < physics->variable_count; i++) {
        ASSERT_CLOSE(right.rows[i], -left.rows[i], tolerance);
    }
}

static void both_sides_get_one_flux(void **state UNUSED)
{
    uint64_t seed = 4;
    for (const Subject *subject = subjects; subject < subjects + SUBJECT_COUNT; subject++) {
        for (int trial = 0; trial < 50; trial++) {
            const Point point = random_point(subject->dim, subject->compiled.variable_count, &seed);
            assert_conserves(&subject->interpreted, &point, 0);
            assert_conserves(&subject->compiled, &point, 2e-14);
        }
    }
}

static void a_bad_value_in_any_lane_fails_the_run(void **state UNUSED)
{
    static Point points[BATCH_POINTS];
    static Outputs outputs[BATCH_POINTS];
    uint64_t seed = 5;
    for (int s = 0; s < SUBJECT_COUNT; s++) {
        for (int k = s % 3; k < BATCH_POINTS; k += 3) {
            const Physics *physics = k % 2 ? &subjects[s].compiled : &subjects[s].interpreted;
            const Program *program = physics->face_fluxes[FACE_LEFT].forms[k / 3 % FORM_TANGENT];
            fill_batch(&subjects[s], points, &seed);
            points[k].inputs[INPUT_U + k / 2 % 2][k % physics->variable_count] =
                k % 5 ? NAN : INFINITY;
            for (Runner runner = {.physics = physics}; runner.isa < ISA_COUNT; runner.isa++) {
                assert_false(isa_is_available(runner.isa) &&
                             run_points(runner, program, points, BATCH_POINTS, outputs));
            }
        }
    }
}

static void scalar_fluxes_are_as_documented(void **state UNUSED)
{
    const Point point = {{{2}, {-3}, {0.3, -0.4}}};
    const Setting velocity = {"velocity", "velocity", 2, (Formula[]){{NULL, 0.2}, {NULL, 0.7}}};
    const Physics advection = must_build(
        &arena, (PhysicsSettings){"advection", .dim = 2, .parameter_count = 1, &velocity});
    const Program *flux = advection.face_fluxes[FACE_LEFT].forms[FORM_VALUE];
    ASSERT_CLOSE(run_point(&advection, flux, &point).rows[0], -0.22 * -3, 1e-15);

    const double still[] = {0, 0};
    Outputs outputs;
    assert_true(run_points((Runner){.physics = &advection, .parameters = still},
                           advection.face_fluxes[FACE_LEFT].forms[FORM_BY_BOTH], &point, 1,
                           &outputs));
    ASSERT_CLOSE(fabs(outputs.rows[0]) + fabs(outputs.rows[1]), 0, 0);

    const Physics burgers = must_build(&arena, (PhysicsSettings){"burgers", .dim = 2});
    flux = burgers.face_fluxes[FACE_LEFT].forms[FORM_VALUE];
    ASSERT_CLOSE(run_point(&burgers, flux, &point).rows[0], (6.5 * -0.1 + 3 * 0.5 * 5) / 2, 1e-14);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_model_is_tested),
        cmocka_unit_test(derivatives_match_differences),
        cmocka_unit_test(derivatives_are_finite_at_rest),
        cmocka_unit_test(interpreter_matches_generated_c),
        cmocka_unit_test(bits_do_not_depend_on_the_place_in_the_batch),
        cmocka_unit_test(both_sides_get_one_flux),
        cmocka_unit_test(a_bad_value_in_any_lane_fails_the_run),
        cmocka_unit_test(scalar_fluxes_are_as_documented),
    };
    return cmocka_run_group_tests(tests, build_subjects, release_subjects);
}
