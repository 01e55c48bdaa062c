/* Grids on a few cells whose maps are known formulas, valid and not. */
#include <omp.h>

#include "geometry/grid_build.h"
#include "geometry/mapping_check.h"
#include "mesh/formats/box.h"
#include "mesh/topology/connect.h"
#include "tests/unit/check.h"
#include "tests/unit/geometry/grid_checks.h"

typedef void Formula(const double *xi, double parameter, double *x);

typedef struct {
    ShapeId shape;
    int order;
    int32_t points[9];
} Cell;

static const OperatorChoice LINEAR = {.degrees = {1, 1, 1}};
static const OperatorChoice QUARTIC = {.degrees = {4, 4, 4}};

static Arena arena;
static Mesh mesh;
static Grid grid;
static Error error;

static int release(void **state UNUSED)
{
    arena_release(&arena);
    memory_set_limit(SIZE_MAX);
    return 0;
}

static MeshBuilder start_mesh(int dim, int point_count)
{
    mesh = (Mesh){.dim = dim, .point_count = point_count};
    ASSERT_OK(ALLOCATE(&arena, mesh.points, point_count * dim, &error), error);
    return (MeshBuilder){.arena = &arena, .scratch = &arena, .mesh = &mesh};
}

static void make_cell(ShapeId shape, int order, Formula *formula, double parameter)
{
    MeshBuilder builder = start_mesh(shapes[shape].dim, lattice_size(shape, order));
    int32_t points[MAX_MAP_POINTS];
    int steps[MAX_DIM] = {0};
    int j = 0;
    do {
        double xi[MAX_DIM];
        double x[MAX_DIM];
        for (int d = 0; d < MAX_DIM; d++) {
            xi[d] = d < mesh.dim ? 2.0 * steps[d] / order - 1 : 0;
            x[d] = xi[d];
        }
        formula(xi, parameter, x);
        memcpy(mesh.points + j * mesh.dim, x, mesh.dim * sizeof *x);
        points[j] = j;
        j++;
    } while (lattice_advance(shape, order, steps));
    ASSERT_OK(builder_add_cell(&builder, shape, order, points, &error), error);
    ASSERT_OK(connect_mesh(&builder, &error), error);
}

static void make_plane_mesh(const double (*points)[2], int point_count, const Cell *cells,
                            int count)
{
    MeshBuilder builder = start_mesh(2, point_count);
    memcpy(mesh.points, points, point_count * sizeof *points);
    for (const Cell *cell = cells; cell < cells + count; cell++) {
        ASSERT_OK(builder_add_cell(&builder, cell->shape, cell->order, cell->points, &error),
                  error);
    }
    ASSERT_OK(connect_mesh(&builder, &error), error);
}

static Status build_grid(OperatorChoice choice)
{
    return grid_build(&arena, &mesh, &choice, &grid, &error);
}

static void assert_volume(OperatorChoice choice, double volume, double tolerance)
{
    ASSERT_OK(build_grid(choice), error);
    assert_grid_is_consistent(&mesh, &grid);
    ASSERT_CLOSE(grid_volume(&grid), volume, tolerance);
    /* Equally spaced points of order 10 magnify round-off a hundredfold. */
    ASSERT_CLOSE(grid_identity_error(&grid), 0, mesh.cells[0].order < 10 ? 1e-14 : 1e-12);
}

/* det J = sign * (1 + xi / 2) */
static void stretched(const double *xi, double sign, double *x)
{
    x[0] = sign * (xi[0] + xi[0] * xi[0] / 4);
}

