/* When a team wakes its threads. */
#include <math.h>
#include <omp.h>

#include "assembly/engine/team.h"
#include "tests/unit/check.h"

enum {
    ELEMENTS = 1001,
    GRAIN = 4
};

typedef struct {
    int *visits;
    bool *was_shared;
    int32_t first_bad;
} Record;

static Status record_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                           Error *error)
{
    (void)scratch;
    const Record *record = context;
    for (int32_t e = first; e < end; e++) {
        if (e >= record->first_bad) {
            return FAIL_AT(error, STATUS_BAD_STATE, e, "a bad element");
        }
        record->visits[e]++;
        record->was_shared[e] = omp_get_level() > 0;
    }
    return STATUS_OK;
}

/* Checks that each element is visited once, and counts those that were shared out. */
static int count_shared(Team *team)
{
    int visits[ELEMENTS] = {0};
    bool was_shared[ELEMENTS] = {false};
    const Record record = {visits, was_shared, ELEMENTS};
    Error error;
    assert_int_equal(
        team_share(team, record_range, &record, (Elements){.end = ELEMENTS}, GRAIN, &error),
        STATUS_OK);
    int shared = 0;
    for (int e = 0; e < ELEMENTS; e++) {
        assert_int_equal(visits[e], 1);
        shared += was_shared[e];
    }
    return shared;
}

static void work_that_was_brief_wakes_no_thread(void **state)
{
    (void)state;
    Team team = {.threads = 2, .brief_seconds = INFINITY};
    assert_int_equal(count_shared(&team), ELEMENTS);
    assert_int_equal(count_shared(&team), 0);
    team.brief_seconds = 0;
    assert_int_equal(count_shared(&team), ELEMENTS);
    team_release(&team);
}

static void work_that_proves_long_is_shared_after_all(void **state)
{
    (void)state;
    Team team = {.threads = 2, .brief_seconds = 1e-300, .timings = {{record_range, 0}}};
    assert_in_range(count_shared(&team), 1, ELEMENTS - GRAIN);
    team_release(&team);
}

static void the_failure_is_the_lowest_either_way(void **state)
{
    (void)state;
    int visits[ELEMENTS] = {0};
    bool was_shared[ELEMENTS];
    const Record record = {visits, was_shared, 500};
    const double limits[] = {0, 1e-300, INFINITY};
    for (int i = 0; i < COUNT_OF(limits); i++) {
        Team team = {.threads = 2, .brief_seconds = limits[i], .timings = {{record_range, 0}}};
        Error error;
        assert_int_equal(
            team_share(&team, record_range, &record, (Elements){.end = ELEMENTS}, GRAIN, &error),
            STATUS_BAD_STATE);
        assert_int_equal(error.element, record.first_bad);
        team_release(&team);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(work_that_was_brief_wakes_no_thread),
        cmocka_unit_test(work_that_proves_long_is_shared_after_all),
        cmocka_unit_test(the_failure_is_the_lowest_either_way),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
