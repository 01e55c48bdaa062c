#include "tests/unit/check.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "service/process/cgroup.h"

/* Each test works in a folder that stands for /proc/self, with the mounts below it. */
static int enter_folder(void **state)
{
    char *folder = strdup("/tmp/sbpjac-cgroup-XXXXXX");
    *state = folder;
    return !folder || !mkdtemp(folder) || chdir(folder) != 0;
}

static int remove_entry(const char *path, UNUSED const struct stat *info, UNUSED int kind,
                        UNUSED struct FTW *place)
{
    return remove(path);
}

static int leave_folder(void **state)
{
    const int outcome = chdir("/") != 0 || nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS) != 0;
    free(*state);
    return outcome;
}

static void put(const char *path, const char *text)
{
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        char folder[PATH_MAX];
        snprintf(folder, sizeof folder, "%.*s", (int)(slash - path), path);
        mkdir(folder, 0700);
    }
    FILE *file = must_open(path, "w");
    fputs(text, file);
    fclose(file);
}

static void version_2_takes_the_lowest_of_nested_groups(UNUSED void **state)
{
    assert_true(cgroup_memory_limit(".") == SIZE_MAX);
    put("cgroup", "0::/jobs/17/step\n");
    put("mountinfo", "22 1 8:1 / / rw - ext4 /dev/sda1 rw\nrubbish\n"
                     "31 22 0:28 / all\\040groups rw shared:9 - cgroup2 cgroup2 rw\n");
    put("all groups/jobs/17/step/memory.max", "max\n");
    put("all groups/jobs/18/memory.max", "1000\n");
    assert_true(cgroup_memory_limit(".") == SIZE_MAX);
    put("all groups/jobs/17/memory.max", "9000000000\n");
    put("all groups/jobs/memory.max", "8000000000\n");
    assert_int_equal(cgroup_memory_limit("."), 8000000000);
    put("all groups/jobs/17/step/memory.high", "7000\n");
    assert_int_equal(cgroup_memory_limit("."), 7000);

    put("cgroup", "0::/\n"); /* as in a container with a namespace of its own */
    put("all groups/memory.max", "5000\n");
    assert_int_equal(cgroup_memory_limit("."), 5000);
}

static void version_1_is_found_in_a_mount_of_part_of_the_tree(UNUSED void **state)
{
    put("cgroup", "5:cpu:/other\n4:blkio,memory:/docker/abc/inner\n0::/\n");
    put("mountinfo", "34 31 0:32 /docker/ab wrong rw - cgroup cgroup rw,blkio,memory\n"
                     "35 31 0:32 /docker/abc memory rw - cgroup cgroup rw,blkio,memory\n");
    put("wrong/memory.limit_in_bytes", "1000\n");
    put("memory/inner/memory.limit_in_bytes", "9223372036854771712\n");
    put("memory/memory.limit_in_bytes", "6000\n");
    assert_int_equal(cgroup_memory_limit("."), 6000);
    put("memory/memory.stat", "cache 7\nhierarchical_memory_limit 4000\nrss 5\n");
    assert_int_equal(cgroup_memory_limit("."), 4000);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, enter_folder, leave_folder)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(version_2_takes_the_lowest_of_nested_groups),
        TEST(version_1_is_found_in_a_mount_of_part_of_the_tree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