/* A simplex's centroid lies at xi = -1/3 in 2D and at -1/2 in 3D. */
static void curved_cells_of_either_orientation_have_their_volumes(void **state UNUSED)
{
    const double volumes[SHAPE_COUNT] = {0, 2, 2 * (1 - 1.0 / 6), 4, 4.0 / 3 * (1 - 1.0 / 4), 8};
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        for (int sign = -1; sign <= 1; sign += 2) {
            make_cell(shape, 2, stretched, sign);
            assert_volume(LINEAR, volumes[shape], 1e-14);

            /* Outward normals: the flux of the field x is dim times the volume. */
            assert_volume(QUARTIC, volumes[shape], 1e-14);
            double flux = 0;
            for (int f = 0; f < shapes[shape].face_count; f++) {
                const Rule *rule = &grid_face_operator(&grid, &grid.faces[f])->rule;
                for (int j = 0; j < rule->count * grid.dim; j++) {
                    const int64_t at = grid.faces[f].first_point * grid.dim + j;
                    flux +=
                        rule->weights[j / grid.dim] * grid.normals[at] * grid.face_coordinates[at];
                }
            }
            ASSERT_CLOSE(flux, grid.dim * volumes[shape], 1e-13);
        }
    }
}

/* An eighth of a ring between the radii 1 and 2. The first direction runs around it. */
static void ring(const double *xi, double parameter UNUSED, double *x)
{
    const double radius = 1.5 + xi[1] / 2;
    x[0] = radius * cos(xi[0] * M_PI / 8);
    x[1] = radius * sin(xi[0] * M_PI / 8);
}

static void each_direction_keeps_the_order_that_its_degree_carries(void **state UNUSED)
{
    const double area = 3 * M_PI / 8;
    const double between_chords = 3 * sin(M_PI / 4) / 2;
    make_cell(SHAPE_QUAD, 10, ring, 0);
    assert_volume((OperatorChoice){.degrees = {9, 0}}, area, 1e-13);
    assert_volume((OperatorChoice){.degrees = {0, 9}}, between_chords, 1e-13);
    assert_volume((OperatorChoice){.degrees = {1, 9}, .tensor = FAMILY_LOBATTO}, between_chords,
                  1e-13);
    make_cell(SHAPE_HEX, 6, ring, 0);
    assert_volume((OperatorChoice){.degrees = {5, 0, 1}}, 2 * area, 1e-7);
    assert_volume((OperatorChoice){.degrees = {0, 5, 1}}, 2 * between_chords, 1e-13);
}

/* A unit square, and to its right a triangle of area 1/2. Their shared edge, and the triangle's
 * lower one, are parabolas of height 0.1: by Archimedes, each moves an area of 0.1 * 2/3. */
static const double house[][2] = {{0, 0},     {0.5, 0},   {1, 0},      {0, 0.5},  {0.5, 0.5},
                                  {1.1, 0.5}, {0, 1},     {0.5, 1},    {1, 1},    {1.5, -0.1},
                                  {2, 0},     {1.5, 0.5}, {1.05, 0.5}, {0.4, 0.4}};
static const Cell square = {SHAPE_QUAD, 2, {0, 1, 2, 3, 4, 5, 6, 7, 8}};
static const Cell roof = {SHAPE_TRI, 2, {2, 9, 10, 5, 11, 8}};

static double first_element_volume(void)
{
    double volume = 0;
    for (int64_t node = 0; node < grid.node_offsets[1]; node++) {
        volume += grid.mass[node];
    }
    return volume;
}

static void only_the_shared_edge_takes_the_lower_order(void **state UNUSED)
{
    const double segment = 0.1 * 2 / 3;
    make_plane_mesh(house, COUNT_OF(house), (Cell[]){roof, square}, 2);
    assert_volume(LINEAR, 1.5 + segment, 1e-14);
    ASSERT_CLOSE(first_element_volume(), 0.5, 1e-14);
    assert_true(grid.face_operators[grid.faces[1].face_operator].is_own);

    assert_volume((OperatorChoice){.degrees = {1, 1}, .tensor = FAMILY_LOBATTO}, 1.5 + segment,
                  1e-14);
    ASSERT_CLOSE(first_element_volume(), 0.5 + segment, 1e-14);
    assert_true(grid.face_operators[grid.faces[1].face_operator].is_own);
    assert_false(grid.face_operators[grid.faces[1].neighbour_face_operator].is_own);
}

