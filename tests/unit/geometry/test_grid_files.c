/* Grids on curved meshes that Gmsh made. */
#include <unistd.h>

#include "geometry/grid_build.h"
#include "tests/unit/check.h"
#include "tests/unit/geometry/grid_checks.h"
#include "tests/unit/mesh/mesh_checks.h"

static const char PUBLIC[] = SOURCE_DIR "/../shared/meshes";

/* Checks every family and degree, and gives the volume at the highest. */
static double check_file(const char *name)
{
    if (access(PUBLIC, R_OK) != 0) {
        skip();
    }
    Arena arena = {0};
    const Mesh mesh = read_good_mesh(&arena, load_file(&arena, PUBLIC, name));
    Grid grid;
    Error error;
    for (int degree = 1; degree <= 4; degree++) {
        for (TensorFamily family = 0; family < TENSOR_FAMILY_COUNT; family++) {
            const OperatorChoice choice = {.degrees = {degree, degree, degree}, .tensor = family};
            ASSERT_OK(grid_build(&arena, &mesh, &choice, &grid, &error), error);
            assert_grid_is_consistent(&mesh, &grid);
            ASSERT_CLOSE(grid_identity_error(&grid), 0, 1e-14);
        }
    }
    const double volume = grid_volume(&grid);
    arena_release(&arena);
    return volume;
}

/* A rectangle of 43 by 16, less a circle of diameter 1 made of 28 parabolas. Each of those adds
 * two thirds of its chord times its height to the polygon. */
static void the_cylinder_of_triangles_and_quads(void **state UNUSED)
{
    const double half_angle = M_PI / 28;
    const double chord = sin(half_angle);
    const double circle = 28 * chord * (cos(half_angle) / 4 + (1 - cos(half_angle)) / 3);
    ASSERT_CLOSE(check_file("pyfr_inc-cylinder.msh"), 43 * 16 - circle, 1e-8);
}

/* A sixth of the ring between the radii 1 and 2. */
static void cubic_triangles_in_a_ring(void **state UNUSED)
{
    ASSERT_CLOSE(check_file("mfem_periodic-annulus-sector.msh"), M_PI / 2, 1e-5);
}

/* A square of side 2, less a circle of diameter 1/2. */
static void cubic_quads_around_a_hole(void **state UNUSED)
{
    ASSERT_CLOSE(check_file("nektar_extract_square_circ.msh"), 4 - M_PI / 16, 1e-4);
}

static void clockwise_quartic_triangles(void **state UNUSED)
{
    check_file("meshmode_blob2d-order4-h8e-2.msh");
}

static void hexes_of_twenty_points(void **state UNUSED)
{
    check_file("petsc_gmsh-hex-20node.msh");
}

/* A cube of side 2, less a sphere of diameter 1/2. */
static void quartic_tets_around_a_sphere(void **state UNUSED)
{
    ASSERT_CLOSE(check_file("nektar_varopti_cube_sphere.msh"), 8 - M_PI / 48, 2e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_cylinder_of_triangles_and_quads),
        cmocka_unit_test(cubic_triangles_in_a_ring),
        cmocka_unit_test(cubic_quads_around_a_hole),
        cmocka_unit_test(clockwise_quartic_triangles),
        cmocka_unit_test(hexes_of_twenty_points),
        cmocka_unit_test(quartic_tets_around_a_sphere),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
