/* det J is a polynomial on the unit cube; a simplex is a cube with collapsed sides. It lies between
 * its least and greatest Bernstein coefficients, and equals them at the corners. So positive
 * coefficients prove a box valid, a corner that is not positive proves it invalid, and any other
 * box is cut in half.
 *
 * A polynomial of degree n has (n + 1)^dim coefficients, with the first direction fastest. Scaled
 * coefficients are those of t^k (1 - t)^(n - k), in which a product is a convolution. */
#include "geometry/mapping_check.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "geometry/tensor_product.h"

enum {
    MAX_DEGREE = MAX_DIM * MAX_MAP_ORDER,
    /* A det J that is still undecided after this much cutting is too close to zero to be used. */
    MAX_DEPTH = 48,
    MAX_CUTS = 4096
};

struct MapChecker {
    /* By degree: from values at equally spaced points to scaled coefficients. */
    double to_scaled[MAX_MAP_ORDER + 1][(MAX_MAP_ORDER + 1) * (MAX_MAP_ORDER + 1)];
    double binomials[MAX_DEGREE + 1][MAX_DEGREE + 1];
    double jacobian[MAX_DIM][MAX_DIM][MAX_MAP_POINTS]; /* [d][i], scaled coefficients */
    int polynomial_size;                               /* in coefficients */
    double *stack;                                     /* [MAX_DEPTH + 1][polynomial_size] */
};

/* A search through the boxes of one det J. */
typedef struct {
    MapChecker *checker;
    int dim;
    int degree;
    double noise;
    int cuts;
    double worst_corner[MAX_DIM];
} Search;

typedef struct {
    double lower[MAX_DIM];
    double width[MAX_DIM];
} Region;

static int power(int base, int exponent)
{
    int result = 1;
    for (int i = 0; i < exponent; i++) {
        result *= base;
    }
    return result;
}

/* Column j is the product over m != j of (n t - m) / (j - m), where
 * n t - m = (n - m) t - m (1 - t). */
static void fill_conversion(int n, double *matrix)
{
    for (int j = 0; j <= n; j++) {
        double product[MAX_MAP_ORDER + 1] = {1};
        for (int m = 0; m <= n; m++) {
            for (int k = n; k >= 0 && m != j; k--) {
                product[k] = ((k > 0 ? (n - m) * product[k - 1] : 0) - m * product[k]) / (j - m);
            }
        }
        for (int k = 0; k <= n; k++) {
            matrix[k * (n + 1) + j] = product[k];
        }
    }
}

Status map_checker_create(Arena *arena, int dim, int order, MapChecker **checker, Error *error)
{
    MapChecker *made;
    TRY(ALLOCATE(arena, made, 1, error));
    made->polynomial_size = power(dim * order + 1, dim);
    TRY(ALLOCATE(arena, made->stack, (MAX_DEPTH + 1) * made->polynomial_size, error));
    for (int n = 0; n <= order; n++) {
        fill_conversion(n, made->to_scaled[n]);
    }
    for (int n = 0; n <= dim * order; n++) {
        made->binomials[n][0] = 1;
        for (int k = 1; k <= n; k++) {
            made->binomials[n][k] = made->binomials[n - 1][k - 1] + made->binomials[n - 1][k];
        }
    }
    *checker = made;
    return STATUS_OK;
}

static void cube_to_reference(const Shape *shape, const double *t, double *xi)
{
    double left = 1;
    for (int d = 0; d < shape->dim; d++) {
        xi[d] = 2 * left * t[d] - 1;
        left *= shape->is_simplex ? 1 - t[d] : 1;
    }
}

