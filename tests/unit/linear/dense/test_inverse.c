#include "tests/unit/check.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>

#include "base/memory.h"
#include "base/stop.h"
#include "linear/dense/inverse.h"

enum {
    GUARD = 16,
    MANY = 11 /* more blocks than any batch, and a multiple of none */
};

/* Around each change of kernel, and with every kind of last vector and last panel. */
static const int SMALL_SIZES[] = {1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13,
                                  14, 15, 16, 17, 20, 24, 27, 36, 40, 41, 50, 60, 64};

/* The last three go by slabs, and end in tiles of each height. */
static const int LARGE_SIZES[] = {100, 128, 135, 190, 320, 385, 398, 403};

typedef void Check(Arena *arena, Isa isa, int size, uint64_t *seed);

static void check_sizes(Check *check, const int *sizes, int count)
{
    for (int isa = 0; isa < ISA_COUNT; isa++) {
        for (int s = 0; s < count && isa_is_available(isa); s++) {
            Arena arena = {0};
            uint64_t seed = sizes[s];
            check(&arena, isa, sizes[s], &seed);
            arena_release(&arena);
        }
    }
}

static void check_small_sizes(Check *check)
{
    check_sizes(check, SMALL_SIZES, COUNT_OF(SMALL_SIZES));
}

#define EXPECT(condition, isa, size)                                                               \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            FAIL_TEST("%s is false for %s at size %d", #condition, isa_name(isa), size);           \
        }                                                                                          \
    } while (0)

static double *zeros(Arena *arena, size_t count)
{
    Error error;
    double *values = NULL;
    ASSERT_OK(ALLOCATE(arena, values, count, &error), error);
    return values;
}

static double *random_blocks(Arena *arena, int size, int count, uint64_t *seed)
{
    double *blocks = zeros(arena, (size_t)count * size * size);
    for (int i = 0; i < count * size * size; i++) {
        blocks[i] = random_signed(seed);
    }
    return blocks;
}

static int random_index(int count, uint64_t *seed)
{
    return (int)((random_signed(seed) + 1) / 2 * count);
}

/* Gives `count` values between two guards. All of them start as NaNs. */
static double *guarded(Arena *arena, size_t count)
{
    double *values = zeros(arena, GUARD + count + GUARD);
    memset(values, 0xff, (GUARD + count + GUARD) * sizeof *values);
    return values + GUARD;
}

static void assert_guards_intact(const double *values, size_t count)
{
    unsigned char guard[GUARD * sizeof(double)];
    memset(guard, 0xff, sizeof guard);
    assert_memory_equal(values - GUARD, guard, sizeof guard);
    assert_memory_equal(values + count, guard, sizeof guard);
}

/* Inverts a copy of the blocks, and checks that nothing around it or the scratch is written. */
static int invert_copy(Arena *arena, Isa isa, int size, int count, const double *blocks,
                       double **inverses)
{
    const size_t values = (size_t)count * size * size;
    double *scratch = guarded(arena, inverse_scratch_count(size));
    *inverses = memcpy(guarded(arena, values), blocks, values * sizeof *blocks);
    const int inverted = invert_blocks(isa, size, count, *inverses, scratch);
    assert_guards_intact(*inverses, values);
    assert_guards_intact(scratch, inverse_scratch_count(size));
    arena_free(arena, scratch - GUARD);
    return inverted;
}

static double *inverse_of(Arena *arena, Isa isa, int size, const double *block)
{
    double *inverse = NULL;
    EXPECT(invert_copy(arena, isa, size, 1, block, &inverse) == 1, isa, size);
    return inverse;
}

static bool is_singular(Arena *arena, Isa isa, int size, const double *block)
{
    double *inverse = NULL;
    return invert_copy(arena, isa, size, 1, block, &inverse) == 0;
}

static double *lapack_inverse_of(Arena *arena, int size, const double *block)
{
    const size_t values = (size_t)size * size;
    double *inverse = memcpy(zeros(arena, values), block, values * sizeof *block);
    lapack_int *pivots = (lapack_int *)zeros(arena, size);
    assert_int_equal(LAPACKE_dgetrf(LAPACK_COL_MAJOR, size, size, inverse, size, pivots), 0);
    assert_int_equal(LAPACKE_dgetri(LAPACK_COL_MAJOR, size, inverse, size, pivots), 0);
    return inverse;
}

