#include "operators/basis.h"
#include "operators/simplex.h"
#include "tests/unit/check.h"

#include <limits.h>

#include "operators/operator_build.h"
#include "tests/unit/operators/fixtures.h"

static const double ROUND_OFF = 1e-13;

/* A series of the whole basis, with coefficients in [-1, 1]. Gives its value; `slopes` is [dim]. */
static double random_series(ShapeId shape, int degree, uint64_t seed, const double *xi,
                            double *slopes)
{
    double values[MAX_LINE_POINTS];
    double gradients[MAX_DIM * MAX_LINE_POINTS];
    const int size = lattice_size(shape, degree);
    basis_tabulate(shape, degree, xi, 1, values, gradients);
    memset(slopes, 0, shapes[shape].dim * sizeof *slopes);
    double sum = 0;
    for (int i = 0; i < size; i++) {
        const double coefficient = random_signed(&seed);
        sum += coefficient * values[i];
        for (int d = 0; d < shapes[shape].dim; d++) {
            slopes[d] += coefficient * gradients[d * size + i];
        }
    }
    return sum;
}

/* A polynomial with every term that the operator is exact for. */
static double polynomial(const Operator *sbp, const double *xi, double gradient[MAX_DIM])
{
    if (shapes[sbp->shape].is_simplex) {
        return random_series(sbp->shape, sbp->choice.degrees[0], 1, xi, gradient);
    }
    double value = 1;
    for (int d = 0; d < sbp->dim; d++) {
        double slope = 0;
        const double factor = random_series(SHAPE_LINE, sbp->choice.degrees[d], d, xi + d, &slope);
        for (int earlier = 0; earlier < d; earlier++) {
            gradient[earlier] *= factor;
        }
        gradient[d] = value * slope;
        value *= factor;
    }
    return value;
}

static double *sample_polynomial(Arena *arena, const Operator *sbp)
{
    double *values = doubles(arena, sbp->node_count);
    for (int node = 0; node < sbp->node_count; node++) {
        double gradient[MAX_DIM];
        values[node] = polynomial(sbp, sbp->cubature.points + node * sbp->dim, gradient);
    }
    return values;
}

static void check_structure(const SparseMatrix *matrix, int rows, int columns)
{
    assert_int_equal(matrix->row_count, rows);
    assert_int_equal(matrix->column_count, columns);
    for (int row = 0; row < rows; row++) {
        int previous = -1;
        for (int i = matrix->starts[row]; i < matrix->starts[row + 1]; i++) {
            assert_in_range(matrix->columns[i], previous + 1, columns - 1);
            assert_true(matrix->values[i] != 0);
            previous = matrix->columns[i];
        }
    }
}

/* Round-off in a product is measured against the sum of the sizes of its terms. */
static void check_product(Arena *arena, const SparseMatrix *matrix, const double *values,
                          const double *expected)
{
    double *actual = doubles(arena, matrix->row_count);
    sparse_multiply(matrix, values, 1, actual);
    double scale = 0;
    for (int row = 0; row < matrix->row_count; row++) {
        double sum = 0;
        for (int i = matrix->starts[row]; i < matrix->starts[row + 1]; i++) {
            sum += fabs(matrix->values[i] * values[matrix->columns[i]]);
        }
        scale = fmax(scale, sum);
    }
    for (int row = 0; row < matrix->row_count; row++) {
        ASSERT_CLOSE(actual[row], expected[row], ROUND_OFF * scale);
    }
}

static void check_derivative(Arena *arena, const Operator *sbp, int direction)
{
    double *expected = doubles(arena, sbp->node_count);
    for (int node = 0; node < sbp->node_count; node++) {
        double gradient[MAX_DIM] = {0};
        polynomial(sbp, sbp->cubature.points + node * sbp->dim, gradient);
        expected[node] = gradient[direction];
    }
    check_structure(&sbp->D[direction], sbp->node_count, sbp->node_count);
    check_product(arena, &sbp->D[direction], sample_polynomial(arena, sbp), expected);
}

