/* Properties of grids on warped meshes of every shape. */
#include <omp.h>

#include "geometry/grid.h"
#include "geometry/grid_build.h"
#include "tests/support/warped_mesh.h"
#include "tests/unit/check.h"
#include "tests/unit/geometry/grid_checks.h"

static const double ROUND_OFF = 1e-14;

static const WarpedMesh kinds[] = {
    {.shape = SHAPE_LINE, .cells = 5}, {.shape = SHAPE_TRI, .cells = 3},
    {.shape = SHAPE_QUAD, .cells = 3}, {.shape = SHAPE_QUAD, .cells = 4, .is_mixed = true},
    {.shape = SHAPE_HEX, .cells = 2},  {.shape = SHAPE_TET, .cells = 2},
};

typedef struct {
    Arena arena;
    Mesh mesh;
    Grid grid;
} Built;

static OperatorChoice uniform(int degree, TensorFamily family)
{
    return (OperatorChoice){.degrees = {degree, degree, degree}, .tensor = family};
}

static void build(const WarpedMesh *recipe, OperatorChoice choice, Built *built)
{
    Error error;
    *built = (Built){0};
    ASSERT_OK(warped_mesh_build(&built->arena, recipe, &built->mesh, &error), error);
    ASSERT_OK(grid_build(&built->arena, &built->mesh, &choice, &built->grid, &error), error);
}

static void check_identity(const WarpedMesh *recipe, OperatorChoice choice)
{
    Built built;
    build(recipe, choice, &built);
    assert_grid_is_consistent(&built.mesh, &built.grid);
    const double error = grid_identity_error(&built.grid);
    if (!(error < ROUND_OFF)) {
        FAIL_TEST("%s of order %d, %s and %s of degrees %d %d %d: off by %g",
                  shapes[recipe->shape].name, recipe->order, tensor_family_names[choice.tensor],
                  simplex_family_names[choice.simplex], choice.degrees[0], choice.degrees[1],
                  choice.degrees[2], error);
    }
    arena_release(&built.arena);
}

static void check_every_family(const WarpedMesh *recipe, int degree)
{
    const bool is_simplex = shapes[recipe->shape].is_simplex;
    for (TensorFamily tensor = 0; tensor < (is_simplex ? 1 : TENSOR_FAMILY_COUNT); tensor++) {
        OperatorChoice choice = uniform(degree, tensor);
        for (; choice.simplex < SIMPLEX_FAMILY_COUNT; choice.simplex++) {
            if (choice.simplex == FAMILY_OMEGA ||
                rule_has_family(recipe->is_mixed ? SHAPE_TRI : recipe->shape, choice.simplex)) {
                check_identity(recipe, choice);
            }
        }
    }
}

static void a_diag_e_triangle_keeps_its_face_rule(void **state UNUSED)
{
    const WarpedMesh recipe = {.shape = SHAPE_QUAD, .cells = 4, .order = 2, .is_mixed = true};
    Built built;
    build(&recipe, (OperatorChoice){{2, 2}, .simplex = FAMILY_DIAG_E}, &built);
    int borrowed = 0;
    for (int i = 0; i < built.grid.face_operator_count; i++) {
        const GridFaceOperator *face = &built.grid.face_operators[i];
        const ShapeId shape = built.grid.types[face->type].shape;
        assert_true(shape == SHAPE_QUAD || face->on_rule.rule.count == 4);
        borrowed += shape == SHAPE_QUAD && face->on_rule.rule.count == 4;
    }
    assert_true(borrowed > 0);
    arena_release(&built.arena);
}

static void the_identity_holds_for_every_order_and_degree(void **state UNUSED)
{
    uint64_t seed = 0;
    for (int kind = 0; kind < COUNT_OF(kinds); kind++) {
        WarpedMesh recipe = kinds[kind];
        for (recipe.order = 1; recipe.order <= 5; recipe.order++) {
            for (int degree = 1; degree <= 4; degree++) {
                recipe.seed = seed++;
                recipe.is_periodic = (degree + recipe.order) % 2;
                check_every_family(&recipe, degree);
            }
        }
    }
}

/* Shuffled cells meet with different degrees along their faces and around their edges. */
static void the_identity_holds_with_a_degree_per_direction(void **state UNUSED)
{
    const OperatorChoice choices[] = {
        {.degrees = {0, 0, 0}},
        {.degrees = {0, 3, 1}},
        {.degrees = {4, 1, 2}},
        {.degrees = {1, 3, 2}, .tensor = FAMILY_LOBATTO},
        {.degrees = {3, 3, 1}, .tensor = FAMILY_LOBATTO},
        {.degrees = {1, 3, 2}, .tensor = FAMILY_RADAU},
        {.degrees = {2, 1, 1}, .tensor = FAMILY_RADAU},
    };
    const ShapeId tensor_shapes[] = {SHAPE_LINE, SHAPE_QUAD, SHAPE_HEX};
    for (int s = 0; s < COUNT_OF(tensor_shapes); s++) {
        for (int c = 0; c < COUNT_OF(choices); c++) {
            const WarpedMesh recipe = {
                .shape = tensor_shapes[s], .cells = 3, .order = 3, .seed = c, .is_periodic = c % 2};
            check_identity(&recipe, choices[c]);
        }
    }
}

