/* The residual and the blocks, against what does not depend on the fast kernels. */
#include <stdio.h>

#include "assembly/engine/tables.h"
#include "tests/unit/assembly/fixture.h"

/* The recipe, with a source and with walls if it is a gas. */
static SampleRecipe with_every_term(const SampleRecipe *recipe)
{
    SampleRecipe full = *recipe;
    full.source = "sin(3 * x + t)";
    full.wall = recipe->model || recipe->text ? NULL : "slip_wall";
    return full;
}

static void compare_with_twin(const SampleRecipe *recipe, Fixture *fixture, Part part)
{
    Error error;
    const BlockRequest request = fixture_request(fixture, part);
    const BlockList expected = fixture_list(fixture, &request);
    const size_t dofs = fixture->sample.dofs;
    double *expected_residual = fixture_array(fixture, fixture->sample.dofs);
    ASSERT_OK(plain_assemble(&fixture->sample.plain, &fixture->point, expected_residual, &expected,
                             &error),
              error);
    for (int isa = 0; isa < ISA_COUNT; isa++) {
        if (!isa_is_available(isa)) {
            continue;
        }
        fixture->team.isa = isa;
        const double *residual = fixture_residual(fixture);
        const double *values = fixture_blocks(fixture, &request).values;
        ASSERT_SMALL(recipe, relative_difference(residual, expected_residual, dofs), 1e-13);
        ASSERT_SMALL(recipe, relative_difference(values, expected.values, value_count(&expected)),
                     1e-13);
    }
}

static void check_twin(const SampleRecipe *recipe)
{
    const SampleRecipe full = with_every_term(recipe);
    Fixture fixture;
    fixture_open(&fixture, &full);
    compare_with_twin(recipe, &fixture, PART_ALL);
    fixture.point.shift = 40;
    compare_with_twin(recipe, &fixture, PART_DIAGONAL);
    fixture_use_all_terms(&fixture);
    compare_with_twin(recipe, &fixture, PART_ALL);
    fixture_close(&fixture);
}

static void every_instruction_set_matches_the_plain_twin(UNUSED void **state)
{
    for_each_recipe(check_twin);
}

/* The dense kernel has a copy for each number of variables, with its own use of registers. */
static void dense_blocks_match_the_twin_for_every_number_of_variables(UNUSED void **state)
{
    const SampleRecipe recipes[] = {
        {.mesh = {SHAPE_LINE, 3, 2}, .choice = {.degrees = {2}}}, /* a node is its own image */
        {.mesh = {SHAPE_TRI, 2, 2}, .choice = {.degrees = {2, 2}}},
        {.mesh = {SHAPE_TRI, 1, 2}, .choice = {.degrees = {3, 3}}},
        {.mesh = {SHAPE_QUAD, 2, 2}}, /* degree 0, where all points look alike */
        {.mesh = {SHAPE_TET, 1, 2}, .choice = {.degrees = {2, 2, 2}}},
    };
    for (int variables = 1; variables <= UNROLLED_VARIABLES; variables++) {
        char text[256];
        snprintf(text, sizeof text,
                 "state a[%d]\n"
                 "flux(u, n) = u.a * (dot(u.a, u.a) + sum(u.a)) * sum(n)\n"
                 "wave_speed(u, n) = (1 + dot(u.a, u.a)) * norm(n)\n",
                 variables);
        for (int i = 0; i < COUNT_OF(recipes); i++) {
            SampleRecipe recipe = recipes[i];
            recipe.text = text;
            recipe.mesh.seed = 100 * variables + i;
            Fixture fixture;
            fixture_open(&fixture, &recipe);
            assert_non_null(element_plan(fixture.sample.assembler, 0)->dense);
            fixture_use_all_terms(&fixture);
            compare_with_twin(&recipe, &fixture, PART_DIAGONAL);
            fixture_close(&fixture);
        }
    }
}

static void check_differences(const SampleRecipe *recipe)
{
    const SampleRecipe full = with_every_term(recipe);
    Fixture fixture;
    fixture_open(&fixture, &full);
    fixture_use_all_terms(&fixture);
    ASSERT_SMALL(recipe, fixture_difference_error(&fixture, recipe->mesh.seed), 1e-7);
    fixture_close(&fixture);
}