/* max |block * inverse - I| */
static double residual(Arena *arena, int size, const double *block, const double *inverse)
{
    double *product = zeros(arena, (size_t)size * size);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, size, size, size, 1, block, size,
                inverse, size, 0, product, size);
    double largest = 0;
    for (int i = 0; i < size * size; i++) {
        largest = fmax(largest, fabs(product[i] - (i % (size + 1) == 0)));
    }
    return largest;
}

static void assert_as_good_as_lapack(Arena *arena, Isa isa, int size, const double *block,
                                     double tolerance)
{
    const double *ours = inverse_of(arena, isa, size, block);
    const double *theirs = lapack_inverse_of(arena, size, block);
    const double their_residual = residual(arena, size, block, theirs);
    EXPECT(relative_difference(ours, theirs, (size_t)size * size) <= tolerance, isa, size);
    EXPECT(residual(arena, size, block, ours) <= 10 * (their_residual + DBL_EPSILON), isa, size);
}

static void check_random_block(Arena *arena, Isa isa, int size, uint64_t *seed)
{
    assert_as_good_as_lapack(arena, isa, size, random_blocks(arena, size, 1, seed), 1e-10);
}

static void matches_lapack(UNUSED void **state)
{
    check_small_sizes(check_random_block);
    check_sizes(check_random_block, LARGE_SIZES, COUNT_OF(LARGE_SIZES));
}

/* Values of about `noise`, and one power of two in each row and column, at random. */
static double *shuffled_block(Arena *arena, int size, double noise, uint64_t *seed)
{
    double *block = zeros(arena, (size_t)size * size);
    for (int j = 0; j < size; j++) {
        for (int i = 0; i < size; i++) {
            block[j * size + i] =
                i == j ? ldexp(j % 2 ? -1 : 1, j % 3) : noise * random_signed(seed);
        }
        const int other = random_index(j + 1, seed);
        if (other != j) {
            cblas_dswap(size, block + j * size, 1, block + other * size, 1);
        }
    }
    return block;
}

static void check_pivoting(Arena *arena, Isa isa, int size, uint64_t *seed)
{
    const double *permutation = shuffled_block(arena, size, 0, seed);
    EXPECT(residual(arena, size, permutation, inverse_of(arena, isa, size, permutation)) == 0, isa,
           size);
    assert_as_good_as_lapack(arena, isa, size, shuffled_block(arena, size, 1e-14, seed), 1e-14);
}

static void avoids_zero_and_tiny_pivots(UNUSED void **state)
{
    check_small_sizes(check_pivoting);
    check_sizes(check_pivoting, (const int[]){135, 385}, 2);
}

/* The last column is a combination of the others, but for `distance`. */
static double *nearly_dependent_block(Arena *arena, int size, double distance, uint64_t *seed)
{
    double *block = random_blocks(arena, size, 1, seed);
    double *last = block + (size - 1) * size;
    cblas_dscal(size, distance, last, 1);
    for (int j = 0; j < size - 1; j++) {
        cblas_daxpy(size, random_signed(seed), block + j * size, 1, last, 1);
    }
    return block;
}

static void check_ill_conditioned(Arena *arena, Isa isa, int size, uint64_t *seed)
{
    assert_as_good_as_lapack(arena, isa, size, nearly_dependent_block(arena, size, 1e-7, seed),
                             1e-4);
}

static void inverts_ill_conditioned_blocks(UNUSED void **state)
{
    check_small_sizes(check_ill_conditioned);
}

/* Multiplies value (i, j) by rows[i % 4] * columns[j % 4], as the units of four variables do. */
static void scale_block(int size, double *block, const double *rows, const double *columns)
{
    for (int j = 0; j < size; j++) {
        for (int i = 0; i < size; i++) {
            block[j * size + i] *= rows[i % 4] * columns[j % 4];
        }
    }
}

static const double UNITS[][4] = {{1, 1, 1, 1},
                                  {1e-12, 1e6, 1, 1e-12},
                                  {1e6, 1e-3, 1e-12, 1e3},
                                  {1e-100, 1e-100, 1e-100, 1e-100}};

