/* Threads, ranges, order and precision change where the values go, and never what they are. */
#include "assembly/jacobian/writer.h"
#include "tests/unit/assembly/fixture.h"

/* Large enough for several batches on each thread. */
static const SampleRecipe MIXED = {.mesh = {SHAPE_QUAD, 9, 2, .seed = 1, .is_mixed = true},
                                   .choice = {.degrees = {2, 2, 2}}};
static const SampleRecipe TRIANGLES = {.mesh = {SHAPE_TRI, 7, 2, .seed = 2},
                                       .choice = {.degrees = {3, 3, 3}}};
static const SampleRecipe HEXAHEDRA = {.mesh = {SHAPE_HEX, 3, 2, .seed = 3},
                                       .choice = {.degrees = {2, 2, 2}}};

static const SampleRecipe VISCOUS = {.mesh = {SHAPE_QUAD, 6, 2, .seed = 4, .is_mixed = true},
                                     .choice = {.degrees = {1, 1, 1}},
                                     .model = "navier_stokes"};
static const SampleRecipe SMOOTHED = {.mesh = {SHAPE_LINE, 150, 1, .seed = 5},
                                      .choice = {.degrees = {1, 1, 1}},
                                      .smoothing = true,
                                      .model = "navier_stokes",
                                      .switched_on = "shock_capturing"};

/* Runs a check on diagonal blocks, their inverses and all blocks, of each of the problems. */
static void for_each_request(void (*check)(Fixture *fixture, BlockRequest request))
{
    const SampleRecipe *const recipes[] = {&MIXED, &TRIANGLES, &HEXAHEDRA, &VISCOUS, &SMOOTHED};
    for (int i = 0; i < COUNT_OF(recipes); i++) {
        Fixture fixture;
        fixture_open(&fixture, recipes[i]);
        BlockRequest request = fixture_request(&fixture, PART_DIAGONAL);
        check(&fixture, request);
        request.inverse = true;
        check(&fixture, request);
        check(&fixture, fixture_request(&fixture, PART_ALL));
        fixture_close(&fixture);
    }
}

static void check_threads(Fixture *fixture, BlockRequest request)
{
    fixture->team.threads = 1;
    const BlockList expected = fixture_blocks(fixture, &request);
    const double *residual = fixture_residual(fixture);
    for (fixture->team.threads = 2; fixture->team.threads <= 3; fixture->team.threads++) {
        assert_memory_equal(fixture_blocks(fixture, &request).values, expected.values,
                            value_count(&expected) * sizeof(double));
        assert_memory_equal(fixture_residual(fixture), residual,
                            fixture->sample.dofs * sizeof(double));
    }
}

static void any_number_of_threads_gives_the_same_bits(UNUSED void **state)
{
    for_each_request(check_threads);
}

static void check_pages(Fixture *fixture, BlockRequest rest)
{
    const BlockList whole = fixture_blocks(fixture, &rest);
    const int64_t page_size = (int64_t)value_count(&whole) / 7;
    int64_t block = 0;
    while (rest.count > 0) {
        const BlockExtent extent = measure_blocks(fixture->sample.assembler, &rest, page_size);
        BlockRequest page = rest;
        page.count = extent.elements;
        const BlockList blocks = fixture_blocks(fixture, &page);
        assert_in_range(extent.values, 1, page_size);
        assert_int_equal(extent.values, value_count(&blocks));
        assert_memory_equal(blocks.rows, whole.rows + block, blocks.count * sizeof(int64_t));
        assert_memory_equal(blocks.columns, whole.columns + block, blocks.count * sizeof(int64_t));
        assert_memory_equal(blocks.values, whole.values + whole.offsets[block],
                            extent.values * sizeof(double));
        block += blocks.count;
        rest.first += page.count;
        rest.count -= page.count;
    }
    assert_int_equal(block, whole.count);
}

static void pages_are_the_pieces_of_the_whole(UNUSED void **state)
{
    for_each_request(check_pages);
}

static void check_row_order(Fixture *fixture, BlockRequest request)
{
    const BlockList by_columns = fixture_blocks(fixture, &request);
    request.row_major = true;
    const BlockList by_rows = fixture_blocks(fixture, &request);
    for (int64_t b = 0; b < by_rows.count; b++) {
        const int64_t at = by_rows.offsets[b];
        const int rows =
            grid_operator(&fixture->sample.grid, (int32_t)by_rows.rows[b])->node_count *
            fixture->sample.physics.variable_count;
        const int64_t columns = (by_rows.offsets[b + 1] - at) / rows;
        for (int64_t i = 0; i < rows * columns; i++) {
            ASSERT_CLOSE(by_rows.values[at + i % rows * columns + i / rows],
                         by_columns.values[at + i], 0);
        }
    }
}