static void the_identity_holds_at_the_highest_orders_and_degrees(void **state UNUSED)
{
    const WarpedMesh hex = {.shape = SHAPE_HEX, .cells = 1, .order = 3, .is_periodic = true};
    check_identity(&hex, uniform(20, FAMILY_GAUSS));
    check_identity(&hex, (OperatorChoice){.degrees = {31, 3, 4}, .tensor = FAMILY_LOBATTO});
    const WarpedMesh quads = {.shape = SHAPE_QUAD, .cells = 2, .order = 10};
    check_identity(&quads, uniform(31, FAMILY_GAUSS));
    check_identity(&quads, uniform(3, FAMILY_LOBATTO));
}

static void the_identity_holds_for_tiny_and_distant_cells(void **state UNUSED)
{
    const double places[][2] = {{1e-30, 0}, {1e-7, 1.5}, {1, 1e8}};
    for (int kind = 0; kind < COUNT_OF(kinds); kind++) {
        for (int place = 0; place < 2 * COUNT_OF(places); place++) {
            WarpedMesh recipe = kinds[kind];
            recipe.order = 3;
            recipe.is_periodic = place % 2;
            recipe.size = places[place / 2][0];
            recipe.offset = places[place / 2][1];
            check_identity(&recipe, uniform(2, FAMILY_LOBATTO));
        }
    }
}

static void a_cell_may_be_its_own_neighbour(void **state UNUSED)
{
    for (int kind = 0; kind < COUNT_OF(kinds); kind++) {
        WarpedMesh recipe = kinds[kind];
        recipe.cells = 1;
        recipe.order = 3;
        recipe.is_periodic = true;
        check_identity(&recipe, uniform(1, FAMILY_GAUSS));
        check_identity(&recipe, uniform(3, FAMILY_LOBATTO));
    }
}

/* Opposite sides of the box are translates of each other, before and after the reduction. */
static void a_warped_box_keeps_its_volume(void **state UNUSED)
{
    for (int kind = 0; kind < COUNT_OF(kinds); kind++) {
        WarpedMesh recipe = kinds[kind];
        recipe.order = 2;
        recipe.size = 3;
        Built built;
        build(&recipe, uniform(4, FAMILY_LOBATTO), &built);
        ASSERT_CLOSE(grid_volume(&built.grid), pow(3, built.grid.dim), 1e-13);
        arena_release(&built.arena);
    }
}

/* Each side interpolates its own nodes to its own face points, and must land on the same place. */
static void both_sides_interpolate_to_the_same_points(void **state UNUSED)
{
    for (int kind = 0; kind < COUNT_OF(kinds); kind++) {
        WarpedMesh recipe = kinds[kind];
        const bool is_tensor = !shapes[recipe.shape].is_simplex && !recipe.is_mixed;
        recipe.order = 3;
        recipe.cells = 3;
        OperatorChoice choice = uniform(3, FAMILY_LOBATTO);
        choice.degrees[1] -= is_tensor;
        Built built;
        build(&recipe, choice, &built);
        const Grid *grid = &built.grid;
        for (int32_t element = 0; element < grid->element_count; element++) {
            const double *nodes = grid->coordinates + grid->node_offsets[element] * grid->dim;
            for (int64_t f = grid->face_offsets[element]; f < grid->face_offsets[element + 1];
                 f++) {
                const FaceOperator *face = grid_face_operator(grid, &grid->faces[f]);
                const double *x = grid->face_coordinates + grid->faces[f].first_point * grid->dim;
                double interpolated[64 * MAX_DIM];
                assert_in_range(face->rule.count, 1, 64);
                sparse_multiply(&face->interpolation, nodes, grid->dim, interpolated);
                for (int j = 0; j < face->rule.count * grid->dim; j++) {
                    ASSERT_CLOSE(interpolated[j], x[j], 1e-13);
                }
            }
        }
        arena_release(&built.arena);
    }
}

