/* The fields, F, J v, J^T w and the blocks against the plain twin of the whole scheme, for models
 * with gradients, constraints and artificial viscosity, and for the homotopy. */
#include "tests/support/plain_scheme.h"
#include "tests/unit/assembly/fixture.h"

#define TOLERANCE 1e-12

/* Not physics: every field reads all those before it, and every flux reads them all. */
#define COUPLED_MODEL                                                                              \
    "state a, b\n"                                                                                 \
    "parameter kappa = 0.1\n"                                                                      \
    "auxiliary p = u.a, lag = 0\n"                                                                 \
    "constraint(u, q) = [u.p^3 + u.p - u.a * u.b - sin(sum(q.a) / 9),\n"                           \
    "                    rate(u.lag) + 2 * u.lag - u.p * cos(x + t)]\n"                            \
    "artificial_viscosity nu(u, q) = h * (u.a * u.p + u.lag^2 + sin(sum(q.b) / 9)) / 20\n"         \
    "flux(u, n) = sum(n) * [u.b * u.p, u.a + u.lag]\n"                                             \
    "wave_speed(u, n) = (1 + u.a^2 + u.p^2 + u.nu) * norm(n)\n"                                    \
    "diffusivity(u) = kappa * u.p + u.nu\n"                                                        \
    "viscous_flux(u, q, n) = -diffusivity(u) * [dot(q.a + q.b / 3, n), u.a * dot(q.b, n)]\n"       \
    "source(u, q) = [u.lag * u.nu, u.b * sum(q.a)]\n"                                              \
    "boundary wall(u, q, n):\n"                                                                    \
    "    return outer = [u.a, 2 + y], trace = [u.a * u.b / 2, 2 + h * t],\n"                       \
    "           viscous_flux = -u.nu * u.p * dot(q, n)\n"

static const char COUPLED[] = COUPLED_MODEL;

static const char COUPLED_WITH_OWN_TRACE[] = COUPLED_MODEL
    "numerical_trace(left, right, n) =\n"
    "    (left + right) / 2 + (left - right) * left.a * right.b * n[0] / norm(n) / 9\n";

/* Models that lack some of the stages. */
static const char *const PARTIAL_MODELS[] = {
    /* w alone */
    "state a\n"
    "auxiliary p = 1\n"
    "constraint(u) = rate(u.p) + u.p^3 + u.p - 3 * u.a\n"
    "flux(u, n) = u.p * u.a * sum(n)\n"
    "wave_speed(u, n) = u.p^2 * norm(n)\n",
    /* v alone */
    "state a\n"
    "artificial_viscosity nu(u) = h * u.a^2\n"
    "flux(u, n) = (1 + u.nu) * u.a * sum(n)\n"
    "wave_speed(u, n) = (1 + u.nu) * norm(n)\n",
    /* q, which only the source reads */
    "state a\n"
    "flux(u, n) = u.a^2 * sum(n)\n"
    "wave_speed(u, n) = u.a * norm(n)\n"
    "source(u, q) = u.a * dot(q, q)\n",
};

/* A problem, its twin, and what the twin gives at the fixture's point. */
typedef struct {
    const SampleRecipe *recipe;
    Fixture fixture;
    PlainScheme *twin;
    double *residual;
    const double *direction;
    double *tangent; /* J direction */
} Comparison;

static void comparison_open(Comparison *comparison, const SampleRecipe *recipe)
{
    Error error;
    Fixture *fixture = &comparison->fixture;
    Sample *sample = &fixture->sample;
    comparison->recipe = recipe;
    fixture_open(fixture, recipe);
    ASSERT_OK(plain_scheme_build(&sample->arena, &sample->plain,
                                 recipe->smoothing ? &sample->mesh : NULL, &comparison->twin,
                                 &error),
              error);
    comparison->residual = fixture_array(fixture, sample->dofs);
    comparison->direction = fixture_random_array(fixture, sample->dofs, recipe->mesh.seed);
    comparison->tangent = fixture_array(fixture, sample->dofs);
}

static void assert_agree(const Comparison *comparison, const char *what, const double *actual,
                         const double *expected, int64_t count)
{
    const double difference = relative_difference(actual, expected, count);
    if (!(difference <= TOLERANCE)) {
        FAIL_TEST("%s: off by %g with the recipe of seed %d", what, difference,
                  (int)comparison->recipe->mesh.seed);
    }
}

static void compare_fields(Comparison *comparison)
{
    Error error;
    Fixture *fixture = &comparison->fixture;
    const Sample *sample = &fixture->sample;
    if (sample->physics.field_count == sample->physics.variable_count) {
        return;
    }
    const int64_t count = grid_node_count(&sample->grid) * sample->physics.field_count;
    double *fields = fixture_array(fixture, count);
    ASSERT_OK(derive_fields(sample->assembler, &fixture->team, &fixture->point, fields, &error),
              error);
    assert_agree(comparison, "the fields", fields, plain_scheme_fields(comparison->twin), count);
}

