#include "linear/krylov/gmres.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/stop.h"
#include "linear/dense/products.h"

enum {
    CHUNKS = 64,            /* of a vector that threads share */
    SHARED_LENGTH = 1 << 17 /* a shorter one takes less time than waking a thread */
};

/* A cycle that leaves more of the residual than this has stalled. */
static const double STALL = 0.99;

typedef struct {
    const LinearSystem *system;
    GmresLimits limits;
    const double *b;
    double b_scale; /* a power of two that keeps the squares of W b in range */
    size_t stride;  /* of a vector */
    double *basis;  /* [restart + 1][stride]; a cycle starts with its residual in the first */
    double *trial;
    double *triangle; /* [column][restart + 1]: the Hessenberg matrix, once rotated */
    double *cosines;
    double *sines;
    double *rotated; /* the residual in the basis, after the same Givens rotations */
} Gmres;

static size_t stride_of(int64_t size)
{
    return ((size_t)size + MAX_LANES - 1) / MAX_LANES * MAX_LANES;
}

size_t gmres_workspace_count(int64_t size, int restart)
{
    return (restart + (size_t)2) * stride_of(size) + (restart + (size_t)3) * (restart + 1);
}

static double *basis_vector(const Gmres *gmres, int index)
{
    return gmres->basis + index * gmres->stride;
}

static double *triangle_column(const Gmres *gmres, int index)
{
    return gmres->triangle + (size_t)index * (gmres->limits.restart + 1);
}

/* y += scale * x, unless x is NULL, and then gives y . z */
static double add_and_dot(const Gmres *gmres, double scale, const double *x, double *y,
                          const double *z)
{
    const LinearSystem *system = gmres->system;
    const ProductKernels *kernels = product_kernels(system->isa);
    const int chunks = system->size < SHARED_LENGTH ? 1 : CHUNKS;
    const size_t length = stride_of((system->size + chunks - 1) / chunks);
    double sums[CHUNKS];
#pragma omp parallel for schedule(static) num_threads(system->threads) if (chunks > 1)
    for (int chunk = 0; chunk < chunks; chunk++) {
        const size_t first = chunk * length;
        const size_t count = chunk + 1 < chunks ? length : (size_t)system->size - first;
        sums[chunk] = x ? kernels->add_and_dot(count, scale, x + first, y + first, z + first)
                        : kernels->dot(count, y + first, z + first);
    }
    double sum = 0;
    for (int chunk = 0; chunk < chunks; chunk++) {
        sum += sums[chunk];
    }
    return sum;
}

static void scale_vector(const Gmres *gmres, double scale, const double *from, double *to)
{
    const int64_t size = gmres->system->size;
#pragma omp simd
    for (int64_t i = 0; i < size; i++) {
        to[i] = scale * from[i];
    }
}

static void weigh(const Gmres *gmres, double *residual)
{
    const LinearSystem *system = gmres->system;
    const int64_t count = system->weights ? system->size : 0;
#pragma omp simd
    for (int64_t i = 0; i < count; i++) {
        residual[i] *= system->weights[i];
    }
}

/* Puts P W^-1 v in `trial`. It may overwrite `spare`, which may be v itself. */
static Status precondition(const Gmres *gmres, const double *v, double *spare, Error *error)
{
    const LinearSystem *system = gmres->system;
    const int64_t count = system->weights ? system->size : 0;
#pragma omp simd
    for (int64_t i = 0; i < count; i++) {
        spare[i] = v[i] / system->weights[i];
    }
    return system->precondition(system->context, system->weights ? spare : v, gmres->trial, error);
}

/* Unstable factors can give a vector that the product with A would overflow on. */
static bool is_trial_in_range(const Gmres *gmres)
{
    return isfinite(add_and_dot(gmres, 0, NULL, gmres->trial, gmres->trial));
}

/* From P v_j in `trial`, makes column j of the Hessenberg matrix, and v_j+1 but for its length. */
static Status extend_basis(const Gmres *gmres, int j, Error *error)
{
    const LinearSystem *system = gmres->system;
    double *w = basis_vector(gmres, j + 1);
    double *h = triangle_column(gmres, j);
    TRY(system->multiply(system->context, gmres->trial, w, error));
    weigh(gmres, w);
    h[0] = add_and_dot(gmres, 0, NULL, w, gmres->basis);
    for (int i = 0; i <= j; i++) {
        h[i + 1] = add_and_dot(gmres, -h[i], basis_vector(gmres, i), w, basis_vector(gmres, i + 1));
    }
    h[j + 1] = sqrt(h[j + 1]);
    return STATUS_OK;
}

/* Brings column j into the triangle. Gives false if it adds nothing to those before it. */
static bool rotate_column(const Gmres *gmres, int j)
{
    double *h = triangle_column(gmres, j);
    double length = fabs(h[j + 1]);
    for (int i = 0; i < j; i++) {
        const double upper = gmres->cosines[i] * h[i] + gmres->sines[i] * h[i + 1];
        h[i + 1] = gmres->cosines[i] * h[i + 1] - gmres->sines[i] * h[i];
        h[i] = upper;
        length += fabs(upper);
    }
    const double diagonal = hypot(h[j], h[j + 1]);
    if (!isfinite(diagonal + length) || diagonal <= DBL_EPSILON * length) {
        return false;
    }
    gmres->cosines[j] = h[j] / diagonal;
    gmres->sines[j] = h[j + 1] / diagonal;
    h[j] = diagonal;
    gmres->rotated[j + 1] = -gmres->sines[j] * gmres->rotated[j];
    gmres->rotated[j] *= gmres->cosines[j];
    return true;
}