static void check_scaled(Arena *arena, Isa isa, int size, uint64_t *seed)
{
    for (int r = 0; r < COUNT_OF(UNITS); r++) {
        for (int c = 0; c < COUNT_OF(UNITS); c++) {
            double *block = shuffled_block(arena, size, 0.1, seed);
            const double *expected = lapack_inverse_of(arena, size, block);
            scale_block(size, block, UNITS[r], UNITS[c]);
            double *inverse = inverse_of(arena, isa, size, block);
            scale_block(size, inverse, UNITS[c], UNITS[r]);
            EXPECT(relative_difference(inverse, expected, (size_t)size * size) <= 1e-13, isa, size);
        }
    }
}

static void units_cost_no_accuracy(UNUSED void **state)
{
    check_small_sizes(check_scaled);
}

static void check_dependent(Arena *arena, Isa isa, int size, uint64_t *seed)
{
    for (int units = 0; units < COUNT_OF(UNITS); units++) {
        double *block = nearly_dependent_block(arena, size, 0, seed);
        scale_block(size, block, UNITS[units], UNITS[(units + 1) % COUNT_OF(UNITS)]);
        EXPECT(is_singular(arena, isa, size, block), isa, size);
    }
}

/* The derivative matrix on Chebyshev's points, which takes a constant to zero but for round-off. */
static void check_derivative(Arena *arena, Isa isa, int size, UNUSED uint64_t *seed)
{
    double *block = zeros(arena, (size_t)size * size);
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            if (j != i) {
                const double at_i = M_PI * (i + 0.5) / size;
                const double at_j = M_PI * (j + 0.5) / size;
                const double sign = (i + j) % 2 ? -1 : 1;
                block[j * size + i] = sign * sin(at_j) / sin(at_i) / (cos(at_i) - cos(at_j));
                block[i * size + i] -= block[j * size + i];
            }
        }
    }
    EXPECT(is_singular(arena, isa, size, block), isa, size);
}

static void finds_blocks_singular_up_to_round_off(UNUSED void **state)
{
    check_small_sizes(check_dependent);
    check_small_sizes(check_derivative);
    check_sizes(check_dependent, (const int[]){135, 385}, 2);
}

/* The identity with [1, 1; 1, 1 + gap] in a corner has a sensitivity of about 4 / gap. */
static void check_limit(Arena *arena, Isa isa, int size, UNUSED uint64_t *seed)
{
    double *block = zeros(arena, (size_t)size * size);
    for (int i = 0; i < size; i++) {
        block[i * size + i] = 1;
    }
    block[size - 1] = 1;
    block[(size - 1) * size] = 1;
    block[size * size - 1] = 1 + 4.2e-13;
    EXPECT(!is_singular(arena, isa, size, block), isa, size);
    block[size * size - 1] = 1 + 3.8e-13;
    EXPECT(is_singular(arena, isa, size, block), isa, size);
}

static void keeps_to_the_stated_limit(UNUSED void **state)
{
    check_sizes(check_limit, SMALL_SIZES + 1, COUNT_OF(SMALL_SIZES) - 1);
}

typedef enum {
    ALL_ZERO,
    ZERO_ROW,
    ZERO_COLUMN,
    ONE_NAN,
    ONE_INFINITY,
    INVERSE_OVERFLOWS,
    FAULT_COUNT
} Fault;

static void spoil(Fault fault, int size, double *block, uint64_t *seed)
{
    const int row = random_index(size, seed);
    const int column = random_index(size, seed);
    switch (fault) {
    case ZERO_ROW:
        cblas_dscal(size, 0, block + row, size);
        break;
    case ZERO_COLUMN:
        cblas_dscal(size, 0, block + column * size, 1);
        break;
    case ONE_NAN:
        block[column * size + row] = NAN;
        break;
    case ONE_INFINITY:
        block[column * size + row] = -INFINITY;
        break;
    case INVERSE_OVERFLOWS:
        cblas_dscal(size, 1e-315, block + column * size, 1);
        break;
    default:
        memset(block, 0, (size_t)size * size * sizeof *block);
    }
}

