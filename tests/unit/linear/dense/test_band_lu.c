/* The band factorisation, against LAPACK's. */
#include "base/memory.h"
#include "base/stop.h"
#include "linear/dense/band_lu.h"
#include "linear/dense/inverse.h"
#include "tests/unit/check.h"

/* Random values, so that nearly every step swaps rows. One column may be all zero. */
static BandMatrix random_band(Arena *arena, int size, int bandwidth, int zero_column)
{
    Error error;
    BandMatrix a = {size, bandwidth, .stride = band_stride(bandwidth)};
    ASSERT_OK(ALLOCATE(arena, a.values, size * a.stride, &error), error);
    ASSERT_OK(ALLOCATE(arena, a.pivots, size, &error), error);
    uint64_t seed = 1;
    for (int j = 0; j < size; j++) {
        for (int i = j > bandwidth ? j - bandwidth : 0; i < size && i <= j + bandwidth; i++) {
            *band_entry(&a, i, j) = j == zero_column ? 0 : random_signed(&seed);
        }
    }
    return a;
}

static void check_factors(int size, int bandwidth, int zero_column)
{
    Arena arena = {0};
    Error error;
    const BandMatrix ours = random_band(&arena, size, bandwidth, zero_column);
    const BandMatrix theirs = random_band(&arena, size, bandwidth, zero_column);
    ASSERT_OK(band_lu(&ours, &error), error);
    assert_int_equal(LAPACKE_dgbtrf_work(LAPACK_COL_MAJOR, size, size, bandwidth, bandwidth,
                                         theirs.values, theirs.stride, theirs.pivots),
                     zero_column + 1);
    assert_memory_equal(ours.pivots, theirs.pivots, size * sizeof *ours.pivots);
    ASSERT_CLOSE(relative_difference(ours.values, theirs.values, (size_t)size * ours.stride), 0,
                 1e-11);
    arena_release(&arena);
}

static void narrow_and_wide_bands_give_lapacks_factors(void **state UNUSED)
{
    const int sizes[] = {1, 2, 31, 32, 33, 66, 97, 128, 400};
    const int reaches[] = {0, 1, 5, 31, 32, 64, 65, 96, 127, 150};
    for (int s = 0; s < COUNT_OF(sizes); s++) {
        for (int r = 0; r < COUNT_OF(reaches) && reaches[r] < sizes[s]; r++) {
            check_factors(sizes[s], reaches[r], -1);
            check_factors(sizes[s], reaches[r], sizes[s] / 2);
        }
    }
}

static void a_stopped_factorisation_finds_no_more_pivots(void **state UNUSED)
{
    Arena arena = {0};
    Error error;
    const BandMatrix a = random_band(&arena, 200, 70, -1);
    stop_watch(&(Stop){.deadline = clock_seconds()});
    const Status status = band_lu(&a, &error);
    stop_watch(NULL);
    ASSERT_FAILS(status, error, STATUS_CANCELLED, "deadline");
    assert_int_equal(a.pivots[a.size - 1], 0);
    arena_release(&arena);
}

int main(void)
{
    lapack_use_one_thread();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(narrow_and_wide_bands_give_lapacks_factors),
        cmocka_unit_test(a_stopped_factorisation_finds_no_more_pivots),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