static void neighbours_that_do_not_fit_are_refused(void **state UNUSED)
{
    make_plane_mesh(house, COUNT_OF(house),
                    (Cell[]){{SHAPE_TRI, 1, {2, 8, 0}}, {SHAPE_TRI, 1, {8, 2, 13}}}, 2);
    ASSERT_FAILS(build_grid(LINEAR), error, STATUS_BAD_CASE,
                 "elements 0 and 1 fold over one another at their face near (1, 0.5)");

    make_plane_mesh(house, COUNT_OF(house), (Cell[]){roof, square}, 2);
    mesh.cell_points[3] = 12;
    ASSERT_FAILS(build_grid(LINEAR), error, STATUS_BAD_CASE, "give different shapes to their face");
}

/* det J = 3 (xi + 0.3)^2 + least */
static void pinched(const double *xi, double least, double *x)
{
    x[0] = pow(xi[0] + 0.3, 3) + least * xi[0];
}

static void a_fault_between_any_samples_is_found(void **state UNUSED)
{
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        make_cell(shape, 3, pinched, 1e-8);
        ASSERT_OK(build_grid(QUARTIC), error);
        make_cell(shape, 3, pinched, 0);
        ASSERT_FAILS(build_grid(QUARTIC), error, STATUS_BAD_CASE, "is flat: det J vanishes near (");
        make_cell(shape, 3, pinched, -1e-8);
        ASSERT_FAILS(build_grid(QUARTIC), error, STATUS_BAD_CASE, "is tangled: det J changes sign");
        assert_int_equal(error.element, 0);
    }
}

static void straight_cells_can_be_invalid(void **state UNUSED)
{
    make_plane_mesh(house, COUNT_OF(house), &(Cell){SHAPE_QUAD, 1, {0, 2, 6, 13}}, 1);
    ASSERT_FAILS(build_grid(LINEAR), error, STATUS_BAD_CASE,
                 "element 0, a quad, is tangled: det J changes sign near (0.4, 0.4)");
    make_plane_mesh(house, COUNT_OF(house), &(Cell){SHAPE_QUAD, 1, {0, 2, 8, 6}}, 1);
    ASSERT_FAILS(build_grid(LINEAR), error, STATUS_BAD_CASE, "is tangled");

    /* In line but for rounding, and then merely thin. */
    const double slivers[][2] = {{1000.1, 7.1}, {1000.2, 7.4}, {1000.3, 7.7}, {1000.3, 7.7 + 1e-9}};
    make_plane_mesh(slivers, 4, &(Cell){SHAPE_TRI, 1, {0, 1, 2}}, 1);
    ASSERT_FAILS(build_grid(LINEAR), error, STATUS_BAD_CASE, "element 0, a tri, is flat");
    make_plane_mesh(slivers, 4, &(Cell){SHAPE_TRI, 1, {0, 1, 3}}, 1);
    assert_volume(LINEAR, 0.5e-10, 1e-13);
}

/* A thin arch whose upper side is the longer, and so ends below the lower side. */
static void arch(const double *xi, double parameter UNUSED, double *x)
{
    x[0] = xi[0] * (1 + xi[1] / 2);
    x[1] = xi[1] / 10 - x[0] * x[0];
}

static void a_map_that_only_the_reduction_tangles_says_so(void **state UNUSED)
{
    make_cell(SHAPE_QUAD, 2, arch, 0);
    assert_volume(LINEAR, 0.4, 1e-14);
    ASSERT_FAILS(build_grid((OperatorChoice){.degrees = {1, 1}, .tensor = FAMILY_LOBATTO}), error,
                 STATUS_BAD_CASE, "is tangled once its map is reduced");
}

static void shaken(const double *xi, double seed, double *x)
{
    uint64_t bits =
        (uint64_t)(seed * 1e4 + 1000 * (xi[0] + 1) + 130 * (xi[1] + 1) + 9 * (xi[2] + 1));
    bits *= bits * bits;
    for (int i = 0; i < MAX_DIM; i++) {
        x[i] += seed / 200 * random_signed(&bits);
    }
}

