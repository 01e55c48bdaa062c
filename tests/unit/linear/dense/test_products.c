/* The product kernels of every instruction set, against plain loops. */
#include "base/memory.h"
#include "base/stop.h"
#include "linear/dense/products.h"
#include "tests/unit/check.h"

enum {
    MOST = 73, /* more than one strip of the widest vectors */
    ROOM = MOST * MOST + MAX_LANES
};

static const int SIZES[] = {1, 2, 3, 4, 7, 8, 12, 17, 24, 40, 48, 50, 64, MOST};

/* Values that floats hold exactly, and then NaNs, which a kernel must not let through. */
static void fill(double values[ROOM], int count, uint64_t *seed)
{
    for (int i = 0; i < ROOM; i++) {
        values[i] = i < count ? (float)random_signed(seed) : NAN;
    }
}

/* C -= A B / 2, where A[i, k] is a[i * row_step + k * depth_step]. */
static void plain_product(int height, int depth, int width, const double *a, int row_step,
                          int depth_step, const double *b, double *c)
{
    for (int j = 0; j < width; j++) {
        for (int i = 0; i < height; i++) {
            for (int k = 0; k < depth; k++) {
                c[j * height + i] += -0.5 * a[i * row_step + k * depth_step] * b[j * depth + k];
            }
        }
    }
}

/* What follows the result is a number that must stay as it is. */
static void start_result(double actual[ROOM], double expected[ROOM], uint64_t *seed)
{
    fill(actual, ROOM, seed);
    memcpy(expected, actual, ROOM * sizeof(double));
}

static void check_result(const double actual[ROOM], const double expected[ROOM])
{
    for (int i = 0; i < ROOM; i++) {
        ASSERT_CLOSE(actual[i], expected[i], 1e-13);
    }
}

static void check_sizes(const ProductKernels *kernels, int height, int width, uint64_t *seed)
{
    double a[ROOM];
    float floats[ROOM];
    double b[ROOM];
    double actual[ROOM];
    double expected[ROOM];
    fill(a, height * width, seed);
    for (int i = 0; i < ROOM; i++) {
        floats[i] = (float)a[i];
    }
    for (int is_single = 0; is_single < 2; is_single++) {
        const void *block = is_single ? (void *)floats : a;
        const VectorProduct product = {
            height, width, -0.5, block, b, actual, {block, block, block, block}};
        fill(b, width, seed);
        start_result(actual, expected, seed);
        kernels->times_vector[is_single][false](&product);
        plain_product(height, width, 1, a, 1, height, b, expected);
        fill(b, height, seed);
        kernels->times_vector[is_single][true](&product);
        plain_product(width, height, 1, a, height, 1, b, expected);
        check_result(actual, expected);
    }
    const int columns = 1 + (height + width) % 11;
    fill(b, width * columns, seed);
    kernels->times_block(height, width, columns, -0.5, a, b, actual);
    plain_product(height, width, columns, a, 1, height, b, expected);
    check_result(actual, expected);
}

static void blocks_of_any_size_match_plain_loops(UNUSED void **state)
{
    uint64_t seed = 1;
    for (Isa isa = 0; isa < ISA_COUNT; isa++) {
        for (int i = 0; isa_is_available(isa) && i < COUNT_OF(SIZES) * COUNT_OF(SIZES); i++) {
            check_sizes(product_kernels(isa), SIZES[i / COUNT_OF(SIZES)],
                        SIZES[i % COUNT_OF(SIZES)], &seed);
        }
    }
}

static void a_large_product_is_left_undone_when_stopped(UNUSED void **state)
{
    enum {
        SIZE = 400
    };
    static double a[SIZE * SIZE + MAX_LANES] = {2};
    const double b[SIZE] = {3};
    for (Isa isa = 0; isa < ISA_COUNT; isa++) {
        for (int is_stopped = 1; isa_is_available(isa) && is_stopped >= 0; is_stopped--) {
            double c[SIZE] = {0};
            const Stop overdue = {.deadline = clock_seconds()};
            stop_watch(is_stopped ? &overdue : NULL);
            product_kernels(isa)->times_block(SIZE, SIZE, 1, 1, a, b, c);
            stop_watch(NULL);
            ASSERT_CLOSE(c[0], is_stopped ? 0 : 6, 0);
        }
    }
}

static void check_length(const ProductKernels *kernels, int count, uint64_t *seed)
{
    double x[ROOM];
    double actual[ROOM];
    double expected[ROOM];
    fill(x, count, seed);
    start_result(actual, expected, seed);
    double with_x = 0;
    double with_itself = 0;
    for (int i = 0; i < count; i++) {
        expected[i] += 3 * x[i];
        with_x += expected[i] * x[i];
        with_itself += expected[i] * expected[i];
    }
    ASSERT_CLOSE(kernels->add_and_dot(count, 3, x, actual, actual), with_itself, 1e-12);
    check_result(actual, expected);
    ASSERT_CLOSE(kernels->add_and_dot(count, 0, x, actual, x), with_x, 1e-12);
    ASSERT_CLOSE(kernels->dot(count, actual, x), with_x, 1e-12);
}

static void vectors_of_any_length_match_plain_loops(UNUSED void **state)
{
    uint64_t seed = 2;
    for (Isa isa = 0; isa < ISA_COUNT; isa++) {
        for (int count = 0; isa_is_available(isa) && count < 70; count++) {
            check_length(product_kernels(isa), count, &seed);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_of_any_size_match_plain_loops),
        cmocka_unit_test(a_large_product_is_left_undone_when_stopped),
        cmocka_unit_test(vectors_of_any_length_match_plain_loops),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
