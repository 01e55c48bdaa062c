/* Both kernels of kernels/pull_back.h, against a product with the dense Jacobian. */
#include "base/memory.h"
#include "kernels/batch.h"
#include "kernels/pull_back.h"
#include "tests/support/numbers.h"
#include "tests/unit/check.h"

enum {
    ROWS = 3,
    COLUMNS = 4,
    ENTRIES = 6,
    MAX_HEIGHT = 100
};

/* Column 1 is empty, and the values are not in the order of the entries. */
static const int starts[COLUMNS + 1] = {0, 2, 2, 5, ENTRIES};
static const JacobianEntry entries[ENTRIES] = {{0, 5}, {2, 0}, {0, 1}, {1, 4}, {2, 2}, {1, 3}};
static const JacobianPattern pattern = {COLUMNS, starts, entries};
static const int places[ROWS][COLUMNS] = {{5, -1, 1, -1}, {-1, -1, 4, 3}, {0, -1, 2, -1}};

static void fill(double *values, int count, uint64_t *seed)
{
    for (int i = 0; i < count; i++) {
        values[i] = random_signed(seed);
    }
}

static void check_points(const PullBackKernels *kernels, uint64_t *seed)
{
    double jacobian[ENTRIES * BATCH_POINTS];
    double by_results[ROWS * BATCH_POINTS];
    double by_inputs[COLUMNS * BATCH_POINTS];
    fill(jacobian, COUNT_OF(jacobian), seed);
    fill(by_results, COUNT_OF(by_results), seed);
    kernels->at_points(&pattern, BATCH_POINTS, jacobian, by_results, by_inputs);
    for (int j = 0; j < COLUMNS; j++) {
        for (int k = 0; k < BATCH_POINTS; k++) {
            double sum = 0;
            for (int i = 0; i < ROWS; i++) {
                const int place = places[i][j];
                sum += place < 0
                           ? 0
                           : jacobian[place * BATCH_POINTS + k] * by_results[i * BATCH_POINTS + k];
            }
            ASSERT_CLOSE(by_inputs[j * BATCH_POINTS + k], sum, 1e-15);
        }
    }
}

static void check_many(const PullBackKernels *kernels, int height, bool adds, uint64_t *seed)
{
    const ptrdiff_t offsets[ROWS] = {2 * (ptrdiff_t)MAX_HEIGHT, 0, MAX_HEIGHT};
    double jacobian[ENTRIES];
    double by_results[ROWS * MAX_HEIGHT];
    double before[COLUMNS * MAX_HEIGHT + 1];
    double after[COLUMNS * MAX_HEIGHT + 1];
    fill(jacobian, COUNT_OF(jacobian), seed);
    fill(by_results, COUNT_OF(by_results), seed);
    fill(before, COUNT_OF(before), seed);
    memcpy(after, before, sizeof after);
    kernels->of_many(&pattern, height, jacobian, by_results, offsets, adds, after);
    for (int at = 0; at < COLUMNS * height; at++) {
        double sum = adds ? before[at] : 0;
        for (int i = 0; i < ROWS; i++) {
            const int place = places[i][at / height];
            sum += place < 0 ? 0 : jacobian[place] * by_results[offsets[i] + at % height];
        }
        ASSERT_CLOSE(after[at], sum, 2e-15);
    }
    assert_true(after[COLUMNS * height] == before[COLUMNS * height]);
}

static void every_instruction_set_matches_the_dense_product(void **state UNUSED)
{
    uint64_t seed = 1;
    for (Isa isa = ISA_PORTABLE; isa < ISA_COUNT; isa++) {
        if (!isa_is_available(isa)) {
            continue;
        }
        check_points(pull_back_kernels(isa), &seed);
        for (int height = 1; height <= MAX_HEIGHT; height++) {
            check_many(pull_back_kernels(isa), height, false, &seed);
            check_many(pull_back_kernels(isa), height, true, &seed);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_instruction_set_matches_the_dense_product),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
