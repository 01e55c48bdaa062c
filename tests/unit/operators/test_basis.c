#include "operators/basis.h"
#include "tests/unit/check.h"

#include "tests/unit/operators/fixtures.h"

/* The equally spaced points of an order, vertices and edges included. */
static double *lattice_points(Arena *arena, ShapeId shape, int order)
{
    double *points = doubles(arena, lattice_size(shape, order) * shapes[shape].dim);
    int steps[MAX_DIM] = {0};
    int next = 0;
    do {
        for (int d = 0; d < shapes[shape].dim; d++) {
            points[next++] = 2. * steps[d] / order - 1;
        }
    } while (lattice_advance(shape, order, steps));
    return points;
}

static void bases_are_orthonormal(void **state UNUSED)
{
    const int degrees[SHAPE_COUNT] = {
        [SHAPE_LINE] = 32, [SHAPE_TRI] = 12, [SHAPE_QUAD] = 7, [SHAPE_TET] = 7, [SHAPE_HEX] = 3};
    Arena arena = {0};
    for (ShapeId shape = SHAPE_POINT; shape < SHAPE_COUNT; shape++) {
        const Rule rule = exact_rule(&arena, shape, 2 * degrees[shape]);
        const int size = lattice_size(shape, degrees[shape]);
        double *values = doubles(&arena, rule.count * size);
        basis_tabulate(shape, degrees[shape], rule.points, rule.count, values, NULL);
        for (int i = 0; i < size; i++) {
            for (int j = 0; j <= i; j++) {
                double sum = 0;
                for (int k = 0; k < rule.count; k++) {
                    sum += rule.weights[k] * values[k * size + i] * values[k * size + j];
                }
                ASSERT_CLOSE(sum, i == j, 2e-14);
            }
        }
    }
    arena_release(&arena);
}

static void check_gradients(ShapeId shape, int degree, const double *xi)
{
    const double step = 1e-6;
    const int dim = shapes[shape].dim;
    const int size = lattice_size(shape, degree);
    Arena arena = {0};
    double *gradients = doubles(&arena, dim * size);
    double *differences = doubles(&arena, dim * size);
    double *values = doubles(&arena, size);
    basis_tabulate(shape, degree, xi, 1, NULL, gradients);
    for (int d = 0; d < dim; d++) {
        for (int side = -1; side <= 1; side += 2) {
            double moved[MAX_DIM];
            memcpy(moved, xi, dim * sizeof *moved);
            moved[d] += side * step;
            basis_tabulate(shape, degree, moved, 1, values, NULL);
            for (int i = 0; i < size; i++) {
                differences[d * size + i] += side * values[i] / (2 * step);
            }
        }
    }
    ASSERT_CLOSE(relative_difference(gradients, differences, dim * size), 0, 1e-8);
    arena_release(&arena);
}

static void gradients_match_differences_even_at_vertices(void **state UNUSED)
{
    Arena arena = {0};
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        const double *points = lattice_points(&arena, shape, 4);
        for (int point = 0; point < lattice_size(shape, 4); point++) {
            check_gradients(shape, 5, points + point * shapes[shape].dim);
        }
    }
    arena_release(&arena);
}

static double slope(int direction)
{
    return 0.4 - 0.3 * direction;
}

static double linear(int dim, const double *xi)
{
    double value = 1;
    for (int d = 0; d < dim; d++) {
        value += slope(d) * xi[d];
    }
    return value;
}

static void check_interpolation(Arena *arena, ShapeId shape, int degree)
{
    const int dim = shapes[shape].dim;
    const int size = lattice_size(shape, degree);
    const int count = lattice_size(shape, 3);
    const double *from = lattice_points(arena, shape, degree);
    const double *to = lattice_points(arena, shape, 3);
    double *values = doubles(arena, count * size);
    double *gradients = doubles(arena, dim * count * size);
    Error error;
    ASSERT_OK(basis_interpolation(shape, degree, from, to, count, values, NULL, &error), error);
    ASSERT_OK(basis_interpolation(shape, degree, from, to, count, NULL, gradients, &error), error);
    for (int point = 0; point < count; point++) {
        const double base = linear(dim, to + point * dim);
        double value = 0;
        double gradient[MAX_DIM] = {0};
        for (int i = 0; i < size; i++) {
            const double sample = pow(linear(dim, from + i * dim), degree);
            value += values[point * size + i] * sample;
            for (int d = 0; d < dim; d++) {
                gradient[d] += gradients[(d * count + point) * size + i] * sample;
            }
        }
        ASSERT_CLOSE(value, pow(base, degree), 1e-13);
        for (int d = 0; d < dim; d++) {
            ASSERT_CLOSE(gradient[d], degree * slope(d) * pow(base, degree - 1), 1e-12);
        }
    }
}

static void interpolation_reproduces_a_power_of_a_linear_function(void **state UNUSED)
{
    Arena arena = {0};
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        for (int degree = 1; degree <= 5; degree++) {
            check_interpolation(&arena, shape, degree);
        }
    }
    arena_release(&arena);
}

static void points_that_determine_nothing_are_refused(void **state UNUSED)
{
    const double on_a_line[] = {-1, -1, -0.7, -0.7, -0.1, -0.1};
    double values[3];
    Error error;
    ASSERT_FAILS(basis_interpolation(SHAPE_TRI, 1, on_a_line, on_a_line, 1, values, NULL, &error),
                 error, STATUS_SINGULAR, "3 points on a tri");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bases_are_orthonormal),
        cmocka_unit_test(gradients_match_differences_even_at_vertices),
        cmocka_unit_test(interpolation_reproduces_a_power_of_a_linear_function),
        cmocka_unit_test(points_that_determine_nothing_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