static void check_face(Arena *arena, const Operator *sbp, const FaceOperator *face)
{
    double *expected = doubles(arena, face->rule.count);
    for (int point = 0; point < face->rule.count; point++) {
        double xi[MAX_DIM];
        double gradient[MAX_DIM];
        shape_face_point(sbp->shape, face->face, face->rule.points + point * (sbp->dim - 1), xi);
        expected[point] = polynomial(sbp, xi, gradient);
    }
    check_structure(&face->interpolation, face->rule.count, sbp->node_count);
    check_product(arena, &face->interpolation, sample_polynomial(arena, sbp), expected);
}

static void check_summation_by_parts(Arena *arena, const Operator *sbp, int direction)
{
    const int n = sbp->node_count;
    double *Q = doubles(arena, n * n);
    double *D = doubles(arena, n * n);
    double *E = doubles(arena, n * n);
    sparse_to_dense(&sbp->Q[direction], Q);
    sparse_to_dense(&sbp->D[direction], D);
    operator_boundary_matrix(sbp, direction, E);
    for (int i = 0; i < n; i++) {
        assert_true(sbp->cubature.weights[i] > 0);
        for (int j = 0; j < n; j++) {
            ASSERT_CLOSE(Q[i * n + j] + Q[j * n + i], E[i * n + j], ROUND_OFF);
            ASSERT_CLOSE(Q[i * n + j], sbp->cubature.weights[i] * D[i * n + j], ROUND_OFF);
        }
    }
}

static void check_operator(Arena *arena, const Operator *sbp)
{
    const Shape *shape = &shapes[sbp->shape];
    for (int d = 0; d < sbp->dim; d++) {
        check_summation_by_parts(arena, sbp, d);
        check_derivative(arena, sbp, d);
    }
    Error error;
    for (int face = 0; face < shape->face_count; face++) {
        Rule other;
        ASSERT_OK(rule_for_face(arena, shape->face_shapes[face], 4, &other, &error), error);
        FaceOperator on_other;
        ASSERT_OK(operator_face_on_rule(arena, sbp, face, &other, &on_other, &error), error);
        assert_int_equal(sbp->faces[face].face, face);
        check_face(arena, sbp, &sbp->faces[face]);
        check_face(arena, sbp, &on_other);
    }
}

static Operator built(Arena *arena, ShapeId shape, OperatorChoice choice)
{
    Operator sbp;
    Error error;
    ASSERT_OK(operator_build(arena, shape, &choice, &sbp, &error), error);
    return sbp;
}

static void check_choice(ShapeId shape, OperatorChoice choice)
{
    Arena arena = {0};
    const Operator sbp = built(&arena, shape, choice);
    assert_int_equal(memory_in_use(), arena.bytes);
    check_operator(&arena, &sbp);
    arena_release(&arena);
}

/* Every degree in every direction, with low ones in the others to keep the matrices small. */
static void tensor_operators_sum_by_parts_and_are_exact(void **state UNUSED)
{
    for (TensorFamily family = 0; family < TENSOR_FAMILY_COUNT; family++) {
        const int low = rule_least_points(family) - 1;
        for (int p = low; p <= MAX_TENSOR_DEGREE; p++) {
            check_choice(SHAPE_LINE, (OperatorChoice){{p}, .tensor = family});
            check_choice(SHAPE_QUAD, (OperatorChoice){{p, 2}, .tensor = family});
            check_choice(SHAPE_QUAD, (OperatorChoice){{low, p}, .tensor = family});
            OperatorChoice choice = {.tensor = family};
            choice.degrees[p % 3] = p;
            choice.degrees[(p + 1) % 3] = low;
            choice.degrees[(p + 2) % 3] = low + 1;
            check_choice(SHAPE_HEX, choice);
        }
        for (int p = low; p <= 4; p++) {
            check_choice(SHAPE_QUAD, (OperatorChoice){{p, p}, .tensor = family});
            check_choice(SHAPE_HEX, (OperatorChoice){{p, p, p}, .tensor = family});
        }
    }
}