static void blocks_match_central_differences(UNUSED void **state)
{
    for_each_recipe(check_differences);
}

static void check_uniform_flow(const SampleRecipe *recipe)
{
    if (recipe->text) {
        return; /* it has a source */
    }
    Fixture fixture;
    fixture_open(&fixture, recipe);
    fixture.point.u = fixture.sample.uniform;
    const double *residual = fixture_residual(&fixture);
    for (int64_t i = 0; i < fixture.sample.dofs; i++) {
        ASSERT_SMALL(recipe, residual[i], 1e-13);
    }
    fixture_close(&fixture);
}

static void a_uniform_flow_has_no_residual(UNUSED void **state)
{
    for_each_recipe(check_uniform_flow);
}

static void check_conservation(const SampleRecipe *recipe)
{
    if (recipe->text) {
        return;
    }
    SampleRecipe periodic = *recipe;
    periodic.mesh.is_periodic = true;
    Fixture fixture;
    fixture_open(&fixture, &periodic);
    const double *residual = fixture_residual(&fixture);
    const int variables = fixture.sample.physics.variable_count;
    for (int variable = 0; variable < variables; variable++) {
        double total = 0;
        double magnitude = 0;
        for (int64_t i = variable; i < fixture.sample.dofs; i += variables) {
            total += residual[i];
            magnitude += fabs(residual[i]);
        }
        ASSERT_SMALL(recipe, total / magnitude, 1e-13);
    }
    fixture_close(&fixture);
}

static void a_periodic_mesh_conserves_every_variable(UNUSED void **state)
{
    for_each_recipe(check_conservation);
}

static void check_inverses(const SampleRecipe *recipe)
{
    Fixture fixture;
    fixture_open(&fixture, recipe);
    fixture.point.alpha = -1;
    fixture.point.shift = 1;
    BlockRequest request = fixture_request(&fixture, PART_DIAGONAL);
    const BlockList blocks = fixture_blocks(&fixture, &request);
    request.inverse = true;
    const BlockList inverses = fixture_blocks(&fixture, &request);
    for (int32_t e = 0; e < request.count; e++) {
        const int size = grid_operator(&fixture.sample.grid, e)->node_count *
                         fixture.sample.physics.variable_count;
        const int64_t at = blocks.offsets[e];
        ASSERT_SMALL(recipe, distance_from_identity(size, blocks.values + at, inverses.values + at),
                     1e-10);
    }
    fixture_close(&fixture);
}

static void block_times_inverse_is_the_identity(UNUSED void **state)
{
    for_each_recipe(check_inverses);
}

static void check_interpreter(const SampleRecipe *recipe)
{
    SampleRecipe interpreted = *recipe;
    interpreted.interpret = true;
    Fixture fixtures[2];
    fixture_open(&fixtures[0], recipe);
    fixture_open(&fixtures[1], &interpreted);
    const BlockRequest request = fixture_request(&fixtures[0], PART_ALL);
    const BlockList expected = fixture_blocks(&fixtures[0], &request);
    const double *values = fixture_blocks(&fixtures[1], &request).values;
    ASSERT_SMALL(recipe, relative_difference(values, expected.values, value_count(&expected)),
                 1e-13);
    fixture_close(&fixtures[0]);
    fixture_close(&fixtures[1]);
}

static void the_interpreter_gives_the_blocks_of_generated_code(UNUSED void **state)
{
    for_each_recipe(check_interpreter);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_instruction_set_matches_the_plain_twin),
        cmocka_unit_test(dense_blocks_match_the_twin_for_every_number_of_variables),
        cmocka_unit_test(blocks_match_central_differences),
        cmocka_unit_test(a_uniform_flow_has_no_residual),
        cmocka_unit_test(a_periodic_mesh_conserves_every_variable),
        cmocka_unit_test(block_times_inverse_is_the_identity),
        cmocka_unit_test(the_interpreter_gives_the_blocks_of_generated_code),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
