/* What must hold for every built-in model, numerical flux, boundary type and dimension. */
#include <glob.h>

#include "model/builtin/catalogue.h"
#include "tests/unit/check.h"
#include "tests/unit/model/points.h"

typedef struct {
    const char *name;
    const char *flux;
    const char *switched_on; /* a parameter that is set to 1 */
    bool alternating;
    bool is_rare; /* so it may have no generated C */
} Scheme;

static const Scheme schemes[] = {
    {"euler", .flux = "roe"},
    {"euler", .flux = "rusanov"},
    {"advection", .flux = "rusanov"},
    {"burgers", .flux = "rusanov"},
    {.name = "shallow_water"},
    {.name = "diffusion"},
    {"diffusion", .alternating = true, .switched_on = "tau"},
    {"advection_diffusion", .switched_on = "tau"},
    {"viscous_burgers", .alternating = true},
    {.name = "wave"},
    {.name = "navier_stokes"},
    {"navier_stokes", .switched_on = "mu"},
    {"navier_stokes", "rusanov", "sutherland", .alternating = true, .is_rare = true},
    {"navier_stokes", .switched_on = "shock_capturing", .is_rare = true},
};

typedef struct {
    const Scheme *scheme;
    int dim;
    Physics compiled;
    Physics interpreted;
} Subject;

enum {
    SUBJECT_COUNT = 3 * COUNT_OF(schemes),
    MOST_TYPES = 8
};

static Arena arena;
static Subject subjects[SUBJECT_COUNT];

static const char *outer_state(const ModelDescription *model)
{
    const char *const by_variables[] = {"sin(x + y)", "[1 + x / 9, position / 3]",
                                        "[1 + x / 9, position / 3, 2]"};
    return by_variables[model->variables.count - 1];
}

/* Has one condition of each type, with an argument that keeps it away from its kinks and zeros. */
static void build_subject(Subject *subject)
{
    const Scheme *scheme = subject->scheme;
    ModelDescription model;
    Error error;
    ASSERT_OK(describe_builtin_model(&arena, scheme->name, &model, &error), error);
    assert_in_range(model.boundary_type_count, 1, MOST_TYPES);
    const Setting arguments[] = {
        SETTING("state", outer_state(&model)), SETTING("total_temperature", "4"),
        SETTING("velocity", "position / 3"), SETTING("value", "x"), SETTING("gradient", "x")};
    BoundaryCondition conditions[MOST_TYPES];
    for (int c = 0; c < model.boundary_type_count; c++) {
        const BoundaryType *type = &model.boundary_types[c];
        conditions[c] = (BoundaryCondition){.place = type->name, .type = type->name};
        for (int a = 0; a < type->arguments.count * COUNT_OF(arguments); a++) {
            const Setting *argument = &arguments[a % COUNT_OF(arguments)];
            if (strcmp(type->arguments.items[a / COUNT_OF(arguments)].name, argument->name) == 0) {
                conditions[c].argument_count = 1;
                conditions[c].arguments = argument;
            }
        }
    }
    const Setting parameters[] = {SETTING("own", "x + 1"), SETTING(scheme->switched_on, "1")};
    PhysicsSettings settings = {.name = scheme->name,
                                .dim = subject->dim,
                                .flux = scheme->flux,
                                .parameter_count = scheme->switched_on ? 2 : 1,
                                .parameters = parameters,
                                .condition_count = model.boundary_type_count,
                                .conditions = conditions,
                                .degree = subject->dim - 1,
                                .alternating = scheme->alternating};
    subject->compiled = must_build(&arena, settings);
    settings.interpret = true;
    subject->interpreted = must_build(&arena, settings);
}

