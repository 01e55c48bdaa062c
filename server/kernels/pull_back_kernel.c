#include "kernels/pull_back.h"

#include "kernels/batch.h"
#include "kernels/record_vector.h"

enum {
    STRIP_VECTORS = UNROLLED_VARIABLES /* as many as WITH_CONSTANT has copies for */
};

static void at_points(const JacobianPattern *pattern, int points, const double *jacobian,
                      const double *by_results, double *by_inputs)
{
    for (int j = 0; j < pattern->column_count; j++) {
        for (int k = 0; k < points; k += LANES) {
            Vector sum = {0};
            for (int t = pattern->starts[j]; t < pattern->starts[j + 1]; t++) {
                const JacobianEntry entry = pattern->entries[t];
                sum += vector_load(jacobian + entry.place * BATCH_POINTS + k) *
                       vector_load(by_results + entry.row * BATCH_POINTS + k);
            }
            vector_store(by_inputs + j * BATCH_POINTS + k, sum);
        }
    }
}

/* The arguments of of_many, from one strip of the derivatives on. */
typedef struct {
    const JacobianPattern *pattern;
    int height;
    const double *jacobian;
    const ptrdiff_t *offsets;
    bool adds;
} Strips;

/* Sums a strip of `vectors` vectors in registers, for each column. The last holds `count` values.
 */
INLINE void sum_strip(const int vectors, int count, Strips strips, const double *from, double *to)
{
    const JacobianPattern pattern = *strips.pattern;
    for (int j = 0; j < pattern.column_count; j++, to += strips.height) {
        Vector sums[STRIP_VECTORS];
        UNROLL
        for (int v = 0; v < vectors; v++) {
            sums[v] = strips.adds
                          ? vector_load_part(to + v * LANES, v + 1 < vectors ? LANES : count)
                          : (Vector){0};
        }
        for (int t = pattern.starts[j]; t < pattern.starts[j + 1]; t++) {
            const double factor = strips.jacobian[pattern.entries[t].place];
            const double *values = from + strips.offsets[pattern.entries[t].row];
            UNROLL
            for (int v = 0; v < vectors; v++) {
                sums[v] +=
                    factor * vector_load_part(values + v * LANES, v + 1 < vectors ? LANES : count);
            }
        }
        UNROLL
        for (int v = 0; v < vectors; v++) {
            vector_store_part(to + v * LANES, sums[v], v + 1 < vectors ? LANES : count);
        }
    }
}

static void of_many(const JacobianPattern *pattern, int height, const double *jacobian,
                    const double *by_results, const ptrdiff_t *offsets, bool adds,
                    double *by_inputs)
{
    const Strips strips = {pattern, height, jacobian, offsets, adds};
    for (int i = 0; i < height; i += STRIP_VECTORS * LANES) {
        const int vectors =
            height - i < STRIP_VECTORS * LANES ? (height - i + LANES - 1) / LANES : STRIP_VECTORS;
        const int last = at_most_lanes(height - i - (vectors - 1) * LANES);
        WITH_CONSTANT(vectors, sum_strip, last, strips, by_results + i, by_inputs + i)
    }
}

const PullBackKernels ISA_NAME(pull_back_kernels) = {at_points, of_many};
