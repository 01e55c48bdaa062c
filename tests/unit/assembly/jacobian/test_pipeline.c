/* Blocks through u-hat, q, w and v: the three methods against each other, for every switch. */
#include "tests/unit/assembly/fixture.h"

/* Every stage is there and nonlinear, and every field enters both the flux and the source. */
static const char FULL_MODEL[] =
    "state a, b\n"
    "auxiliary w = 1, s = 0\n"
    "constraint(u, q) = [u.w^3 + u.w + u.s - u.a * u.b + rate(u.w) / 5,\n"
    "                    u.s - tanh(sum(q.a) / 20) * u.w / 3]\n"
    "artificial_viscosity v(u, q) = 0.01 + h * u.w^2 * dot(q.b, q.b) / 1000\n"
    "flux(u, n) = [u.a * u.w, u.b * u.s + u.v] * sum(n)\n"
    "wave_speed(u, n) = (2 + u.w^2) * norm(n)\n"
    "viscous_flux(u, q, n) = -[(u.v + u.w / 9) * dot(q.a, n), u.a * dot(q.b + u.s * q.a, n) / 7]\n"
    "diffusivity(u) = u.v + u.a / 7\n"
    "source(u, q) = [u.w * sum(q.b), u.v * u.b]\n"
    "boundary wall(u, q, n):\n"
    "    return trace = [u.a * u.b / 2.5, u.b], flux = [u.w * norm(n), u.v * dot(q.a, n)]\n";

/* w with no gradient. */
static const char CONSTRAINED_MODEL[] = "state a, b\n"
                                        "auxiliary w = 0\n"
                                        "constraint(u) = exp(u.w) + u.w - u.a * u.b + rate(u.w)\n"
                                        "flux(u, n) = [u.w, u.a * u.w] * sum(n)\n"
                                        "wave_speed(u, n) = (3 + u.w) * norm(n)\n";

#define DEGREE(p) .degrees = {p, p, p}
#define FULL .text = FULL_MODEL, .wall = "wall"
#define GAS .model = "navier_stokes", .wall = "adiabatic_wall"

static const SampleRecipe RECIPES[] = {
    {.mesh = {SHAPE_LINE, 7, 2, .seed = 1}, .choice = {DEGREE(3)}, GAS},
    {.mesh = {SHAPE_LINE, 7, 1, .seed = 2},
     .choice = {DEGREE(0)},
     .alternating = true,
     .model = "viscous_burgers"},
    {.mesh = {SHAPE_LINE, 8, 2, .seed = 3},
     .choice = {DEGREE(2), FAMILY_RADAU},
     .smoothing = true,
     FULL},
    {.mesh = {SHAPE_LINE, 1, 1, .seed = 4, .is_periodic = true}, .choice = {DEGREE(2)}, FULL},
    {.mesh = {SHAPE_TRI, 3, 3, .seed = 5}, .choice = {DEGREE(2)}, GAS},
    {.mesh = {SHAPE_TRI, 3, 2, .seed = 6}, .choice = {DEGREE(2)}, FULL},
    {.mesh = {SHAPE_TRI, 3, 2, .seed = 7},
     .choice = {DEGREE(1), .simplex = FAMILY_GAMMA},
     .alternating = true,
     FULL},
    {.mesh = {SHAPE_TRI, 4, 2, .seed = 8}, .choice = {DEGREE(1)}, .smoothing = true, FULL},
    {.mesh = {SHAPE_TRI, 2, 3, .seed = 9}, .choice = {DEGREE(3)}, .text = CONSTRAINED_MODEL},
    {.mesh = {SHAPE_TRI, 2, 3, .seed = 10}, .choice = {DEGREE(3)}},
    {.mesh = {SHAPE_QUAD, 3, 3, .seed = 11},
     .choice = {DEGREE(2)},
     GAS,
     .switched_on = "shock_capturing"},
    {.mesh = {SHAPE_QUAD, 3, 2, .seed = 12}, .choice = {DEGREE(3)}, .model = "wave"},
    {.mesh = {SHAPE_QUAD, 2, 2, .seed = 13, .is_periodic = true},
     .choice = {.degrees = {1, 2}},
     FULL},
    {.mesh = {SHAPE_QUAD, 3, 2, .seed = 14, .is_mixed = true},
     .choice = {DEGREE(2), FAMILY_LOBATTO},
     .smoothing = true,
     FULL},
    {.mesh = {SHAPE_TET, 2, 2, .seed = 15}, .choice = {DEGREE(1)}, GAS},
    {.mesh = {SHAPE_TET, 2, 2, .seed = 16},
     .choice = {DEGREE(1), .simplex = FAMILY_GAMMA},
     .alternating = true,
     FULL},
    {.mesh = {SHAPE_HEX, 3, 2, .seed = 17}, .choice = {DEGREE(1)}, FULL},
    {.mesh = {SHAPE_HEX, 2, 2, .seed = 18},
     .choice = {DEGREE(1), FAMILY_LOBATTO},
     .smoothing = true,
     FULL},
};