static void simplex_operators_sum_by_parts_and_are_exact(void **state UNUSED)
{
    for (int p = 1; p <= 4; p++) {
        for (SimplexFamily family = 0; family < SIMPLEX_FAMILY_COUNT; family++) {
            const OperatorChoice choice = {{p, p, p}, .simplex = family};
            check_choice(SHAPE_TRI, choice);
            if (family != FAMILY_DIAG_E) {
                check_choice(SHAPE_TET, choice);
            }
        }
    }
}

static Status build_on(Arena *arena, Rule cubature, int p, Operator *sbp, Error *error)
{
    *sbp = (Operator){.shape = cubature.shape,
                      .dim = shapes[cubature.shape].dim,
                      .choice = {.degrees = {p, p, p}},
                      .cubature = cubature};
    return simplex_build(arena, arena, sbp, error);
}

/* Of all solutions, the least has no part between vectors that are orthogonal to the basis. Such
 * vectors are H times the basis functions of the next degree, if the rule is exact enough. */
static void check_least_norm(Arena *arena, const Operator *sbp)
{
    const int n = sbp->node_count;
    const int next = sbp->choice.degrees[0] + 1;
    const int size = lattice_size(sbp->shape, next);
    const int first = lattice_vertex(sbp->shape, next, 1);
    const int second = lattice_vertex(sbp->shape, next, 2);
    const double *H = sbp->cubature.weights;
    double *P = doubles(arena, n * size);
    double *Q = doubles(arena, n * n);
    basis_tabulate(sbp->shape, next, sbp->cubature.points, n, P, NULL);
    sparse_to_dense(&sbp->Q[0], Q);
    double sum = 0;
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            const double skew = Q[i * n + j] - Q[j * n + i];
            sum += H[i] * P[i * size + first] * skew * H[j] * P[j * size + second];
        }
    }
    ASSERT_CLOSE(sum, 0, 1e-16);
}

static void any_accurate_cubature_gives_a_simplex_operator(void **state UNUSED)
{
    const ShapeId simplices[] = {SHAPE_TRI, SHAPE_TET};
    for (int i = 0; i < COUNT_OF(simplices); i++) {
        for (int p = 1; p <= 4; p++) {
            Arena arena = {0};
            Operator sbp;
            Error error;
            const Rule cubature = exact_rule(&arena, simplices[i], 2 * p + 1);
            ASSERT_OK(build_on(&arena, cubature, p, &sbp, &error), error);
            check_operator(&arena, &sbp);
            check_least_norm(&arena, &sbp);
            arena_release(&arena);
        }
    }
}

static void unfit_cubatures_are_refused(void **state UNUSED)
{
    Arena arena = {0};
    Operator sbp;
    Error error;
    Rule rule = exact_rule(&arena, SHAPE_TRI, 4);
    ASSERT_FAILS(build_on(&arena, rule, 3, &sbp, &error), error, STATUS_BAD_CASE,
                 "exact to degree 5; this one is exact to degree 4,");
    ASSERT_FAILS(build_on(&arena, rule, 11, &sbp, &error), error, STATUS_BAD_CASE,
                 "1 to 10, not 11");
    rule.points[3] = 1;
    ASSERT_FAILS(build_on(&arena, rule, 2, &sbp, &error), error, STATUS_BAD_CASE,
                 "node 1 lies outside");
    rule.points[3] = NAN;
    ASSERT_FAILS(build_on(&arena, rule, 2, &sbp, &error), error, STATUS_BAD_CASE,
                 "exact to degree 3");
    rule.weights[2] = -1;
    ASSERT_FAILS(build_on(&arena, rule, 2, &sbp, &error), error, STATUS_BAD_CASE, "weight 2 is -1");

    double on_a_line[] = {-1. / 3, -1. / 3, -2. / 3, -2. / 3, 0, 0};
    rule = (Rule){SHAPE_TRI, 3, on_a_line, (double[]){1, 0.5, 0.5}};
    ASSERT_FAILS(build_on(&arena, rule, 1, &sbp, &error), error, STATUS_BAD_CASE,
                 "3 nodes do not determine");
    rule = (Rule){SHAPE_TRI, 1, on_a_line, (double[]){2}};
    ASSERT_FAILS(build_on(&arena, rule, 1, &sbp, &error), error, STATUS_BAD_CASE,
                 "do not determine");
    arena_release(&arena);
}

