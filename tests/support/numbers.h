/* Seeded random numbers and comparisons of arrays, for the tests and the benchmark. */
#ifndef TESTS_SUPPORT_NUMBERS_H
#define TESTS_SUPPORT_NUMBERS_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

/* Uniform in [-1, 1), from a linear congruential sequence. */
static inline double random_signed(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) * 0x1p-52 - 1;
}

/* max |actual - expected| / max |expected|, or NaN if either holds one. */
static inline double relative_difference(const double *actual, const double *expected, size_t count)
{
    double difference = 0;
    double scale = 0;
    for (size_t i = 0; i < count; i++) {
        if (isnan(actual[i] - expected[i])) {
            return NAN;
        }
        difference = fmax(difference, fabs(actual[i] - expected[i]));
        scale = fmax(scale, fabs(expected[i]));
    }
    return difference == 0 ? 0 : difference / scale;
}

/* max |block * inverse - identity| for column-major matrices, or NaN. */
static inline double distance_from_identity(int size, const double *block, const double *inverse)
{
    double distance = 0;
    for (int j = 0; j < size; j++) {
        for (int i = 0; i < size; i++) {
            double entry = i == j ? -1 : 0;
            for (int k = 0; k < size; k++) {
                entry += block[k * size + i] * inverse[j * size + k];
            }
            distance = isnan(entry) || fabs(entry) > distance ? fabs(entry) : distance;
        }
    }
    return distance;
}

#endif
