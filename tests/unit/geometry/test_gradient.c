/* Collocation differentiation on warped meshes of every shape. */
#include <math.h>

#include "geometry/gradient.h"
#include "geometry/grid_build.h"
#include "mesh/formats/box.h"
#include "tests/support/warped_mesh.h"
#include "tests/unit/check.h"

static const double SLOPE[MAX_DIM] = {2, -3, 0.5};

/* The largest errors in the gradients of s = 7 + SLOPE . x and of sin(s). */
typedef struct {
    double linear;
    double smooth;
} Errors;

static Errors gradient_errors(const WarpedMesh *recipe, OperatorChoice choice)
{
    Arena arena = {0};
    Error error;
    Mesh mesh;
    Grid grid;
    ASSERT_OK(warped_mesh_build(&arena, recipe, &mesh, &error), error);
    ASSERT_OK(grid_build(&arena, &mesh, &choice, &grid, &error), error);
    const int64_t nodes = grid_node_count(&grid);
    const int dim = grid.dim;
    double *field = NULL;
    double *gradient = NULL;
    ASSERT_OK(ALLOCATE(&arena, field, 2 * nodes, &error), error);
    ASSERT_OK(ALLOCATE(&arena, gradient, 2 * nodes * dim, &error), error);
    for (int64_t node = 0; node < nodes; node++) {
        field[2 * node] = 7;
        for (int i = 0; i < dim && i < MAX_DIM; i++) {
            field[2 * node] += SLOPE[i] * grid.coordinates[node * dim + i];
        }
        field[2 * node + 1] = sin(field[2 * node]);
    }
    grid_gradient(&grid, field, 2, gradient);

    Errors errors = {0};
    for (int64_t node = 0; node < nodes; node++) {
        for (int i = 0; i < dim && i < MAX_DIM; i++) {
            const double linear = gradient[2 * node * dim + i] - SLOPE[i];
            const double smooth =
                gradient[(2 * node + 1) * dim + i] - SLOPE[i] * cos(field[2 * node]);
            assert_true(isfinite(linear + smooth));
            errors.linear = fmax(errors.linear, fabs(linear));
            errors.smooth = fmax(errors.smooth, fabs(smooth));
        }
    }
    arena_release(&arena);
    return errors;
}

static void a_linear_field_is_exact_whatever_the_order_of_the_map(void **state UNUSED)
{
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        for (int order = 1; order <= 4; order++) {
            const WarpedMesh recipe = {.shape = shape, .cells = 2, .order = order, .seed = 1};
            for (int p = 1; p <= 4; p++) {
                const int q = shapes[shape].is_simplex ? p : 5 - p;
                const OperatorChoice even = {.degrees = {p, p, p}};
                const OperatorChoice uneven = {.degrees = {p, q, p},
                                               .tensor = order % 2 ? FAMILY_LOBATTO : FAMILY_RADAU,
                                               .simplex = FAMILY_GAMMA};
                ASSERT_CLOSE(gradient_errors(&recipe, even).linear, 0, 1e-11);
                ASSERT_CLOSE(gradient_errors(&recipe, uneven).linear, 0, 1e-11);
            }
        }
    }
}

static void a_smooth_field_converges_at_the_degree(void **state UNUSED)
{
    const OperatorChoice cubic = {.degrees = {3, 3, 3}};
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        WarpedMesh recipe = {.shape = shape, .cells = 4, .order = 2, .keeps_vertices = true};
        const double coarse = gradient_errors(&recipe, cubic).smooth;
        recipe.cells *= 2;
        ASSERT_CLOSE(log2(coarse / gradient_errors(&recipe, cubic).smooth), 3, 0.6);
    }
}

static void the_metrics_replace_a_singular_jacobian(void **state UNUSED)
{
    Arena arena = {0};
    Error error;
    Mesh mesh;
    Grid grid;
    const Box box = {.shape = SHAPE_QUAD, .cells = {1, 1}, .upper = {2, 5}};
    ASSERT_OK(mesh_box(&arena, &box, &mesh, &error), error);
    ASSERT_OK(grid_build(&arena, &mesh, &(OperatorChoice){.degrees = {1, 1, 1}}, &grid, &error),
              error);
    double field[4];
    double gradient[4][2];
    for (int node = 0; node < 4; node++) {
        double *x = grid.coordinates + 2 * node;
        field[node] = SLOPE[0] * x[0] + SLOPE[1] * x[1];
        x[1] = x[0]; /* puts the nodes on one line */
    }
    grid_gradient(&grid, field, 1, *gradient);
    for (int node = 0; node < 4; node++) {
        ASSERT_CLOSE(gradient[node][0], SLOPE[0], 1e-13);
        ASSERT_CLOSE(gradient[node][1], SLOPE[1], 1e-13);
    }
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_linear_field_is_exact_whatever_the_order_of_the_map),
        cmocka_unit_test(a_smooth_field_converges_at_the_degree),
        cmocka_unit_test(the_metrics_replace_a_singular_jacobian),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