static void check_faults(Arena *arena, Isa isa, int size, uint64_t *seed)
{
    for (int fault = 0; fault < FAULT_COUNT; fault++) {
        const int lowest = random_index(MANY - 1, seed);
        double *blocks = random_blocks(arena, size, MANY, seed);
        spoil(fault, size, blocks + lowest * size * size, seed);
        spoil(ALL_ZERO, size, blocks + (lowest + 1) * size * size, seed);
        double *inverses = NULL;
        EXPECT(invert_copy(arena, isa, size, MANY, blocks, &inverses) == lowest, isa, size);
    }
}

static void reports_the_lowest_singular_block(UNUSED void **state)
{
    check_small_sizes(check_faults);
}

/* Each block again: alone, at every alignment, and in scratch that a singular block has used. */
static void check_bits(Arena *arena, Isa isa, int size, uint64_t *seed)
{
    const size_t values = (size_t)size * size;
    const double *blocks = random_blocks(arena, size, MANY, seed);
    double *together = NULL;
    EXPECT(invert_copy(arena, isa, size, MANY, blocks, &together) == MANY, isa, size);

    double *scratch = zeros(arena, inverse_scratch_count(size));
    for (int b = 0; b < MANY; b++) {
        double *alone = zeros(arena, values + b) + b;
        EXPECT(invert_blocks(isa, size, 1, alone, scratch) == 0, isa, size);
        memcpy(alone, blocks + b * values, values * sizeof *alone);
        EXPECT(invert_blocks(isa, size, 1, alone, scratch) == 1, isa, size);
        assert_memory_equal(alone, together + b * values, values * sizeof *alone);
    }
}

static void bits_depend_on_the_block_alone(UNUSED void **state)
{
    check_small_sizes(check_bits);
    check_sizes(check_bits, (const int[]){100, 135}, 2);
}

static void check_apart(Arena *arena, Isa isa, int size, uint64_t *seed)
{
    const size_t values = (size_t)MANY * size * size;
    const double *blocks = random_blocks(arena, size, MANY, seed);
    double *apart = guarded(arena, values);
    double *scratch = zeros(arena, inverse_scratch_count(size));
    EXPECT(invert_blocks_into(isa, size, MANY, blocks, apart, scratch) == MANY, isa, size);
    assert_guards_intact(apart, values);

    double *in_place = NULL;
    EXPECT(invert_copy(arena, isa, size, MANY, blocks, &in_place) == MANY, isa, size);
    assert_memory_equal(apart, in_place, values * sizeof *apart);
}

static void inverts_into_another_array(UNUSED void **state)
{
    check_small_sizes(check_apart);
}

static void check_stopped(Arena *arena, Isa isa, int size, UNUSED uint64_t *seed)
{
    double *identity = zeros(arena, (size_t)size * size);
    for (int i = 0; i < size; i++) {
        identity[i * size + i] = 1;
    }
    stop_watch(&(Stop){.deadline = clock_seconds()});
    const bool gave_up = is_singular(arena, isa, size, identity);
    stop_watch(NULL);
    EXPECT(gave_up && !is_singular(arena, isa, size, identity), isa, size);
}

static void gives_up_a_large_block_when_stopped(UNUSED void **state)
{
    check_sizes(check_stopped, (const int[]){385}, 1);
}

static void takes_no_blocks(UNUSED void **state)
{
    assert_int_equal(invert_blocks(ISA_PORTABLE, 40, 0, NULL, NULL), 0);
}

static void batches_fit_the_lanes(UNUSED void **state)
{
    for (int size = 1; size <= 2000; size++) {
        assert_in_range(inverse_batch_count(size), 1, MAX_LANES);
    }
}

int main(void)
{
    lapack_use_one_thread();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_lapack),
        cmocka_unit_test(avoids_zero_and_tiny_pivots),
        cmocka_unit_test(inverts_ill_conditioned_blocks),
        cmocka_unit_test(units_cost_no_accuracy),
        cmocka_unit_test(finds_blocks_singular_up_to_round_off),
        cmocka_unit_test(keeps_to_the_stated_limit),
        cmocka_unit_test(reports_the_lowest_singular_block),
        cmocka_unit_test(bits_depend_on_the_block_alone),
        cmocka_unit_test(inverts_into_another_array),
        cmocka_unit_test(gives_up_a_large_block_when_stopped),
        cmocka_unit_test(takes_no_blocks),
        cmocka_unit_test(batches_fit_the_lanes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