static void compare_tangent(Comparison *comparison)
{
    Error error;
    Fixture *fixture = &comparison->fixture;
    double *tangent = fixture_array(fixture, fixture->sample.dofs);
    ASSERT_OK(assemble_tangent(fixture->sample.assembler, &fixture->team, &fixture->point,
                               comparison->direction, tangent, &error),
              error);
    assert_agree(comparison, "J v", tangent, comparison->tangent, fixture->sample.dofs);
}

/* v . (J^T w) = (J v) . w, for random v and w, to the round-off of those sums. */
static void compare_transposed(Comparison *comparison)
{
    Error error;
    Fixture *fixture = &comparison->fixture;
    const int64_t dofs = fixture->sample.dofs;
    const double *weights = fixture_random_array(fixture, dofs, 1000);
    double *transposed = fixture_array(fixture, dofs);
    ASSERT_OK(assemble_transposed(fixture->sample.assembler, &fixture->team, &fixture->point,
                                  weights, transposed, &error),
              error);
    double difference = 0;
    double scale = 0;
    for (int64_t i = 0; i < dofs; i++) {
        const double term = comparison->tangent[i] * weights[i];
        difference += comparison->direction[i] * transposed[i] - term;
        scale = hypot(scale, term);
    }
    ASSERT_SMALL(comparison->recipe, difference / scale, TOLERANCE);
}

/* A wrong entry, or a block that the pattern lacks, shows in the product with a random vector. */
static void compare_blocks(Comparison *comparison)
{
    Fixture *fixture = &comparison->fixture;
    const BlockRequest request = fixture_request(fixture, PART_ALL);
    const BlockList all = fixture_blocks(fixture, &request);
    double *product = fixture_array(fixture, fixture->sample.dofs);
    multiply_blocks(&fixture->sample.plain, &all, comparison->direction, product);
    assert_agree(comparison, "all blocks", product, comparison->tangent, fixture->sample.dofs);

    const BlockRequest diagonal_request = fixture_request(fixture, PART_DIAGONAL);
    const BlockList diagonal = fixture_blocks(fixture, &diagonal_request);
    for (int64_t b = 0; b < all.count; b++) {
        if (all.rows[b] == all.columns[b]) {
            assert_agree(comparison, "a diagonal block",
                         diagonal.values + diagonal.offsets[all.rows[b]],
                         all.values + all.offsets[b], all.offsets[b + 1] - all.offsets[b]);
        }
    }
}

/* Compares every result at the fixture's point. */
static void compare(Comparison *comparison)
{
    Error error;
    Fixture *fixture = &comparison->fixture;
    PlainScheme *twin = comparison->twin;
    ASSERT_OK(plain_scheme_residual(twin, &fixture->point, comparison->residual, &error), error);
    ASSERT_OK(plain_scheme_tangent(twin, comparison->direction, comparison->tangent, &error),
              error);
    compare_fields(comparison);
    assert_agree(comparison, "F", fixture_residual(fixture), comparison->residual,
                 fixture->sample.dofs);
    compare_tangent(comparison);
    compare_transposed(comparison);
    compare_blocks(comparison);
}

/* Gives the point every term that the model can take, but for a frozen viscosity. */
static void use_every_term(Fixture *fixture)
{
    const Physics *physics = &fixture->sample.physics;
    const int64_t nodes = grid_node_count(&fixture->sample.grid);
    Point *point = &fixture->point;
    fixture_use_all_terms(fixture);
    point->homotopy = physics->has_wave_speed ? 0.3 : 0;
    if (physics->derived.q_count > 0) {
        point->q_shift = 1.7;
        point->q_offset = fixture_random_array(fixture, nodes * physics->derived.q_count, 4);
    }
    if (physics->derived.w_count > 0) {
        point->w_shift = 2.5;
        point->w_offset = fixture_random_array(fixture, nodes * physics->derived.w_count, 5);
    }
    double *parameters = fixture_array(fixture, physics->parameter_value_count);
    for (int i = 0; i < physics->parameter_value_count; i++) {
        parameters[i] = 1.05 * physics->parameter_values[i];
    }
    point->parameters = parameters;
}

static void freeze_viscosity(Fixture *fixture)
{
    const int64_t nodes = grid_node_count(&fixture->sample.grid);
    double *viscosity = fixture_random_array(fixture, nodes, 6);
    for (int64_t node = 0; node < nodes; node++) {
        viscosity[node] = 0.02 + 0.01 * viscosity[node];
    }
    fixture->point.viscosity = viscosity;
}

/* Compares with no terms, with all of them, and then with any viscosity frozen too. */
static void check(const SampleRecipe *recipe)
{
    Comparison comparison;
    Fixture *fixture = &comparison.fixture;
    comparison_open(&comparison, recipe);
    compare(&comparison);
    use_every_term(fixture);
    compare(&comparison);
    if (fixture->sample.physics.derived.v_count > 0) {
        freeze_viscosity(fixture);
        compare(&comparison);
    }
    fixture_close(fixture);
}

/* The mesh and the operators of a recipe, with a model that has a boundary type `wall`. */
static SampleRecipe with_coupled_model(const SampleRecipe *recipe, const char *text)
{
    return (SampleRecipe){
        .mesh = recipe->mesh, .choice = recipe->choice, .text = text, .wall = "wall"};
}