static int entry_count(const SparseMatrix *matrix)
{
    return matrix->starts[matrix->row_count];
}

static void only_structural_non_zeros_are_stored(void **state UNUSED)
{
    Arena arena = {0};
    for (int p = 1; p <= MAX_TENSOR_DEGREE; p++) {
        const int n = p + 1;
        const Operator gauss = built(&arena, SHAPE_HEX, (OperatorChoice){.degrees = {2, p, 0}});
        assert_int_equal(entry_count(&gauss.Q[1]), 3 * (n * n - n % 2));
        assert_int_equal(entry_count(&gauss.Q[2]), 0);
        const Operator lobatto =
            built(&arena, SHAPE_HEX, (OperatorChoice){{2, p, 1}, .tensor = FAMILY_LOBATTO});
        assert_int_equal(entry_count(&lobatto.Q[1]), 6 * (n * n - (n - 2)));
        for (int face = 0; face < MAX_FACES; face++) {
            assert_int_equal(entry_count(&gauss.faces[face].interpolation), gauss.node_count);
            const SparseMatrix *selection = &lobatto.faces[face].interpolation;
            for (int point = 0; point < selection->row_count; point++) {
                assert_int_equal(selection->starts[point + 1], point + 1);
                assert_true(selection->values[point] == 1);
            }
        }
    }
    arena_release(&arena);
}

static void faces_read_only_their_own_nodes(void **state UNUSED)
{
    Arena arena = {0};
    for (int p = 1; p <= 4; p++) {
        const OperatorChoice gamma = {{p, p, p}, .simplex = FAMILY_GAMMA};
        const Operator diag_e =
            built(&arena, SHAPE_TRI, (OperatorChoice){{p, p}, .simplex = FAMILY_DIAG_E});
        const Operator all[] = {
            built(&arena, SHAPE_TRI, gamma), built(&arena, SHAPE_TET, gamma), diag_e,
            built(&arena, SHAPE_TRI, (OperatorChoice){{p, p}, .cubature = diag_e.cubature})};
        for (int i = 0; i < COUNT_OF(all); i++) {
            const Operator *sbp = &all[i];
            assert_int_equal(sbp->is_diag_e, i >= 2);
            for (int face = 0; face <= sbp->dim; face++) {
                const SparseMatrix *matrix = &sbp->faces[face].interpolation;
                assert_true(!sbp->is_diag_e || entry_count(matrix) == p + 2);
                for (int k = 0; k < entry_count(matrix); k++) {
                    double barycentric[MAX_VERTICES];
                    shape_vertex_weights(sbp->shape,
                                         sbp->cubature.points + matrix->columns[k] * sbp->dim,
                                         barycentric);
                    ASSERT_CLOSE(barycentric[face], 0, 1e-15);
                    assert_true(!sbp->is_diag_e || matrix->values[k] == 1);
                }
            }
        }
    }
    arena_release(&arena);
}

/* The sum over nodes and directions of the error in the derivatives of xi^7 eta^9. */
static double tutorial_error(ShapeId shape, OperatorChoice choice)
{
    const int powers[MAX_DIM] = {7, 9};
    Arena arena = {0};
    const Operator sbp = built(&arena, shape, choice);
    const double *xi = sbp.cubature.points;
    double *values = doubles(&arena, sbp.node_count);
    double *slopes = doubles(&arena, sbp.node_count);
    for (int node = 0; node < sbp.node_count; node++) {
        values[node] = monomial(sbp.dim, powers, xi + node * sbp.dim);
    }
    double sum = 0;
    for (int d = 0; d < sbp.dim; d++) {
        const int lowered[MAX_DIM] = {powers[0] - (d == 0), powers[1] - (d == 1)};
        sparse_multiply(&sbp.D[d], values, 1, slopes);
        for (int node = 0; node < sbp.node_count; node++) {
            sum += fabs(slopes[node] - powers[d] * monomial(sbp.dim, lowered, xi + node * sbp.dim));
        }
    }
    arena_release(&arena);
    return sum;
}

