#include "service/process/cgroup.h"

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    LINE_SIZE = 2 * PATH_MAX
};

typedef struct {
    const char *file_system;
    const char *controller; /* as the process's `cgroup` lists it */
    const char *file;
    const char *label; /* before the number in that file */
} Source;

/* Past memory.high a group is slowed to a crawl. Version 1's memory.stat also knows of the groups
 * above a container's own, which are not mounted there. */
static const Source sources[] = {
    {"cgroup2", "", "memory.max", ""},
    {"cgroup2", "", "memory.high", ""},
    {"cgroup", "memory", "memory.limit_in_bytes", ""},
    {"cgroup", "memory", "memory.stat", "hierarchical_memory_limit "},
};

static FILE *open_in(const char *folder, const char *name)
{
    char path[PATH_MAX];
    const int length = snprintf(path, sizeof path, "%s/%s", folder, name);
    return length < (int)sizeof path ? fopen(path, "re") : NULL;
}

/* Closes the file at its end. A NULL file has no lines. */
static bool next_line(FILE *file, char line[LINE_SIZE])
{
    if (file && fgets(line, LINE_SIZE, file)) {
        line[strcspn(line, "\n")] = '\0';
        return true;
    }
    if (file) {
        fclose(file);
    }
    return false;
}

/* Whether a list with commas has the word. It is cut up in the search. */
static bool lists(char *list, const char *word)
{
    while (list) {
        if (strcmp(strsep(&list, ","), word) == 0) {
            return true;
        }
    }
    return false;
}

/* From lines such as 4:cpu,memory:/jobs/17. Leaves `group` empty if there is none. */
static void find_group(const char *process, const Source *source, char group[LINE_SIZE])
{
    char line[LINE_SIZE];
    group[0] = '\0';
    for (FILE *file = open_in(process, "cgroup"); next_line(file, line);) {
        char *rest = line;
        strsep(&rest, ":");
        char *controllers = strsep(&rest, ":");
        if (rest && lists(controllers, source->controller)) {
            snprintf(group, LINE_SIZE, "%s", rest);
        }
    }
}

static size_t read_limit(const char *folder, const Source *source)
{
    const size_t skipped = strlen(source->label);
    size_t limit = SIZE_MAX;
    char line[LINE_SIZE];
    for (FILE *file = open_in(folder, source->file); next_line(file, line);) {
        if (strncmp(line, source->label, skipped) == 0) {
            const size_t bytes = strtoull(line + skipped, NULL, 10); /* 0 for "max" */
            limit = bytes > 0 ? bytes : limit;
        }
    }
    return limit;
}

/* A mount shows the groups from `root` down, at `point`. */
static size_t lowest_in_mount(const char *root, const char *point, const char *group,
                              const Source *source)
{
    const size_t hidden = strcmp(root, "/") == 0 ? 0 : strlen(root);
    if (strncmp(group, root, hidden) != 0 || (group[hidden] != '/' && group[hidden] != '\0')) {
        return SIZE_MAX;
    }
    char folder[2 * LINE_SIZE];
    snprintf(folder, sizeof folder, "%s%s", point, group + hidden);
    size_t lowest = SIZE_MAX;
    for (char *end = strchr(folder, '\0'); end; end = strrchr(folder + strlen(point), '/')) {
        *end = '\0';
        const size_t limit = read_limit(folder, source);
        lowest = MIN(lowest, limit);
    }
    return lowest;
}

/* mountinfo writes a blank or a backslash as a backslash and three octal digits. */
static char *unescape(char *path)
{
    char *to = path;
    for (const char *from = path; *from; from++) {
        if (from[0] == '\\' && strspn(from + 1, "01234567") >= 3) {
            *to++ = (char)(64 * (from[1] - '0') + 8 * (from[2] - '0') + (from[3] - '0'));
            from += 3;
        } else {
            *to++ = *from;
        }
    }
    *to = '\0';
    return path;
}

/* From lines such as: 35 31 0:32 ROOT POINT rw shared:9 - cgroup cgroup rw,memory
 * Mounts of other controllers do no harm, since they lack the file. */
static size_t lowest_limit(const char *process, const Source *source)
{
    char group[LINE_SIZE];
    find_group(process, source, group);
    char marker[32];
    snprintf(marker, sizeof marker, " - %s ", source->file_system);

    size_t lowest = SIZE_MAX;
    char line[LINE_SIZE];
    for (FILE *file = open_in(process, "mountinfo"); next_line(file, line);) {
        char *rest = group[0] && strstr(line, marker) ? line : NULL;
        char *words[5];
        for (int i = 0; i < 5; i++) {
            words[i] = strsep(&rest, " ");
        }
        if (rest) {
            const size_t limit =
                lowest_in_mount(unescape(words[3]), unescape(words[4]), group, source);
            lowest = MIN(lowest, limit);
        }
    }
    return lowest;
}

size_t cgroup_memory_limit(const char *process)
{
    size_t lowest = SIZE_MAX;
    for (size_t i = 0; i < sizeof sources / sizeof *sources; i++) {
        const size_t limit = lowest_limit(process, &sources[i]);
        lowest = MIN(lowest, limit);
    }
    return lowest;
}
