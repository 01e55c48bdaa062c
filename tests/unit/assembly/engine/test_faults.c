/* Bad states and singular blocks name their element, and leave the team fit for the next call. */
#include "tests/unit/assembly/fixture.h"

enum {
    VARIABLES = 4,
    NODES = 9,
    DENSITY = 0,
    ENERGY = 3
};

static const SampleRecipe QUADS = {.mesh = {SHAPE_QUAD, 8, 2, .seed = 1},
                                   .choice = {.degrees = {2, 2, 2}}};

static double *value_at(const Fixture *fixture, int element, int node, int variable)
{
    return &fixture->sample.u[(element * NODES + node) * VARIABLES + variable];
}

/* Every way of using the state must blame this element, on any number of threads. */
static void expect_bad_state(Fixture *fixture, int element, const char *words)
{
    const Assembler *assembler = fixture->sample.assembler;
    const Point *point = &fixture->point;
    const BlockRequest request = fixture_request(fixture, PART_ALL);
    double *values = fixture_list(fixture, &request).values;
    Team *team = &fixture->team;
    for (team->threads = 1; team->threads <= 2; team->threads++) {
        Error error;
        ASSERT_FAILS(check_state(assembler, team, point, &error), error, STATUS_BAD_STATE, words);
        assert_int_equal(error.element, element);
        ASSERT_FAILS(assemble_residual(assembler, team, point, values, &error), error,
                     STATUS_BAD_STATE, words);
        assert_int_equal(error.element, element);
        ASSERT_FAILS(assemble_blocks(assembler, team, point, &request, values, &error), error,
                     STATUS_BAD_STATE, words);
        assert_int_equal(error.element, element);
    }
}

static void the_lowest_bad_element_is_named_and_not_its_neighbour(UNUSED void **state)
{
    Fixture fixture;
    fixture_open(&fixture, &QUADS);
    const double *before = fixture_residual(&fixture);
    const double *u = memcpy(fixture_array(&fixture, fixture.sample.dofs), fixture.sample.u,
                             fixture.sample.dofs * sizeof(double));

    *value_at(&fixture, 60, 4, DENSITY) = -1;
    expect_bad_state(&fixture, 60, "density");
    *value_at(&fixture, 41, 2, ENERGY) = 0.01;
    expect_bad_state(&fixture, 41, "pressure");
    *value_at(&fixture, 33, 8, ENERGY) = INFINITY;
    expect_bad_state(&fixture, 33, "node 8");
    *value_at(&fixture, 17, 0, 1) = NAN;
    expect_bad_state(&fixture, 17, "not finite");

    fixture.point.u = u;
    assert_memory_equal(fixture_residual(&fixture), before, fixture.sample.dofs * sizeof(double));
    fixture_close(&fixture);
}

static void a_bad_trace_of_good_nodes_is_found(UNUSED void **state)
{
    Fixture fixture;
    fixture_open(&fixture, &QUADS);
    /* The middle of three Gauss nodes has the weight -2/3 at the ends. */
    *value_at(&fixture, 29, 4, DENSITY) = 5;
    expect_bad_state(&fixture, 29, "its face");
    fixture_close(&fixture);
}

static void a_source_that_is_not_finite_is_named(UNUSED void **state)
{
    Error error;
    SampleRecipe recipe = QUADS;
    recipe.source = "sqrt(0.7 - y)";
    Fixture fixture;
    fixture_open(&fixture, &recipe);
    int64_t node = 0;
    while (fixture.sample.grid.coordinates[2 * node + 1] <= 0.7) {
        node++;
    }
    double *residual = fixture_array(&fixture, fixture.sample.dofs);
    ASSERT_FAILS(assemble_residual(fixture.sample.assembler, &fixture.team, &fixture.point,
                                   residual, &error),
                 error, STATUS_BAD_STATE, "source");
    assert_int_equal(error.element, node / NODES);
    fixture_close(&fixture);
}

static void with_no_flux_only_a_shift_makes_a_block_invertible(UNUSED void **state)
{
    Error error;
    SampleRecipe recipe = QUADS;
    recipe.model = "advection";
    Fixture fixture;
    fixture_open(&fixture, &recipe);
    const Grid *grid = &fixture.sample.grid;
    fixture.point.parameters =
        fixture_array(&fixture, fixture.sample.physics.parameter_value_count);
    fixture.point.shift = 4;
    BlockRequest request = fixture_request(&fixture, PART_DIAGONAL);
    request.inverse = true;
    double *inverses = fixture_blocks(&fixture, &request).values;
    for (int64_t node = 0; node < grid_node_count(grid); node++) {
        for (int p = 0; p < NODES; p++) {
            ASSERT_CLOSE(4 * grid->mass[node] * inverses[node * NODES + p], p == node % NODES,
                         1e-15);
        }
    }

    double *shifts = fixture_random_array(&fixture, grid->element_count, 1);
    shifts[21] = 0;
    shifts[55] = 0;
    fixture.point.element_shifts = shifts;
    fixture.team.threads = 2;
    ASSERT_FAILS(assemble_blocks(fixture.sample.assembler, &fixture.team, &fixture.point, &request,
                                 inverses, &error),
                 error, STATUS_SINGULAR, "element 21");
    assert_int_equal(error.element, 21);
    fixture_close(&fixture);
}

static void a_value_too_large_for_a_float_is_refused(UNUSED void **state)
{
    Error error;
    Fixture fixture;
    fixture_open(&fixture, &QUADS);
    fixture.point.alpha = 1e60;
    BlockRequest request = fixture_request(&fixture, PART_DIAGONAL);
    double *values = fixture_blocks(&fixture, &request).values;
    request.single_precision = true;
    ASSERT_FAILS(assemble_blocks(fixture.sample.assembler, &fixture.team, &fixture.point, &request,
                                 values, &error),
                 error, STATUS_BAD_REQUEST, "f4");
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_lowest_bad_element_is_named_and_not_its_neighbour),
        cmocka_unit_test(a_bad_trace_of_good_nodes_is_found),
        cmocka_unit_test(a_source_that_is_not_finite_is_named),
        cmocka_unit_test(with_no_flux_only_a_shift_makes_a_block_invertible),
        cmocka_unit_test(a_value_too_large_for_a_float_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