/* The entries of J, as polynomials of degree n. */
static void expand_jacobian(MapChecker *checker, const Mapping *map, int n)
{
    const int dim = shapes[map->shape].dim;
    const int count = power(n + 1, dim);
    for (int j = 0; j < count; j++) {
        double t[MAX_DIM] = {0};
        double xi[MAX_DIM];
        for (int d = 0, rest = j; d < dim && n > 0; d++, rest /= n + 1) {
            t[d] = (double)(rest % (n + 1)) / n;
        }
        MappedPoint point;
        cube_to_reference(&shapes[map->shape], t, xi);
        mapping_evaluate(map, xi, &point);
        for (int d = 0; d < dim; d++) {
            for (int i = 0; i < dim; i++) {
                checker->jacobian[d][i][j] = point.tangents[d][i];
            }
        }
    }
    /* Up to degree 1, the values are the coefficients. */
    for (int entry = 0; entry < dim * dim && n > 1; entry++) {
        double *values = checker->jacobian[entry / dim][entry % dim];
        for (int stride = 1; stride < count; stride *= n + 1) {
            multiply_along(checker->to_scaled[n], n + 1, stride, count, values, checker->stack);
            memcpy(values, checker->stack, count * sizeof *values);
        }
    }
}

/* sum += sign * a * b, for scaled coefficients of degrees na and nb. */
static void add_product(int dim, double sign, const double *a, int na, const double *b, int nb,
                        double *sum)
{
    const int size = na + nb + 1;
    const int count = power(na + 1, dim);
    const int rows = dim > 1 ? nb + 1 : 1;
    const int layers = dim > 2 ? nb + 1 : 1;
    for (int j = 0; j < count; j++) {
        const int row = j / (na + 1);
        double *shifted = sum + j % (na + 1) + size * (row % (na + 1) + size * (row / (na + 1)));
        const double factor = sign * a[j];
        const double *next = b;
        for (int k2 = 0; k2 < layers; k2++) {
            for (int k1 = 0; k1 < rows; k1++, next += nb + 1) {
                double *line = shifted + size * (k1 + size * k2);
                for (size_t k0 = 0; k0 <= (size_t)nb; k0++) {
                    line[k0] += factor * next[k0];
                }
            }
        }
    }
}

/* Laplace's expansion of the minor of directions d and up, and the coordinates whose bits are not
 * in `used`. It goes to level d of the stack. */
static const double *expand_minor(MapChecker *checker, int dim, int n, int d, unsigned used)
{
    double *minor = checker->stack + d * checker->polynomial_size;
    memset(minor, 0, power((dim - d) * n + 1, dim) * sizeof *minor);
    double sign = 1;
    for (int i = 0; i < dim; i++) {
        if (used & 1U << i) {
            continue;
        }
        if (d == dim - 1) {
            return memcpy(minor, checker->jacobian[d][i], power(n + 1, dim) * sizeof *minor);
        }
        const double *smaller = expand_minor(checker, dim, n, d + 1, used | 1U << i);
        add_product(dim, sign, checker->jacobian[d][i], n, smaller, (dim - d - 1) * n, minor);
        sign = -sign;
    }
    return minor;
}

/* Turns the scaled coefficients at the bottom of the stack into Bernstein coefficients with a
 * positive mean, and gives the sign that this took. */
static int normalise(const Search *search)
{
    const int size = search->degree + 1;
    const int count = power(size, search->dim);
    double *coefficients = search->checker->stack;
    double sum = 0;
    for (int j = 0; j < count; j++) {
        for (int rest = j; rest > 0; rest /= size) {
            coefficients[j] /= search->checker->binomials[search->degree][rest % size];
        }
        sum += coefficients[j];
    }
    const int sign = sum < 0 ? -1 : 1;
    for (int j = 0; j < count; j++) {
        coefficients[j] *= sign;
    }
    return sign;
}

/* How far det J can move when the coordinates are rounded. */
static double determinant_noise(const Mapping *map)
{
    const int dim = shapes[map->shape].dim;
    const int count = lattice_size(map->shape, map->order);
    double volume = 1;
    double noise = 0;
    for (int i = 0; i < dim; i++) {
        double extent = 0;
        for (int j = 0; j < count; j++) {
            const double distance = fabs(map->points[j][i]);
            extent = distance > extent ? distance : extent;
        }
        noise = noise * extent + volume * (fabs(map->origin[i]) + extent);
        volume *= extent;
    }
    return DBL_EPSILON * map->order * map->order * noise;
}