static int build_subjects(void **state UNUSED)
{
    for (int s = 0; s < SUBJECT_COUNT; s++) {
        subjects[s] = (Subject){.scheme = &schemes[s / 3], .dim = s % 3 + 1};
        build_subject(&subjects[s]);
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

static Point point_for(const Subject *subject, uint64_t *seed)
{
    Point point = random_point(subject->dim, subject->compiled.variable_count, seed);
    if (strcmp(subject->scheme->name, "shallow_water") == 0) {
        point.inputs[INPUT_U][0] += 1.5;
        point.inputs[INPUT_U_OTHER][0] += 1.5;
    }
    /* An inflow that points outward nears a vacuum, whose diffusivity is too steep to difference.
     */
    if (strcmp(subject->scheme->name, "navier_stokes") == 0) {
        point.inputs[INPUT_NORMAL][0] = -fabs(point.inputs[INPUT_NORMAL][0]);
    }
    return point;
}

static void fill_batch(const Subject *subject, Point *points, uint64_t *seed)
{
    for (int k = 0; k < BATCH_POINTS; k++) {
        points[k] = point_for(subject, seed);
    }
}

/* The folder, since a build may have added a user's models to the built-in ones. */
static void every_model_is_tested(void **state UNUSED)
{
    glob_t files;
    assert_int_equal(glob(SOURCE_DIR "/server/model/builtin/*.model", 0, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        char *name = strrchr(files.gl_pathv[i], '/') + 1;
        name[strcspn(name, ".")] = '\0';
        bool found = false;
        for (int s = 0; s < COUNT_OF(schemes); s++) {
            found |= strcmp(schemes[s].name, name) == 0;
        }
        assert_true(found);
    }
    globfree(&files);
}

/* The jump is n_c (u - u-hat), and so is each column of its Jacobian. */
static void assert_jump(const Subject *subject, const PointFunction *trace,
                        const PointFunction *jump, const Point *point)
{
    const Physics *physics = &subject->compiled;
    const int variables = physics->variable_count;
    const int rows = subject->dim * variables;
    const Form form = trace->widths[1] > 0 ? FORM_BY_BOTH : FORM_BY_OWN;
    const Outputs u_hat = run_point(physics, trace->forms[FORM_VALUE], point);
    const Outputs value = run_point(physics, jump->forms[FORM_VALUE], point);
    const Outputs of_u_hat = run_jacobian(physics, trace, form, point);
    const Outputs of_jump = run_jacobian(physics, jump, form, point);
    for (int row = 0; row < rows; row++) {
        const int i = row % variables;
        const double n = point->inputs[INPUT_NORMAL][row / variables];
        ASSERT_CLOSE(value.rows[row], n * (point->inputs[INPUT_U][i] - u_hat.rows[i]), 1e-13);
        for (int j = 0; j < trace->patterns[form].column_count; j++) {
            ASSERT_CLOSE(of_jump.rows[j * rows + row],
                         n * ((i == j) - of_u_hat.rows[j * variables + i]), 1e-13);
        }
    }
}

static void derivatives_match_differences(void **state UNUSED)
{
    uint64_t seed = 1;
    for (const Subject *subject = subjects; subject < subjects + SUBJECT_COUNT; subject++) {
        const Physics *physics = &subject->compiled;
        const PointFunction *traces = traces_of(&arena, physics);
        for (int trial = 0; trial < (traces ? 8 : 40); trial++) {
            const Point point = point_for(subject, &seed);
            for (int f = 0; f <= physics->face_flux_count; f++) {
                assert_derivatives(physics, function_at(physics, f), &point);
            }
            for (int f = 0; traces && f < physics->face_flux_count; f++) {
                assert_trace_derivatives(physics, &traces[f], &point);
                assert_jump(subject, &traces[f], &physics->derived.jumps[f], &point);
            }
        }
    }
}

/* run_point fails on anything that is not finite. */
static void derivatives_are_finite_at_rest(void **state UNUSED)
{
    for (const Subject *subject = subjects; subject < subjects + SUBJECT_COUNT; subject++) {
        const Physics *physics = &subject->compiled;
        Point point = {
            .inputs = {[INPUT_NORMAL] = {0.5}, [INPUT_METRICS] = {1}, [INPUT_SIZE] = {1}}};
        for (int side = INPUT_U; side <= INPUT_U_OTHER && physics->variable_count > 1; side++) {
            point.inputs[side][0] = 1;
            point.inputs[side][subject->dim + 1] = 2;
        }
        for (int f = 0; f <= physics->face_flux_count; f++) {
            run_point(physics, function_at(physics, f)->forms[FORM_BY_OWN], &point);
            run_point(physics, function_at(physics, f)->forms[FORM_TANGENT], &point);
        }
        if (physics->derived.v_count > 0) {
            run_point(physics, physics->derived.viscosity.forms[FORM_BY_OWN], &point);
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
    assert_true(program_is_compiled(compiled) || subject->scheme->is_rare);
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

static void assert_twin_forms(const Subject *subject, const PointFunction *compiled,
                              const PointFunction *interpreted, const Point *points)
{
    for (int form = 0; form < FORM_COUNT; form++) {
        const JacobianPattern *pattern = &interpreted->patterns[form];
        if (!interpreted->forms[form] && pattern->starts && pattern_is_empty(*pattern)) {
            assert_null(compiled->forms[form]); /* a packed Jacobian with no entries */
        } else if (form != FORM_BY_BOTH || compiled != &subject->compiled.volume_flux) {
            assert_twins(subject, compiled->forms[form], interpreted->forms[form], points);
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
            assert_twin_forms(subject, function_at(&subject->compiled, f),
                              function_at(&subject->interpreted, f), points);
        }
        for (int f = 0; subject->compiled.derived.jumps && f < FACE_BOUNDARY; f++) {
            assert_twin_forms(subject, &subject->compiled.derived.jumps[f],
                              &subject->interpreted.derived.jumps[f], points);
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
        ASSERT_CLOSE(right.rows[i], -left.rows[i], tolerance * fmax(1, fabs(left.rows[i])));
    }
    const PointFunction *traces = traces_of(&arena, physics);
    if (traces) {
        const Outputs own = run_point(physics, traces[FACE_LEFT].forms[FORM_VALUE], point);
        const Outputs other = run_point(physics, traces[FACE_RIGHT].forms[FORM_VALUE], &mirrored);
        assert_memory_equal(&own, &other, sizeof own);
    }
}

static void both_sides_get_one_flux(void **state UNUSED)
{
    uint64_t seed = 4;
    for (const Subject *subject = subjects; subject < subjects + SUBJECT_COUNT; subject++) {
        for (int trial = 0; trial < 50; trial++) {
            const Point point = point_for(subject, &seed);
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
            const Program *program = physics->face_fluxes[FACE_LEFT].forms[k / 3 % FORM_COUNT];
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
