#include "base/memory.h"
#include "tests/unit/check.h"

static void memory_is_zeroed_aligned_and_given_back(void **state UNUSED)
{
    Arena arena = {0};
    Error error;
    const size_t counts[] = {0, 3, 1 << 20};
    for (int i = 0; i < COUNT_OF(counts); i++) {
        double *array = NULL;
        ASSERT_OK(ALLOCATE(&arena, array, counts[i], &error), error);
        assert_int_equal((uintptr_t)array % CACHE_LINE, 0);
        assert_true(counts[i] == 0 || array[counts[i] - 1] == 0);
    }
    assert_int_equal(memory_in_use(), arena.bytes);
    arena_release(&arena);
    assert_int_equal(memory_in_use(), 0);
}

static void an_array_keeps_its_items_as_it_grows(void **state UNUSED)
{
    Arena arena = {0};
    Error error;
    int *array = NULL;
    for (int i = 0; i < 500000; i++) {
        ASSERT_OK(GROW(&arena, array, i + 1L, &error), error);
        array[i] += i;
    }
    for (int i = 0; i < 500000; i++) {
        assert_int_equal(array[i], i);
    }
    arena_free(&arena, array);
    assert_int_equal(memory_in_use(), 0);
}

static void the_limit_and_overflows_are_refused(void **state UNUSED)
{
    Arena arena = {0};
    Error error;
    double *array = NULL;
    ASSERT_FAILS(ALLOCATE(&arena, array, SIZE_MAX / 8 + 2, &error), error, STATUS_TOO_LARGE, "MB");
    memory_set_limit(1000000);
    ASSERT_OK(ALLOCATE(&arena, array, 100000, &error), error);
    ASSERT_FAILS(ALLOCATE(&arena, array, 100000, &error), error, STATUS_TOO_LARGE, "limit of 1 MB");
    assert_null(array);
    memory_set_limit(SIZE_MAX);
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(memory_is_zeroed_aligned_and_given_back),
        cmocka_unit_test(an_array_keeps_its_items_as_it_grows),
        cmocka_unit_test(the_limit_and_overflows_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