/* The least value at a corner, whose position goes to the search's worst_corner. */
static double least_corner(Search *search, const double *coefficients, const Region *region)
{
    double least = INFINITY;
    for (unsigned corner = 0; corner < 1U << search->dim; corner++) {
        double t[MAX_DIM] = {0};
        int index = 0;
        for (int d = MAX_DIM - 1; d >= 0; d--) {
            const bool is_upper = corner >> d & 1;
            index = index * (search->degree + 1) + is_upper * search->degree;
            t[d] = region->lower[d] + is_upper * region->width[d];
        }
        if (!(coefficients[index] >= least)) {
            least = coefficients[index];
            memcpy(search->worst_corner, t, sizeof t);
        }
    }
    return least;
}

/* Where the coefficients bend most, they are furthest from the values. */
static int most_bent_direction(const Search *search, const double *coefficients)
{
    const int size = search->degree + 1;
    const int count = power(size, search->dim);
    int direction = 0;
    double most = 0;
    for (int d = 0, stride = 1; d < search->dim; d++, stride *= size) {
        for (int j = 0; j < count; j++) {
            if (j / stride % size + 2 < size) {
                const double *c = coefficients + j;
                const double bend = fabs(c[0] - 2 * c[stride] + c[2 * stride]);
                direction = bend > most ? d : direction;
                most = bend > most ? bend : most;
            }
        }
    }
    return direction;
}

/* De Casteljau's algorithm. The upper half replaces the whole. */
static void cut_in_half(const Search *search, int direction, double *whole, double *lower)
{
    const int n = search->degree;
    const int stride = power(n + 1, direction);
    const int count = power(n + 1, search->dim);
    for (int line = 0; line < count / (n + 1); line++) {
        const int start = line % stride + line / stride * stride * (n + 1);
        double *c = whole + start;
        for (int step = 0; step <= n; step++) {
            lower[start + step * stride] = c[0];
            for (int k = 0; k < n - step; k++) {
                c[k * stride] = (c[k * stride] + c[(k + 1) * stride]) / 2;
            }
        }
    }
}

static bool all_above(const double *values, int count, double bound)
{
    for (int j = 0; j < count; j++) {
        if (!(values[j] > bound)) {
            return false;
        }
    }
    return true;
}

/* Checks the polynomial at this level of the stack, and overwrites it. */
static MapCondition search_region(Search *search, int depth, Region region)
{
    double *coefficients = search->checker->stack + depth * search->checker->polynomial_size;
    const int count = power(search->degree + 1, search->dim);
    while (!all_above(coefficients, count, search->noise)) {
        const double least = least_corner(search, coefficients, &region);
        if (least < -search->noise) {
            return MAP_TANGLED;
        }
        if (!(least > search->noise) || depth == MAX_DEPTH || ++search->cuts > MAX_CUTS) {
            return MAP_FLAT;
        }
        const int d = most_bent_direction(search, coefficients);
        cut_in_half(search, d, coefficients, coefficients + search->checker->polynomial_size);
        region.width[d] /= 2;
        const MapCondition lower = search_region(search, depth + 1, region);
        if (lower != MAP_VALID) {
            return lower;
        }
        region.lower[d] += region.width[d];
    }
    return MAP_VALID;
}

MapVerdict mapping_check(MapChecker *checker, const Mapping *map)
{
    const Shape *shape = &shapes[map->shape];
    const int n = shape->is_simplex ? map->order - 1 : map->order;
    Search search = {.checker = checker,
                     .dim = shape->dim,
                     .degree = shape->dim * n,
                     .noise = determinant_noise(map)};
    expand_jacobian(checker, map, n);
    expand_minor(checker, shape->dim, n, 0, 0);
    MapVerdict verdict = {.orientation = normalise(&search)};
    verdict.condition = search_region(&search, 0, (Region){.width = {1, 1, 1}});
    cube_to_reference(shape, search.worst_corner, verdict.xi);
    return verdict;
}