static double determinant_at(const Mapping *map, const double *xi)
{
    MappedPoint point;
    double cofactors[MAX_DIM][MAX_DIM];
    mapping_evaluate(map, xi, &point);
    return mapping_cofactors(&point, cofactors);
}

/* A valid map has no sample of the other sign, and a tangled one has it at the place named. */
static void verdicts_agree_with_dense_sampling(void **state UNUSED)
{
    enum {
        SAMPLING = 12
    };
    static Mapping map;
    for (ShapeId shape = SHAPE_TRI; shape < SHAPE_COUNT; shape++) {
        MapChecker *checker;
        ASSERT_OK(map_checker_create(&arena, shapes[shape].dim, 3, &checker, &error), error);
        int valid_count = 0;
        for (int seed = 1; seed <= 60; seed++) {
            make_cell(shape, 2 + seed % 2, shaken, seed);
            mapping_of_cell(&mesh, 0, &map);
            const MapVerdict verdict = mapping_check(checker, &map);
            if (verdict.condition != MAP_VALID) {
                assert_true(verdict.orientation * determinant_at(&map, verdict.xi) < 0);
                continue;
            }
            valid_count++;
            int k[MAX_DIM] = {0};
            do {
                const double step = 2.0 / SAMPLING;
                const double xi[MAX_DIM] = {k[0] * step - 1, k[1] * step - 1, k[2] * step - 1};
                assert_true(verdict.orientation * determinant_at(&map, xi) > 0);
            } while (lattice_advance(shape, SAMPLING, k));
        }
        assert_in_range(valid_count, 5, 55);
    }
}

static void the_lowest_bad_element_is_reported(void **state UNUSED)
{
    const Box box = {SHAPE_LINE, {200}, {0}, {200}};
    ASSERT_OK(mesh_box(&arena, &box, &mesh, &error), error);
    const int flat[] = {50, 31, 33, 100, 199};
    for (int i = 0; i < COUNT_OF(flat); i++) {
        mesh.points[flat[i] + 1] = mesh.points[flat[i]];
    }
    for (int threads = 4; threads >= 1; threads--) {
        omp_set_num_threads(threads);
        ASSERT_FAILS(build_grid(LINEAR), error, STATUS_BAD_CASE, "element 31, a line, is flat");
        assert_int_equal(error.element, 31);
    }
}

static void a_grid_past_the_memory_limit_is_too_large(void **state UNUSED)
{
    const Box box = {SHAPE_HEX, {20, 20, 20}, {0}, {1, 1, 1}};
    ASSERT_OK(mesh_box(&arena, &box, &mesh, &error), error);
    memory_set_limit(100 << 20);
    assert_int_equal(build_grid((OperatorChoice){.degrees = {12, 12, 12}}), STATUS_TOO_LARGE);
    arena_release(&arena);
    assert_int_equal(memory_in_use(), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(curved_cells_of_either_orientation_have_their_volumes, release),
        cmocka_unit_test_teardown(each_direction_keeps_the_order_that_its_degree_carries, release),
        cmocka_unit_test_teardown(only_the_shared_edge_takes_the_lower_order, release),
        cmocka_unit_test_teardown(neighbours_that_do_not_fit_are_refused, release),
        cmocka_unit_test_teardown(a_fault_between_any_samples_is_found, release),
        cmocka_unit_test_teardown(straight_cells_can_be_invalid, release),
        cmocka_unit_test_teardown(a_map_that_only_the_reduction_tangles_says_so, release),
        cmocka_unit_test_teardown(verdicts_agree_with_dense_sampling, release),
        cmocka_unit_test_teardown(the_lowest_bad_element_is_reported, release),
        cmocka_unit_test_teardown(a_grid_past_the_memory_limit_is_too_large, release),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
