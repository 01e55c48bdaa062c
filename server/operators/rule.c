#include "operators/rule.h"

#include <math.h>
#include <string.h>

const char *const tensor_family_names[TENSOR_FAMILY_COUNT] = {
    [FAMILY_GAUSS] = "gauss",
    [FAMILY_LOBATTO] = "lobatto",
    [FAMILY_RADAU] = "radau",
};

const char *const simplex_family_names[SIMPLEX_FAMILY_COUNT] = {
    [FAMILY_OMEGA] = "omega",
    [FAMILY_GAMMA] = "gamma",
    [FAMILY_DIAG_E] = "diag_e",
};

/* Whether -1 and +1 are points of a rule. The others lie where they make it most exact. */
typedef struct {
    int left;
    int right;
} Ends;

static const Ends family_ends[TENSOR_FAMILY_COUNT] = {
    [FAMILY_GAUSS] = {0, 0},
    [FAMILY_LOBATTO] = {1, 1},
    [FAMILY_RADAU] = {1, 0},
};

enum {
    NEWTON_STEPS = 6 /* the first guess has two digits, and each step doubles them */
};

Status rule_allocate(Arena *arena, ShapeId shape, int count, Rule *rule, Error *error)
{
    *rule = (Rule){.shape = shape, .count = count};
    TRY(ALLOCATE(arena, rule->points, (size_t)count * shapes[shape].dim, error));
    return ALLOCATE(arena, rule->weights, count, error);
}

Status rule_copy(Arena *arena, const Rule *rule, Rule *copy, Error *error)
{
    TRY(rule_allocate(arena, rule->shape, rule->count, copy, error));
    memcpy(copy->points, rule->points,
           sizeof *copy->points * rule->count * shapes[rule->shape].dim);
    memcpy(copy->weights, rule->weights, sizeof *copy->weights * rule->count);
    return STATUS_OK;
}

int rule_least_points(TensorFamily family)
{
    return family_ends[family].left || family_ends[family].right ? 2 : 1;
}

/* P_0 ... P_n, in extended precision so that points and weights are rounded only once. */
typedef struct {
    long double values[MAX_LINE_POINTS + 1];
    long double slopes[MAX_LINE_POINTS + 1];
} Legendre;

static Legendre legendre(int n, long double x)
{
    Legendre p = {.values = {1, x}, .slopes = {0, 1}};
    for (int k = 2; k <= n; k++) {
        p.values[k] = ((2 * k - 1) * x * p.values[k - 1] - (k - 1) * p.values[k - 2]) / k;
        p.slopes[k] = x * p.slopes[k - 1] + k * p.values[k - 1];
    }
    return p;
}

/* The polynomial whose zeros are the n points: P_n, less what makes it vanish at the ends. */
static long double node_polynomial(Ends ends, int n, const long double *p)
{
    return ends.left && ends.right ? p[n] - p[n - 2] : p[n] + (ends.left - ends.right) * p[n - 1];
}

static long double line_point(Ends ends, int n, int i)
{
    if (i < ends.left || i >= n - ends.right) {
        return i < ends.left ? -1 : 1;
    }
    if (ends.left == ends.right && 2 * i + 1 == n) {
        return 0;
    }
    long double x =
        -cos(M_PI * (i + 0.75 - 0.5 * ends.left) / (n + 0.5 * (1 - ends.left - ends.right)));
    for (int step = 0; step < NEWTON_STEPS; step++) {
        const Legendre p = legendre(n, x);
        x -= node_polynomial(ends, n, p.values) / node_polynomial(ends, n, p.slopes);
    }
    return x;
}

/* Christoffel's 1 / w = sum_k P_k^2 / |P_k|^2, with the norms that the rule itself gives. Only
 * Lobatto's last one is not the exact 2 / (2k + 1). */
static long double line_weight(Ends ends, int n, long double x)
{
    const Legendre p = legendre(n, x);
    long double sum = 0;
    for (int k = 0; k < n; k++) {
        const bool is_inexact = ends.left && ends.right && k == n - 1;
        sum += p.values[k] * p.values[k] * (is_inexact ? k : 2 * k + 1) / 2;
    }
    return 1 / sum;
}

static void line_rule(Ends ends, int n, double *points, double *weights)
{
    for (int i = 0; i < n; i++) {
        const int mirror = n - 1 - i;
        if (ends.left == ends.right && mirror < i) {
            points[i] = -points[mirror];
            weights[i] = weights[mirror];
        } else {
            const long double x = line_point(ends, n, i);
            points[i] = (double)x;
            weights[i] = (double)line_weight(ends, n, x);
        }
    }
}