/* Leaves in basis vector `columns` the combination of those before it with the least residual. */
static void combine_basis(const Gmres *gmres, int columns)
{
    double *y = gmres->rotated;
    double *sum = basis_vector(gmres, columns);
    memset(sum, 0, gmres->stride * sizeof *sum);
    for (int j = columns - 1; j >= 0; j--) {
        const double *h = triangle_column(gmres, j);
        y[j] /= h[j];
        for (int i = 0; i < j; i++) {
            y[i] -= h[i] * y[j];
        }
        add_and_dot(gmres, y[j], basis_vector(gmres, j), sum, sum);
    }
}

/* One cycle, from a residual of length `norm`. It leaves the step in `trial`. */
static Status run_cycle(const Gmres *gmres, double norm, double goal, int *iterations, Error *error)
{
    const GmresLimits *limits = &gmres->limits;
    /* Below this, the cycle's own estimate of the residual says nothing of the true one. */
    goal = fmax(goal, 16 * DBL_EPSILON * norm);
    gmres->rotated[0] = norm;
    int j = 0;
    while (j < limits->restart && *iterations < limits->max_iterations &&
           fabs(gmres->rotated[j]) > goal) {
        TRY(stop_check(error));
        scale_vector(gmres, 1 / norm, basis_vector(gmres, j), basis_vector(gmres, j));
        TRY(precondition(gmres, basis_vector(gmres, j), basis_vector(gmres, j + 1), error));
        if (!is_trial_in_range(gmres)) {
            break;
        }
        TRY(extend_basis(gmres, j, error));
        ++*iterations;
        norm = triangle_column(gmres, j)[j + 1];
        if (!rotate_column(gmres, j)) {
            break;
        }
        j++;
    }
    combine_basis(gmres, j);
    return precondition(gmres, basis_vector(gmres, j), basis_vector(gmres, j), error);
}

/* Drops the digits that underflow will take when the scale of b is undone, so that the residual is
 * that of the x which the caller gets. */
static void round_as_result(const Gmres *gmres, double *x)
{
    const double scale = gmres->b_scale;
    const double inverse = 1 / scale;
    const int64_t size = gmres->system->size;
#pragma omp simd
    for (int64_t i = 0; i < size; i++) {
        x[i] = x[i] * inverse * scale;
    }
}

/* Adds the step in `trial` to x, if that lowers the residual's norm. The first basis vector gets
 * the residual with the step. */
static Status try_step(const Gmres *gmres, double *x, double *norm, Error *error)
{
    const LinearSystem *system = gmres->system;
    if (!is_trial_in_range(gmres)) {
        return STATUS_OK;
    }
    add_and_dot(gmres, 1, x, gmres->trial, x);
    round_as_result(gmres, gmres->trial);
    double *residual = gmres->basis;
    TRY(system->multiply(system->context, gmres->trial, residual, error));
    scale_vector(gmres, -1, residual, residual);
    add_and_dot(gmres, gmres->b_scale, gmres->b, residual, residual);
    weigh(gmres, residual);
    const double reached = sqrt(add_and_dot(gmres, 0, NULL, residual, residual));
    if (reached < *norm) {
        *norm = reached;
        memcpy(x, gmres->trial, (size_t)system->size * sizeof *x);
    }
    return STATUS_OK;
}

static Status iterate(const Gmres *gmres, double *x, GmresOutcome *outcome, Error *error)
{
    const LinearSystem *system = gmres->system;
    scale_vector(gmres, gmres->b_scale, gmres->b, gmres->basis);
    weigh(gmres, gmres->basis);
    const double b_norm = sqrt(add_and_dot(gmres, 0, NULL, gmres->basis, gmres->basis));
    double norm = b_norm;
    for (bool is_direct = system->is_direct;; is_direct = false) {
        const double before = norm;
        if (is_direct) {
            TRY(precondition(gmres, gmres->basis, gmres->basis, error));
        } else {
            TRY(run_cycle(gmres, norm, gmres->limits.rtol * b_norm, &outcome->iterations, error));
        }
        TRY(try_step(gmres, x, &norm, error));
        outcome->relative_residual = norm / b_norm;
        if (outcome->relative_residual <= gmres->limits.rtol) {
            return STATUS_OK;
        }
        const bool is_spent = outcome->iterations >= gmres->limits.max_iterations;
        if (is_spent || norm > STALL * before) {
            outcome->end = is_spent ? GMRES_OUT_OF_ITERATIONS : GMRES_STALLED;
            return STATUS_OK;
        }
    }
}

Status gmres_solve(const LinearSystem *system, GmresLimits limits, const double *b, double *x,
                   double *workspace, GmresOutcome *outcome, Error *error)
{
    *outcome = (GmresOutcome){.end = GMRES_CONVERGED};
    memset(x, 0, (size_t)system->size * sizeof *x);
    double largest = 0;
    bool is_zero = true;
    for (int64_t i = 0; i < system->size; i++) {
        const double size = fabs(b[i]) * (system->weights ? system->weights[i] : 1);
        largest = size > largest ? size : largest;
        is_zero = is_zero && b[i] == 0;
    }
    if (is_zero) {
        return STATUS_OK;
    }
    const size_t rows = (size_t)limits.restart + 1;
    Gmres gmres = {system, limits, b, .b_scale = ldexp(1, -ilogb(fmax(largest, DBL_MIN))),
                   .stride = stride_of(system->size)};
    gmres.trial = workspace;
    gmres.basis = gmres.trial + gmres.stride;
    gmres.cosines = gmres.basis + rows * gmres.stride;
    gmres.sines = gmres.cosines + rows;
    gmres.rotated = gmres.sines + rows;
    gmres.triangle = gmres.rotated + rows;
    TRY(iterate(&gmres, x, outcome, error));
    scale_vector(&gmres, 1 / gmres.b_scale, x, x);
    return STATUS_OK;
}
