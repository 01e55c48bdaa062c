#include "operators/cubature_table.h"
#include "tests/unit/check.h"

#include <float.h>
#include <limits.h>

#include "tests/unit/operators/fixtures.h"

static Rule line_rule(Arena *arena, TensorFamily family, int count)
{
    Rule rule;
    Error error;
    ASSERT_OK(rule_tensor(arena, SHAPE_LINE, family, &count, &rule, &error), error);
    return rule;
}

/* Tabulated values, and the closed forms of the small rules. */
static void points_and_weights_are_the_published_ones(void **state UNUSED)
{
    const struct {
        TensorFamily family;
        int count;
        int index;
        double point;
        double weight;
    } published[] = {
        {FAMILY_GAUSS, 1, 0, 0, 2},
        {FAMILY_GAUSS, 2, 1, sqrt(1. / 3), 1},
        {FAMILY_GAUSS, 3, 2, sqrt(3. / 5), 5. / 9},
        {FAMILY_GAUSS, 5, 2, 0, 128. / 225},
        {FAMILY_GAUSS, 5, 4, 0.906179845938664, 0.236926885056189},
        {FAMILY_GAUSS, 16, 8, 0.095012509837637440185, 0.189450610455068496285},
        {FAMILY_GAUSS, 32, 31, 0.997263861849481563545, 0.007018610009470096600},
        {FAMILY_RADAU, 2, 1, 1. / 3, 1.5},
        {FAMILY_RADAU, 3, 2, (1 + sqrt(6)) / 5, (16 - sqrt(6)) / 18},
        {FAMILY_RADAU, 32, 0, -1, 2. / (32 * 32)},
        {FAMILY_LOBATTO, 2, 0, -1, 1},
        {FAMILY_LOBATTO, 3, 1, 0, 4. / 3},
        {FAMILY_LOBATTO, 4, 2, sqrt(1. / 5), 5. / 6},
        {FAMILY_LOBATTO, 5, 3, sqrt(3. / 7), 49. / 90},
        {FAMILY_LOBATTO, 7, 5, sqrt((5 + 2 * sqrt(5. / 3)) / 11), (124 - 7 * sqrt(15)) / 350},
        {FAMILY_LOBATTO, 32, 31, 1, 2. / (32 * 31)},
    };
    Arena arena = {0};
    for (int i = 0; i < COUNT_OF(published); i++) {
        const Rule rule = line_rule(&arena, published[i].family, published[i].count);
        ASSERT_CLOSE(rule.points[published[i].index], published[i].point, 5e-16);
        ASSERT_CLOSE(rule.weights[published[i].index], published[i].weight, 5e-16);
    }
    arena_release(&arena);
}

/* For Chebyshev's T_k, which unlike x^k is far from any polynomial of a lower degree. */
static double integration_error(const Rule *rule, int k)
{
    double sum = k % 2 ? 0 : -2. / (1 - k * k);
    for (int i = 0; i < rule->count; i++) {
        sum += rule->weights[i] * cos(k * acos(rule->points[i]));
    }
    return fabs(sum);
}

static void line_rules_are_symmetric_and_exact_to_their_degree(void **state UNUSED)
{
    const int lost_degrees[TENSOR_FAMILY_COUNT] = {[FAMILY_RADAU] = 1, [FAMILY_LOBATTO] = 2};
    Arena arena = {0};
    for (TensorFamily family = 0; family < TENSOR_FAMILY_COUNT; family++) {
        for (int n = rule_least_points(family); n <= MAX_LINE_POINTS; n++) {
            const Rule rule = line_rule(&arena, family, n);
            for (int i = 0; i < n; i++) {
                assert_true(family == FAMILY_RADAU || rule.points[i] == -rule.points[n - 1 - i]);
                assert_true(family == FAMILY_RADAU || rule.weights[i] == rule.weights[n - 1 - i]);
                assert_true(rule.weights[i] > 0);
                assert_true(i == 0 || rule.points[i] > rule.points[i - 1]);
            }
            const int exactness = 2 * n - 1 - lost_degrees[family];
            for (int k = 0; k <= exactness; k++) {
                ASSERT_CLOSE(integration_error(&rule, k), 0, 2e-14);
            }
            assert_true(integration_error(&rule, exactness + 1) > 0.1);
        }
    }
    arena_release(&arena);
}

static void products_run_fastest_in_the_first_direction(void **state UNUSED)
{
    Arena arena = {0};
    Rule rule;
    Error error;
    ASSERT_OK(rule_tensor(&arena, SHAPE_HEX, FAMILY_LOBATTO, (int[]){3, 2, 4}, &rule, &error),
              error);
    assert_int_equal(rule.count, 24);
    const int point = 1 + 3 * (1 + 2 * 2);
    ASSERT_CLOSE(rule.points[3 * point], 0, 0);
    ASSERT_CLOSE(rule.points[3 * point + 1], 1, 0);
    ASSERT_CLOSE(rule.points[3 * point + 2], sqrt(1. / 5), 2e-16);
    ASSERT_CLOSE(rule.weights[point], 10. / 9, 5e-16);
    arena_release(&arena);
}

/* With l = (1 + xi) / 2, the integral of l^powers is 2^dim / prod (power + 1) on a tensor shape,
 * and 2^dim prod power! / (dim + sum power)! on a simplex. */