/* Small enough that the fields stay near those without them. */
static double *small_array(Fixture *fixture, int per_node, double mean, uint64_t seed)
{
    const int64_t count = grid_node_count(&fixture->sample.grid) * per_node;
    double *array = fixture_random_array(fixture, count, seed);
    for (int64_t i = 0; i < count; i++) {
        array[i] = mean + 0.01 * array[i];
    }
    return array;
}

typedef void Check(const SampleRecipe *recipe, Fixture *fixture);

/* Runs a check at a steady point; with every term; and with the viscosity frozen too. */
static void for_each_switch(Check *check)
{
    for (int i = 0; i < COUNT_OF(RECIPES); i++) {
        Fixture fixture;
        fixture_open(&fixture, &RECIPES[i]);
        const DerivedFields *derived = &fixture.sample.physics.derived;
        Point *point = &fixture.point;
        point->alpha = -1;
        check(&RECIPES[i], &fixture);

        fixture_use_all_terms(&fixture);
        point->homotopy = fixture.sample.physics.has_wave_speed ? 0.4 : 0;
        point->q_shift = 3;
        point->q_offset = small_array(&fixture, derived->q_count, 0, 4);
        point->w_shift = 2;
        point->w_offset = small_array(&fixture, derived->w_count, 0, 5);
        check(&RECIPES[i], &fixture);

        if (derived->v_count > 0) {
            point->viscosity = small_array(&fixture, 1, 0.02, 6);
            check(&RECIPES[i], &fixture);
        }
        fixture_close(&fixture);
    }
}

/* The largest difference in any element's rows, relative to that element's own values. */
static double worst_row(const BlockList *expected, const double *values)
{
    double worst = 0;
    for (int64_t first = 0, end = 0; first < expected->count; first = end) {
        while (end < expected->count && expected->rows[end] == expected->rows[first]) {
            end++;
        }
        const int64_t at = expected->offsets[first];
        const double difference = relative_difference(values + at, expected->values + at,
                                                      (size_t)(expected->offsets[end] - at));
        worst = isnan(difference) || difference > worst ? difference : worst;
    }
    return worst;
}

static double method_error(Fixture *fixture, Part part, Method method, int order)
{
    BlockRequest request = fixture_request(fixture, part);
    const BlockList analytic = fixture_blocks(fixture, &request);
    request.method = method;
    request.difference_order = order;
    return worst_row(&analytic, fixture_blocks(fixture, &request).values);
}

static void check_tangent(const SampleRecipe *recipe, Fixture *fixture)
{
    const bool falls_back = recipe->smoothing && !fixture->point.viscosity;
    assert_int_equal(method_in_use(fixture->sample.assembler, &fixture->point, METHOD_ANALYTIC),
                     falls_back ? METHOD_TANGENT : METHOD_ANALYTIC);
    if (!falls_back) {
        ASSERT_SMALL(recipe, method_error(fixture, PART_DIAGONAL, METHOD_TANGENT, 0), 1e-12);
        ASSERT_SMALL(recipe, method_error(fixture, PART_ALL, METHOD_TANGENT, 0), 1e-12);
    }
}

static void analytic_and_tangent_blocks_agree(UNUSED void **state)
{
    for_each_switch(check_tangent);
}

/* A random direction moves every element, so this also finds a block that the stencil lacks. */
static void check_product(const SampleRecipe *recipe, Fixture *fixture)
{
    ASSERT_SMALL(recipe, fixture_difference_error(fixture, recipe->mesh.seed), 1e-7);
}

static void blocks_match_differences_of_the_residual(UNUSED void **state)
{
    for_each_switch(check_product);
}

