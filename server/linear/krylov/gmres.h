/* Restarted GMRES (Saad and Schultz) for A x = b, preconditioned from the right, with modified
 * Gram-Schmidt.
 *
 * With weights W it solves W A x = W b, preconditioned by P W^-1, and every residual is
 * W (b - A x).
 *
 * Its sums are cut into chunks that depend on the length of the vectors alone, so the result has
 * the same bits for any number of threads. */
#ifndef LINEAR_KRYLOV_GMRES_H
#define LINEAR_KRYLOV_GMRES_H

#include <stddef.h>

#include "kernels/isa.h"

/* Writes the product of a matrix with v to `result`, which is another array. */
typedef Status LinearMap(void *context, const double *v, double *result, Error *error);

typedef struct {
    double rtol; /* the goal is |b - A x| <= rtol |b| */
    int restart; /* at least 1 */
    int max_iterations;
} GmresLimits;

typedef struct {
    int64_t size; /* the number of unknowns */
    LinearMap *multiply;
    LinearMap *precondition;
    bool is_direct;        /* `precondition` is A^-1, so GMRES has only to refine what that gives */
    const double *weights; /* [size], each positive; NULL stands for ones */
    void *context;         /* passed to both maps */
    Isa isa;
    int threads;
} LinearSystem;

typedef enum {
    GMRES_CONVERGED,
    GMRES_STALLED, /* a whole cycle gained next to nothing */
    GMRES_OUT_OF_ITERATIONS
} GmresEnd;

typedef struct {
    GmresEnd end;
    int iterations;
    double relative_residual; /* |b - A x| / |b|, from a product with x itself; 0 if b is */
} GmresOutcome;

/* The doubles of workspace that gmres_solve needs for `size` unknowns and this restart. */
size_t gmres_workspace_count(int64_t size, int restart);

/* `b` and `x` have system->size values.
 * Starts from zero, and leaves in x the iterate with the least residual, however it ends. It fails
 * only if a map does, or it is stopped. `b` must be finite. */
Status gmres_solve(const LinearSystem *system, GmresLimits limits, const double *b, double *x,
                   double *workspace, GmresOutcome *outcome, Error *error);

#endif