static double exact_moment(const Shape *shape, const int powers[MAX_DIM])
{
    double moment = pow(2, shape->dim);
    for (int d = 0; d < shape->dim; d++) {
        moment *= shape->is_simplex ? tgamma(powers[d] + 1) : 1. / (powers[d] + 1);
    }
    const int total = shape->dim + powers[0] + powers[1] + powers[2];
    return shape->is_simplex ? moment / tgamma(total + 1) : moment;
}

static void check_moments(const Rule *rule, int exactness)
{
    const Shape *shape = &shapes[rule->shape];
    int powers[MAX_DIM] = {0};
    do {
        double sum = 0;
        for (int point = 0; point < rule->count; point++) {
            double shares[MAX_DIM];
            for (int d = 0; d < shape->dim; d++) {
                shares[d] = (1 + rule->points[point * shape->dim + d]) / 2;
            }
            assert_true(rule->weights[point] > 0);
            sum += rule->weights[point] * monomial(shape->dim, powers, shares);
        }
        ASSERT_CLOSE(sum / exact_moment(shape, powers), 1, 2e-15);
    } while (lattice_advance(rule->shape, exactness, powers));
}

/* Whether the rule has a point of this weight at xi. */
static bool has_point(const Rule *rule, const double *xi, double weight)
{
    const int dim = shapes[rule->shape].dim;
    for (int point = 0; point < rule->count; point++) {
        double distance = 0;
        for (int d = 0; d < dim; d++) {
            distance = fmax(distance, fabs(rule->points[point * dim + d] - xi[d]));
        }
        if (distance < 1e-15 && rule->weights[point] == weight) {
            return true;
        }
    }
    return false;
}

/* Exchanges of vertex 0 with another vertex generate all of a simplex's symmetries. */
static void check_simplex_symmetry(const Rule *rule)
{
    const int dim = shapes[rule->shape].dim;
    for (int point = 0; point < rule->count; point++) {
        double barycentric[MAX_VERTICES];
        shape_vertex_weights(rule->shape, rule->points + point * dim, barycentric);
        assert_true(barycentric[0] >= -DBL_EPSILON);
        for (int d = 0; d < dim; d++) {
            double image[MAX_DIM];
            memcpy(image, rule->points + point * dim, dim * sizeof *image);
            image[d] = 2 * barycentric[0] - 1;
            assert_true(has_point(rule, image, rule->weights[point]));
        }
    }
}

static void the_table_solves_the_moment_equations(void **state UNUSED)
{
    Arena arena = {0};
    assert_true(cubature_count > 0);
    for (const Cubature *row = cubatures; row < cubatures + cubature_count; row++) {
        Rule rule;
        Error error;
        ASSERT_OK(row->family == FACE_CUBATURE
                      ? rule_for_face(&arena, row->shape, row->degree, &rule, &error)
                      : rule_simplex(&arena, row->shape, row->family, row->degree, &rule, &error),
                  error);
        assert_true(row->exactness >= 2 * row->degree - 1);
        check_moments(&rule, row->exactness);
        check_simplex_symmetry(&rule);
    }
    arena_release(&arena);
}

static void face_rules_are_exact_to_twice_the_degree(void **state UNUSED)
{
    const int counts[][4] = {
        [SHAPE_POINT] = {1, 1, 1, 1},
        [SHAPE_LINE] = {2, 3, 4, 5},
        [SHAPE_TRI] = {3, 6, 12, 16},
        [SHAPE_QUAD] = {4, 9, 16, 25},
    };
    Arena arena = {0};
    for (ShapeId shape = SHAPE_POINT; shape <= SHAPE_QUAD; shape++) {
        for (int p = 1; p <= 4; p++) {
            Rule rule;
            Error error;
            ASSERT_OK(rule_for_face(&arena, shape, p, &rule, &error), error);
            assert_int_equal(rule.count, counts[shape][p - 1]);
            check_moments(&rule, 2 * p);
        }
    }
    arena_release(&arena);
}

static void rules_that_do_not_exist_are_refused(void **state UNUSED)
{
    Arena arena = {0};
    Rule rule;
    Error error;
    ASSERT_FAILS(rule_tensor(&arena, SHAPE_LINE, FAMILY_LOBATTO, (int[]){1}, &rule, &error), error,
                 STATUS_BAD_CASE, "a lobatto rule has 2 to 64 points, not 1");
    ASSERT_FAILS(rule_tensor(&arena, SHAPE_QUAD, FAMILY_GAUSS, (int[]){2, 65}, &rule, &error),
                 error, STATUS_BAD_CASE, "not 65");
    ASSERT_FAILS(rule_for_face(&arena, SHAPE_QUAD, INT_MAX, &rule, &error), error, STATUS_BAD_CASE,
                 "not 2147483647");
    ASSERT_FAILS(rule_for_face(&arena, SHAPE_TRI, 5, &rule, &error), error, STATUS_BAD_CASE,
                 "degree 1 to 4, not 5");
    assert_int_equal(arena.bytes, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(points_and_weights_are_the_published_ones),
        cmocka_unit_test(line_rules_are_symmetric_and_exact_to_their_degree),
        cmocka_unit_test(products_run_fastest_in_the_first_direction),
        cmocka_unit_test(the_table_solves_the_moment_equations),
        cmocka_unit_test(face_rules_are_exact_to_twice_the_degree),
        cmocka_unit_test(rules_that_do_not_exist_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
