#include "operators/basis.h"

#include <math.h>
#include <string.h>

/* A homogeneous polynomial in x and t, with its two derivatives. */
typedef struct {
    double value;
    double by_x;
    double by_t;
} Factor;

/* t^n P_n^(alpha,0)(x / t). The recurrence never divides by t, which is 0 at a simplex's tip. */
static Factor scaled_jacobi(int degree, double alpha, double x, double t)
{
    Factor older = {1, 0, 0};
    if (degree == 0) {
        return older;
    }
    Factor last = {((alpha + 2) * x + alpha * t) / 2, (alpha + 2) / 2, alpha / 2};
    for (int n = 2; n <= degree; n++) {
        /* P_n = (a x + b t) P_{n-1} - c t^2 P_{n-2} */
        const double s = 2 * n + alpha;
        const double divisor = 2 * n * (n + alpha) * (s - 2);
        const double a = (s - 1) * s * (s - 2) / divisor;
        const double b = (s - 1) * alpha * alpha / divisor;
        const double c = 2 * (n + alpha - 1) * (n - 1) * s / divisor;
        const double linear = a * x + b * t;
        const Factor next = {
            .value = linear * last.value - c * t * t * older.value,
            .by_x = linear * last.by_x + a * last.value - c * t * t * older.by_x,
            .by_t =
                linear * last.by_t + b * last.value - c * t * (t * older.by_t + 2 * older.value),
        };
        older = last;
        last = next;
    }
    return last;
}

/* One function: a product of a factor of degrees[d] for each direction. They are Legendre's on a
 * tensor shape. On a simplex they are Dubiner's, where t is half the length of the element's chord
 * along direction d, and x is measured from that chord's middle. */
static double evaluate_function(const Shape *shape, const int degrees[MAX_DIM], const double *xi,
                                double gradient[MAX_DIM])
{
    double value = 1;
    int alpha = 0;
    memset(gradient, 0, MAX_DIM * sizeof *gradient);
    for (int d = 0; d < shape->dim; d++) {
        const int coupled_end = shape->is_simplex ? shape->dim : d + 1;
        double shrink = 0;
        for (int later = d + 1; later < coupled_end; later++) {
            shrink += (1 + xi[later]) / 2;
        }
        const Factor factor = scaled_jacobi(degrees[d], alpha, xi[d] + shrink, 1 - shrink);
        const double norm = sqrt(degrees[d] + (alpha + 1) / 2.0);
        for (int e = 0; e < shape->dim; e++) {
            gradient[e] *= norm * factor.value;
        }
        gradient[d] += value * norm * factor.by_x;
        for (int later = d + 1; later < coupled_end; later++) {
            gradient[later] += value * norm * (factor.by_x - factor.by_t) / 2;
        }
        value *= norm * factor.value;
        alpha += shape->is_simplex ? 2 * degrees[d] + 1 : 0;
    }
    return value;
}

void basis_tabulate(ShapeId shape, int degree, const double *points, int count, double *values,
                    double *gradients)
{
    const int dim = shapes[shape].dim;
    const size_t entries = (size_t)count * lattice_size(shape, degree);
    size_t entry = 0;
    for (int point = 0; point < count; point++) {
        int degrees[MAX_DIM] = {0};
        do {
            double gradient[MAX_DIM];
            const double value =
                evaluate_function(&shapes[shape], degrees, points + point * dim, gradient);
            if (values) {
                values[entry] = value;
            }
            for (int d = 0; gradients && d < dim; d++) {
                gradients[d * entries + entry] = gradient[d];
            }
            entry++;
        } while (lattice_advance(shape, degree, degrees));
    }
}
