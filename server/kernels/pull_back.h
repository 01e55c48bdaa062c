/* Products with the transpose of a pointwise Jacobian, which skip its structural zeros. They pull a
 * derivative by a function's results back to its inputs:
 *
 *     by_inputs[j] = sum_i by_results[i] * jacobian[i, j]
 */
#ifndef KERNELS_PULL_BACK_H
#define KERNELS_PULL_BACK_H

#include <stddef.h>

#include "kernels/isa.h"

typedef struct {
    int row;   /* i */
    int place; /* of its value, among the outputs of the program that computes the Jacobian */
} JacobianEntry;

/* Column j has the entries from starts[j] up to starts[j + 1]. */
typedef struct {
    int column_count;
    const int *starts;
    const JacobianEntry *entries;
} JacobianPattern;

/* The pattern of `count` columns alone, from `first` on. */
static inline JacobianPattern pattern_columns(JacobianPattern pattern, int first, int count)
{
    return (JacobianPattern){count, pattern.starts + first, pattern.entries};
}

static inline bool pattern_is_empty(JacobianPattern pattern)
{
    return pattern.starts[pattern.column_count] == pattern.starts[0];
}

typedef struct {
    /* At a batch of points. All three arrays are rows, as in kernels/batch.h. */
    void (*at_points)(const JacobianPattern *pattern, int points, const double *jacobian,
                      const double *by_results, double *by_inputs);

    /* At one point, for `height` derivatives at once. Those by result i start at by_results +
     * offsets[i], and those by input j at by_inputs + j * height. */
    void (*of_many)(const JacobianPattern *pattern, int height, const double *jacobian,
                    const double *by_results, const ptrdiff_t *offsets, bool adds,
                    double *by_inputs);
} PullBackKernels;

ISA_DECLARE(PullBackKernels, pull_back_kernels)

#endif