static void errors_are_those_of_the_nektar_differentiation_tutorial(void **state UNUSED)
{
    ASSERT_CLOSE(tutorial_error(SHAPE_LINE, (OperatorChoice){.degrees = {6}}), 1.49647, 5e-6);
    ASSERT_CLOSE(tutorial_error(SHAPE_QUAD, (OperatorChoice){{6, 8}, .tensor = FAMILY_LOBATTO}),
                 7.19196, 5e-6);
    ASSERT_CLOSE(tutorial_error(SHAPE_QUAD, (OperatorChoice){{7, 9}, .tensor = FAMILY_LOBATTO}), 0,
                 1e-13);
}

static void degrees_that_do_not_exist_are_refused(void **state UNUSED)
{
    const struct {
        ShapeId shape;
        OperatorChoice choice;
        const char *words;
    } cases[] = {
        {SHAPE_LINE, {.degrees = {-1}}, "gauss operators on a line have degree 0 to 31, not -1"},
        {SHAPE_QUAD, {.degrees = {2, 32}}, "on a quad have degree 0 to 31, not 32"},
        {SHAPE_HEX, {.degrees = {1, 1, INT_MAX}}, "not 2147483647"},
        {SHAPE_HEX, {.degrees = {INT_MIN, 1, 1}}, "not -2147483648"},
        {SHAPE_QUAD,
         {{1, 0}, .tensor = FAMILY_LOBATTO},
         "lobatto operators on a quad have degree 1"},
        {SHAPE_TRI, {.degrees = {0, 0}}, "omega operators on a tri have degree 1 to 4, not 0"},
        {SHAPE_TRI, {.degrees = {5, 5}}, "1 to 4, not 5"},
        {SHAPE_TRI, {.degrees = {INT_MAX, INT_MAX}}, "not 2147483647"},
        {SHAPE_TRI, {.degrees = {2, 3}}, "one degree for all directions, not 2 and 3"},
        {SHAPE_TET, {.degrees = {9, 9, 9}}, "omega operators on a tet"},
        {SHAPE_TET, {{1, 1, 1}, .simplex = FAMILY_DIAG_E}, "no diag_e operators on a tet"},
        {SHAPE_LINE, {{0}, .tensor = FAMILY_RADAU}, "radau operators on a line have degree 1"},
        {SHAPE_POINT, {.degrees = {1}}, "no operators on a point"},
    };
    for (int i = 0; i < COUNT_OF(cases); i++) {
        Arena arena = {0};
        Operator sbp;
        Error error;
        ASSERT_FAILS(operator_build(&arena, cases[i].shape, &cases[i].choice, &sbp, &error), error,
                     STATUS_BAD_CASE, cases[i].words);
        assert_int_equal(memory_in_use(), 0);
    }
}

static void running_out_of_memory_at_any_step_leaks_nothing(void **state UNUSED)
{
    const OperatorChoice choice = {.degrees = {2, 2, 2}};
    const size_t limit = memory_limit();
    for (ShapeId shape = SHAPE_LINE; shape <= SHAPE_QUAD; shape++) {
        Status status = STATUS_TOO_LARGE;
        for (size_t bytes = CACHE_LINE; status == STATUS_TOO_LARGE; bytes += CACHE_LINE) {
            Arena arena = {0};
            Operator sbp;
            Error error;
            memory_set_limit(bytes);
            status = operator_build(&arena, shape, &choice, &sbp, &error);
            memory_set_limit(limit);
            arena_release(&arena);
            assert_int_equal(memory_in_use(), 0);
        }
        assert_int_equal(status, STATUS_OK);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tensor_operators_sum_by_parts_and_are_exact),
        cmocka_unit_test(simplex_operators_sum_by_parts_and_are_exact),
        cmocka_unit_test(any_accurate_cubature_gives_a_simplex_operator),
        cmocka_unit_test(unfit_cubatures_are_refused),
        cmocka_unit_test(only_structural_non_zeros_are_stored),
        cmocka_unit_test(faces_read_only_their_own_nodes),
        cmocka_unit_test(errors_are_those_of_the_nektar_differentiation_tutorial),
        cmocka_unit_test(degrees_that_do_not_exist_are_refused),
        cmocka_unit_test(running_out_of_memory_at_any_step_leaks_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