static void check_whole_tangent(const SampleRecipe *recipe, Fixture *fixture)
{
    Error error;
    const int64_t dofs = fixture->sample.dofs;
    const double *v = fixture_random_array(fixture, dofs, 7);
    double *tangent = fixture_array(fixture, dofs);
    ASSERT_OK(assemble_tangent(fixture->sample.assembler, &fixture->team, &fixture->point, v,
                               tangent, &error),
              error);
    ASSERT_SMALL(recipe, relative_difference(tangent, fixture_product(fixture, v), dofs), 1e-12);
}

static void the_tangent_is_the_product_with_all_blocks(UNUSED void **state)
{
    for_each_switch(check_whole_tangent);
}

static void check_transposed(const SampleRecipe *recipe, Fixture *fixture)
{
    Error error;
    const Assembler *assembler = fixture->sample.assembler;
    const int64_t dofs = fixture->sample.dofs;
    const double *v = fixture_random_array(fixture, dofs, 7);
    const double *w = fixture_random_array(fixture, dofs, 8);
    double *forward = fixture_array(fixture, dofs);
    double *backward = fixture_array(fixture, dofs);
    ASSERT_OK(assemble_tangent(assembler, &fixture->team, &fixture->point, v, forward, &error),
              error);
    ASSERT_OK(assemble_transposed(assembler, &fixture->team, &fixture->point, w, backward, &error),
              error);
    double difference = 0;
    double size = 0;
    for (int64_t i = 0; i < dofs; i++) {
        difference += w[i] * forward[i] - backward[i] * v[i];
        size += fabs(w[i] * forward[i]);
    }
    ASSERT_SMALL(recipe, difference / size, 1e-14);
}

static void the_transposed_product_is_the_tangents_adjoint(UNUSED void **state)
{
    for_each_switch(check_transposed);
}

static void differences_have_their_order(UNUSED void **state)
{
    Fixture fixture;
    fixture_open(&fixture, &(SampleRecipe){.mesh = {SHAPE_TRI, 2, 2, .seed = 1},
                                           .choice = {DEGREE(2)},
                                           .text = FULL_MODEL});
    assert_true(method_error(&fixture, PART_ALL, METHOD_FINITE_DIFFERENCE, 1) < 1e-5);
    assert_true(method_error(&fixture, PART_DIAGONAL, METHOD_FINITE_DIFFERENCE, 2) < 1e-8);
    BlockRequest request = fixture_request(&fixture, PART_ALL);
    const BlockList exact = fixture_blocks(&fixture, &request);
    request.method = METHOD_FINITE_DIFFERENCE;
    for (request.difference_order = 1; request.difference_order <= 2; request.difference_order++) {
        request.step = 2e-4;
        const double coarse = worst_row(&exact, fixture_blocks(&fixture, &request).values);
        request.step = 1e-4;
        const double fine = worst_row(&exact, fixture_blocks(&fixture, &request).values);
        ASSERT_CLOSE(log2(coarse / fine), request.difference_order, 0.1);
    }
    fixture_close(&fixture);
}

/* Column 0 of an element's diagonal block, by differences of fields that the test derives itself.
 */
static double *first_column(Fixture *fixture, int32_t element, bool moves_neighbours)
{
    Error error;
    const double step = 1e-6;
    const Sample *sample = &fixture->sample;
    const int count = sample->physics.field_count;
    const int64_t *nodes = sample->grid.node_offsets + element;
    const int64_t unknown = nodes[0] * sample->physics.variable_count;
    const double u = sample->u[unknown];
    double *residuals[2];
    for (int side = 0; side < 2; side++) {
        double *fields = fixture_array(fixture, grid_node_count(&sample->grid) * count);
        double *moved = fixture_array(fixture, grid_node_count(&sample->grid) * count);
        ASSERT_OK(derive_fields(sample->assembler, &fixture->team, &fixture->point, fields, &error),
                  error);
        sample->u[unknown] = side ? u + step : u - step;
        ASSERT_OK(derive_fields(sample->assembler, &fixture->team, &fixture->point, moved, &error),
                  error);
        memcpy(fields + nodes[0] * count, moved + nodes[0] * count,
               (nodes[1] - nodes[0]) * count * sizeof(double));
        fixture->point.fields = moves_neighbours ? moved : fields;
        residuals[side] = fixture_residual(fixture) + unknown;
        sample->u[unknown] = u;
    }
    fixture->point.fields = NULL;
    for (int64_t i = 0; i < (nodes[1] - nodes[0]) * sample->physics.variable_count; i++) {
        residuals[0][i] = (residuals[1][i] - residuals[0][i]) / (2 * step);
    }
    return residuals[0];
}