static void check_mean_traces(const SampleRecipe *recipe)
{
    const SampleRecipe coupled = with_coupled_model(recipe, COUPLED);
    check(&coupled);
}

static void mean_traces_match_the_twin(UNUSED void **state)
{
    for_each_recipe(check_mean_traces);
}

static void check_alternating_traces(const SampleRecipe *recipe)
{
    SampleRecipe coupled = with_coupled_model(recipe, COUPLED);
    coupled.alternating = true;
    check(&coupled);
}

static void alternating_traces_match_the_twin(UNUSED void **state)
{
    for_each_recipe(check_alternating_traces);
}

static void check_own_trace(const SampleRecipe *recipe)
{
    SampleRecipe coupled = with_coupled_model(recipe, COUPLED_WITH_OWN_TRACE);
    coupled.alternating = recipe->mesh.seed % 2;
    check(&coupled);
}

static void a_model_s_own_trace_matches_the_twin(UNUSED void **state)
{
    for_each_recipe(check_own_trace);
}

/* These blocks take a pass for each colour and column, so the meshes in 3D are the smallest. */
static void check_smoothing(const SampleRecipe *recipe)
{
    SampleRecipe coupled = with_coupled_model(recipe, COUPLED);
    coupled.smoothing = true;
    coupled.alternating = recipe->mesh.seed % 2;
    if (shapes[recipe->mesh.shape].dim == 3 && !recipe->mesh.is_periodic) {
        coupled.mesh.cells = 1;
    }
    check(&coupled);
}

static void a_smoothed_viscosity_matches_the_twin(UNUSED void **state)
{
    for_each_recipe(check_smoothing);
}

static void check_partial_model(const SampleRecipe *recipe)
{
    const SampleRecipe partial = {
        .mesh = recipe->mesh,
        .choice = recipe->choice,
        .text = PARTIAL_MODELS[recipe->mesh.seed % COUNT_OF(PARTIAL_MODELS)],
    };
    check(&partial);
}

static void models_with_one_derived_field_match_the_twin(UNUSED void **state)
{
    for_each_recipe(check_partial_model);
}

static void the_homotopy_of_inviscid_models_matches_the_twin(UNUSED void **state)
{
    for_each_recipe(check);
}

static void built_in_viscous_models_match_the_twin_with_each_boundary_type(UNUSED void **state)
{
    const char *gas = "navier_stokes";
    const SampleRecipe meshes[] = {
        {.mesh = {SHAPE_TRI, 2, 2}, .choice = {.degrees = {2, 2}}},
        {.mesh = {SHAPE_QUAD, 2, 3}, .choice = {.degrees = {2, 2}, FAMILY_LOBATTO}},
        {.mesh = {SHAPE_TET, 1, 2}, .choice = {.degrees = {1, 1, 1}}},
        {.mesh = {SHAPE_QUAD, 2, 2, .is_mixed = true}, .choice = {.degrees = {2, 2}}},
        {.mesh = {SHAPE_HEX, 2, 2}, .choice = {.degrees = {1, 1, 1}}},
        {.mesh = {SHAPE_LINE, 5, 2}, .choice = {.degrees = {3}}},
    };
    const SampleRecipe models[] = {
        {.model = gas, .wall = "adiabatic_wall", .switched_on = "shock_capturing"},
        {.model = gas, .wall = "isothermal_wall", .switched_on = "sutherland"},
        {.model = gas, .wall = "slip_wall", .alternating = true},
        {.model = gas, .wall = "farfield", .switched_on = "shock_capturing", .smoothing = true},
        {.model = gas, .wall = "subsonic_outflow"},
        {.model = gas, .wall = "subsonic_inflow", .flux = "rusanov"},
        {.model = "diffusion", .wall = "dirichlet", .source = "sin(3 * x + t)"},
        {.model = "diffusion", .wall = "neumann", .alternating = true},
        {.model = "advection_diffusion", .wall = "neumann"},
        {.model = "viscous_burgers", .wall = "dirichlet", .alternating = true},
        {.model = "wave", .wall = "absorbing"},
        {.model = "wave", .wall = "dirichlet", .alternating = true},
    };
    for (int i = 0; i < COUNT_OF(models); i++) {
        SampleRecipe recipe = models[i];
        recipe.mesh = meshes[i % COUNT_OF(meshes)].mesh;
        recipe.choice = meshes[i % COUNT_OF(meshes)].choice;
        recipe.mesh.seed = 100 + i;
        check(&recipe);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mean_traces_match_the_twin),
        cmocka_unit_test(alternating_traces_match_the_twin),
        cmocka_unit_test(a_model_s_own_trace_matches_the_twin),
        cmocka_unit_test(a_smoothed_viscosity_matches_the_twin),
        cmocka_unit_test(models_with_one_derived_field_match_the_twin),
        cmocka_unit_test(the_homotopy_of_inviscid_models_matches_the_twin),
        cmocka_unit_test(built_in_viscous_models_match_the_twin_with_each_boundary_type),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