Status rule_tensor(Arena *arena, ShapeId shape, TensorFamily family, const int *counts, Rule *rule,
                   Error *error)
{
    const int dim = shapes[shape].dim;
    double points[MAX_DIM][MAX_LINE_POINTS] = {0};
    double weights[MAX_DIM][MAX_LINE_POINTS] = {0};
    int count = 1;
    for (int d = 0; d < dim; d++) {
        if (counts[d] < rule_least_points(family) || counts[d] > MAX_LINE_POINTS) {
            return FAIL(error, STATUS_BAD_CASE, "a %s rule has %d to %d points, not %d",
                        tensor_family_names[family], rule_least_points(family), MAX_LINE_POINTS,
                        counts[d]);
        }
        line_rule(family_ends[family], counts[d], points[d], weights[d]);
        count *= counts[d];
    }
    TRY(rule_allocate(arena, shape, count, rule, error));
    for (int point = 0; point < count; point++) {
        int rest = point;
        rule->weights[point] = 1;
        for (int d = 0; d < dim; d++) {
            rule->points[point * dim + d] = points[d][rest % counts[d]];
            rule->weights[point] *= weights[d][rest % counts[d]];
            rest /= counts[d];
        }
    }
    return STATUS_OK;
}

static void swap(double *first, double *second)
{
    const double kept = *first;
    *first = *second;
    *second = kept;
}

/* Moves to the next distinct arrangement, in lexicographic order. False after the last one. */
static bool next_permutation(double *values, int count)
{
    int pivot = count - 2;
    while (pivot >= 0 && values[pivot] >= values[pivot + 1]) {
        pivot--;
    }
    if (pivot < 0) {
        return false;
    }
    int larger = count - 1;
    while (values[larger] <= values[pivot]) {
        larger--;
    }
    swap(&values[pivot], &values[larger]);
    for (int low = pivot + 1, high = count - 1; low < high; low++, high--) {
        swap(&values[low], &values[high]);
    }
    return true;
}

/* Counts the points of all orbits, and writes them unless `rule` is NULL. */
static int expand_orbits(const Cubature *cubature, Rule *rule)
{
    const int dim = shapes[cubature->shape].dim;
    int count = 0;
    for (int i = 0; i < cubature->orbit_count; i++) {
        Orbit orbit = cubature->orbits[i];
        do {
            if (rule) {
                for (int d = 0; d < dim; d++) {
                    rule->points[count * dim + d] = 2 * orbit.barycentric[d + 1] - 1;
                }
                rule->weights[count] = orbit.weight;
            }
            count++;
        } while (next_permutation(orbit.barycentric, dim + 1));
    }
    return count;
}

Status rule_simplex(Arena *arena, ShapeId shape, int family, int degree, Rule *rule, Error *error)
{
    int highest = 0;
    for (const Cubature *row = cubatures; row < cubatures + cubature_count; row++) {
        if (row->shape != shape || row->family != family) {
            continue;
        }
        if (row->degree == degree) {
            TRY(rule_allocate(arena, shape, expand_orbits(row, NULL), rule, error));
            expand_orbits(row, rule);
            return STATUS_OK;
        }
        highest = row->degree;
    }
    const char *name = family == FACE_CUBATURE ? "face" : simplex_family_names[family];
    if (highest == 0) {
        return FAIL(error, STATUS_BAD_CASE, "there are no %s operators on a %s", name,
                    shapes[shape].name);
    }
    return FAIL(error, STATUS_BAD_CASE, "%s operators on a %s have degree 1 to %d, not %d", name,
                shapes[shape].name, highest, degree);
}

bool rule_has_family(ShapeId shape, SimplexFamily family)
{
    for (const Cubature *row = cubatures; row < cubatures + cubature_count; row++) {
        if (row->shape == shape && row->family == (int)family) {
            return true;
        }
    }
    return false;
}

Status rule_for_face(Arena *arena, ShapeId face_shape, int degree, Rule *rule, Error *error)
{
    if (shapes[face_shape].is_simplex) {
        return rule_simplex(arena, face_shape, FACE_CUBATURE, degree, rule, error);
    }
    if (degree < 0 || degree >= MAX_LINE_POINTS) {
        return FAIL(error, STATUS_BAD_CASE, "face operators on a %s have degree 0 to %d, not %d",
                    shapes[face_shape].name, MAX_LINE_POINTS - 1, degree);
    }
    int counts[MAX_DIM] = {0};
    for (int d = 0; d < shapes[face_shape].dim; d++) {
        counts[d] = degree + 1;
    }
    return rule_tensor(arena, face_shape, FAMILY_GAUSS, counts, rule, error);
}