static void leaving_out_the_neighbours_q_gives_another_block(UNUSED void **state)
{
    enum {
        MIDDLE = 4,
        NODES = 9
    };
    Fixture fixture;
    fixture_open(&fixture, &(SampleRecipe){.mesh = {SHAPE_QUAD, 3, 2, .seed = 1},
                                           .choice = {DEGREE(2)},
                                           .model = "diffusion"});
    const double *block =
        fixture_blocks(&fixture, &(BlockRequest){.first = MIDDLE, .count = 1}).values;
    assert_true(relative_difference(first_column(&fixture, MIDDLE, true), block, NODES) < 1e-8);
    assert_true(relative_difference(first_column(&fixture, MIDDLE, false), block, NODES) > 0.01);
    fixture_close(&fixture);
}

static int64_t count_passes(SampleRecipe recipe, int cells, Part part)
{
    Fixture fixture;
    recipe.mesh.cells = cells;
    fixture_open(&fixture, &recipe);
    int64_t passes = 0;
    BlockRequest request = fixture_request(&fixture, part);
    request.method = METHOD_FINITE_DIFFERENCE;
    request.evaluations = &passes;
    fixture_blocks(&fixture, &request);
    fixture_close(&fixture);
    return passes;
}

static void passes_follow_the_stencil_and_not_the_mesh(UNUSED void **state)
{
    SampleRecipe chain = {
        .mesh = {SHAPE_LINE, .order = 1}, .choice = {DEGREE(0)}, .model = "diffusion"};
    assert_int_equal(count_passes(chain, 500, PART_ALL), 5);
    chain.alternating = true;
    assert_int_equal(count_passes(chain, 10, PART_ALL), 3);
    assert_int_equal(count_passes(chain, 500, PART_ALL), 3);

    /* A quad has 12 rivals for its diagonal block, so first-fit colouring needs at most 13. */
    const SampleRecipe plane = {
        .mesh = {SHAPE_QUAD, .order = 1}, .choice = {DEGREE(0)}, .model = "diffusion"};
    assert_in_range(count_passes(plane, 60, PART_DIAGONAL), 5, 13);
}

static void smoothing_keeps_a_constant_and_joins_the_elements(UNUSED void **state)
{
    Error error;
    Fixture fixture;
    fixture_open(&fixture, &(SampleRecipe){.mesh = {SHAPE_QUAD, 3, 1, .seed = 1},
                                           .choice = {DEGREE(2), FAMILY_LOBATTO},
                                           .smoothing = true,
                                           .text = FULL_MODEL});
    const Sample *sample = &fixture.sample;
    const int64_t nodes = grid_node_count(&sample->grid);
    const int count = sample->physics.field_count;
    double *fields = fixture_array(&fixture, nodes * count);
    const double *v = fields + count - 1;
    ASSERT_OK(derive_fields(sample->assembler, &fixture.team, &fixture.point, fields, &error),
              error);
    int shared = 0;
    for (int64_t i = 0; i < nodes * nodes; i++) {
        const double *a = sample->grid.coordinates + 2 * (i / nodes);
        const double *b = sample->grid.coordinates + 2 * (i % nodes);
        if (a < b && hypot(a[0] - b[0], a[1] - b[1]) < 1e-12) {
            ASSERT_CLOSE(v[i / nodes * count], v[i % nodes * count], 1e-15);
            shared++;
        }
    }
    assert_true(shared > 0 && v[0] != v[count]);

    fixture.point.u = sample->uniform;
    ASSERT_OK(derive_fields(sample->assembler, &fixture.team, &fixture.point, fields, &error),
              error);
    for (int64_t node = 0; node < nodes; node++) {
        ASSERT_CLOSE(v[node * count], 0.01, 1e-15);
    }
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(analytic_and_tangent_blocks_agree),
        cmocka_unit_test(blocks_match_differences_of_the_residual),
        cmocka_unit_test(the_tangent_is_the_product_with_all_blocks),
        cmocka_unit_test(the_transposed_product_is_the_tangents_adjoint),
        cmocka_unit_test(differences_have_their_order),
        cmocka_unit_test(leaving_out_the_neighbours_q_gives_another_block),
        cmocka_unit_test(passes_follow_the_stencil_and_not_the_mesh),
        cmocka_unit_test(smoothing_keeps_a_constant_and_joins_the_elements),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