static void row_order_transposes_each_block(UNUSED void **state)
{
    for_each_request(check_row_order);
}

static void check_single_precision(Fixture *fixture, BlockRequest request)
{
    const BlockList doubles = fixture_blocks(fixture, &request);
    request.single_precision = true;
    const float *floats = (const float *)fixture_blocks(fixture, &request).values;
    for (size_t i = 0; i < value_count(&doubles); i++) {
        ASSERT_CLOSE(floats[i], (float)doubles.values[i], 0);
    }
    assert_true(isnan(floats[value_count(&doubles)]));
}

static void single_precision_rounds_the_doubles(UNUSED void **state)
{
    for_each_request(check_single_precision);
}

static void check_alignment(Fixture *fixture, BlockRequest request)
{
    Error error;
    request.count = 3;
    const BlockList expected = fixture_blocks(fixture, &request);
    const size_t count = value_count(&expected);
    for (int offset = 1; offset <= MAX_LANES; offset++) {
        double *values = fixture_array(fixture, (int64_t)count + offset + 1) + offset;
        values[-1] = 7;
        values[count] = 7;
        ASSERT_OK(assemble_blocks(fixture->sample.assembler, &fixture->team, &fixture->point,
                                  &request, values, &error),
                  error);
        assert_memory_equal(values, expected.values, count * sizeof(double));
        assert_true(values[-1] == 7 && values[count] == 7);
    }
}

static void values_may_start_anywhere_in_a_cache_line(UNUSED void **state)
{
    for_each_request(check_alignment);
}

/* A result that is too large for the cache is streamed, unless it is made in place. */
static void streamed_values_have_the_bits_of_single_rows(UNUSED void **state)
{
    Error error;
    Fixture fixture;
    fixture_open(&fixture, &(SampleRecipe){.mesh = {SHAPE_TET, 3, 1, .seed = 6},
                                           .choice = {.degrees = {2, 2, 2}}});
    BlockRequest request = fixture_request(&fixture, PART_ALL);
    request.row_major = true;
    const BlockList whole = fixture_list(&fixture, &request);
    const size_t count = value_count(&whole);
    assert_true(count > CACHED_VALUES);
    double *values = fixture_array(&fixture, (int64_t)count + 2) + 1; /* inside a cache line */
    const Assembler *assembler = fixture.sample.assembler;
    for (int isa = 0; isa < ISA_COUNT; isa++) {
        if (!isa_is_available(isa)) {
            continue;
        }
        fixture.team.isa = isa;
        for (int32_t e = 0; e < request.count; e++) {
            const BlockRequest row = {.part = PART_ALL, .row_major = true, .first = e, .count = 1};
            double *expected = whole.values + assembler->stencil->value_offsets[PART_ALL][e];
            ASSERT_OK(
                assemble_blocks(assembler, &fixture.team, &fixture.point, &row, expected, &error),
                error);
        }
        memset(values, 0xff, count * sizeof(double));
        ASSERT_OK(
            assemble_blocks(assembler, &fixture.team, &fixture.point, &request, values, &error),
            error);
        assert_int_equal(memcmp(values, whole.values, count * sizeof(double)), 0);
        assert_true(values[-1] == 0 && values[count] == 0);
    }
    fixture_close(&fixture);
}

static void a_page_holds_one_element_however_small_it_is(UNUSED void **state)
{
    Fixture fixture;
    fixture_open(&fixture, &TRIANGLES);
    BlockRequest request = fixture_request(&fixture, PART_DIAGONAL);
    assert_int_equal(measure_blocks(fixture.sample.assembler, &request, 1).values, 40 * 40);
    request.count = 0;
    assert_int_equal(measure_blocks(fixture.sample.assembler, &request, 1).elements, 0);
    assert_int_equal(fixture_blocks(&fixture, &request).count, 0);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_number_of_threads_gives_the_same_bits),
        cmocka_unit_test(pages_are_the_pieces_of_the_whole),
        cmocka_unit_test(row_order_transposes_each_block),
        cmocka_unit_test(single_precision_rounds_the_doubles),
        cmocka_unit_test(values_may_start_anywhere_in_a_cache_line),
        cmocka_unit_test(streamed_values_have_the_bits_of_single_rows),
        cmocka_unit_test(a_page_holds_one_element_however_small_it_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