/* sum_d m_d (D_d x_j) / |det J| is the unit vector e_j. */
static void assert_unit_gradients(const Grid *grid, int32_t element)
{
    const Operator *sbp = grid_operator(grid, element);
    const int dim = grid->dim;
    const int64_t first = grid->node_offsets[element];
    double slopes[MAX_DIM][125 * MAX_DIM];
    assert_in_range(sbp->node_count, 1, 125);
    for (int d = 0; d < dim; d++) {
        sparse_multiply(&sbp->D[d], grid->coordinates + first * dim, dim, slopes[d]);
    }
    for (int node = 0; node < sbp->node_count; node++) {
        const double *metrics = grid->metrics + (first + node) * dim * dim;
        const double determinant = grid->mass[first + node] / sbp->cubature.weights[node];
        for (int entry = 0; entry < dim * dim; entry++) {
            const int i = entry / dim;
            const int j = entry % dim;
            double sum = 0;
            for (int d = 0; d < dim; d++) {
                sum += metrics[d * dim + i] * slopes[d][node * dim + j];
            }
            ASSERT_CLOSE(sum / determinant, i == j, 1e-11);
        }
    }
}

/* At degree 4, the cofactors of a quadratic map need no correction in any dimension. */
static void linear_fields_have_exact_gradients(void **state UNUSED)
{
    for (int kind = 0; kind < COUNT_OF(kinds); kind++) {
        WarpedMesh recipe = kinds[kind];
        recipe.order = 2;
        Built built;
        build(&recipe, uniform(4, FAMILY_GAUSS), &built);
        for (int32_t element = 0; element < built.grid.element_count; element++) {
            assert_unit_gradients(&built.grid, element);
        }
        arena_release(&built.arena);
    }
}

/* For each element, a sum over its left faces that any change of side would alter. */
static double left_signature(const Grid *grid, int32_t element)
{
    double signature = 0;
    for (int64_t f = grid->face_offsets[element]; f < grid->face_offsets[element + 1]; f++) {
        const GridFace *face = &grid->faces[f];
        const Rule *rule = &grid_face_operator(grid, face)->rule;
        double along_x = 0;
        double size = 0;
        for (int k = 0; k < rule->count * grid->dim; k++) {
            const double part =
                rule->weights[k / grid->dim] * grid->normals[face->first_point * grid->dim + k];
            along_x += k % grid->dim == 0 ? part : 0;
            size += fabs(part);
        }
        if (face->neighbour != NO_NEIGHBOUR && fabs(along_x) > 0.02 * size) {
            assert_int_equal(face->is_left, along_x > 0);
        }
        signature += face->is_left ? size : 0;
    }
    return signature;
}

static void numbering_does_not_choose_the_left_side(void **state UNUSED)
{
    for (int kind = 0; kind < COUNT_OF(kinds); kind++) {
        WarpedMesh recipe = kinds[kind];
        recipe.order = 4;
        recipe.is_periodic = true;
        Built shuffled;
        Built plain;
        build(&recipe, uniform(2, FAMILY_GAUSS), &shuffled);
        recipe.keeps_numbering = true;
        build(&recipe, uniform(2, FAMILY_GAUSS), &plain);
        for (int32_t element = 0; element < plain.grid.element_count; element++) {
            ASSERT_CLOSE(left_signature(&shuffled.grid, element),
                         left_signature(&plain.grid, element), 1e-13);
        }
        arena_release(&shuffled.arena);
        arena_release(&plain.arena);
    }
}

static void threads_do_not_change_a_bit(void **state UNUSED)
{
    const WarpedMesh recipe = {.shape = SHAPE_HEX, .cells = 4, .order = 3, .is_periodic = true};
    Built built[2];
    for (int i = 0; i < 2; i++) {
        omp_set_num_threads(3 - 2 * i);
        build(&recipe, uniform(2, FAMILY_LOBATTO), &built[i]);
    }
    const Grid *a = &built[0].grid;
    const Grid *b = &built[1].grid;
    assert_memory_equal(a->mass, b->mass, grid_node_count(a) * sizeof(double));
    assert_memory_equal(a->metrics, b->metrics, grid_node_count(a) * 9 * sizeof(double));
    assert_memory_equal(a->normals, b->normals, a->face_point_count * 3 * sizeof(double));
    arena_release(&built[0].arena);
    arena_release(&built[1].arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_do_not_change_a_bit),
        cmocka_unit_test(the_identity_holds_for_every_order_and_degree),
        cmocka_unit_test(the_identity_holds_with_a_degree_per_direction),
        cmocka_unit_test(the_identity_holds_at_the_highest_orders_and_degrees),
        cmocka_unit_test(the_identity_holds_for_tiny_and_distant_cells),
        cmocka_unit_test(a_diag_e_triangle_keeps_its_face_rule),
        cmocka_unit_test(a_cell_may_be_its_own_neighbour),
        cmocka_unit_test(a_warped_box_keeps_its_volume),
        cmocka_unit_test(both_sides_interpolate_to_the_same_points),
        cmocka_unit_test(linear_fields_have_exact_gradients),
        cmocka_unit_test(numbering_does_not_choose_the_left_side),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
