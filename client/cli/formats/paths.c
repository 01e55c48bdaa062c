#include "client/cli/formats/paths.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

const char *path_without_folder(const char *name)
{
    const char *slash = strrchr(name, '/');
    return slash ? slash + 1 : name;
}

/* From its dot on; empty if there is none. */
static const char *extension_of(const char *name)
{
    const char *base = path_without_folder(name);
    const char *dot = strrchr(base, '.');
    return dot && dot != base ? dot : base + strlen(base);
}

static Path join(const char *name, const char *middle, const char *end)
{
    Path path;
    const int stem = (int)(extension_of(name) - name);
    snprintf(path.text, sizeof path.text, "%.*s%s%s", stem, name, middle, end);
    return path;
}

Path path_insert(const char *name, const char *insert)
{
    return join(name, insert, extension_of(name));
}

Path path_with_ending(const char *name, const char *ending)
{
    return join(name, ending, "");
}

bool path_has_extension(const char *name, const char *extension)
{
    return name && strcasecmp(extension_of(name), extension) == 0;
}

bool path_is_file(const char *name)
{
    struct stat info;
    return stat(name, &info) == 0 && S_ISREG(info.st_mode);
}

bool path_is_stream(const char *name)
{
    struct stat info;
    return stat(name, &info) == 0 && !S_ISREG(info.st_mode) && !S_ISDIR(info.st_mode);
}

static bool is_one_inode(const char *name, const char *other)
{
    struct stat first;
    struct stat second;
    return stat(name, &first) == 0 && stat(other, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static Path folder_of(const char *name)
{
    Path path;
    snprintf(path.text, sizeof path.text, "%.*s.", (int)(path_without_folder(name) - name), name);
    return path;
}

bool paths_share_file(const char *name, const char *other)
{
    if (!name || !other || path_is_stream(name)) {
        return false;
    }
    return is_one_inode(name, other) ||
           (strcmp(path_without_folder(name), path_without_folder(other)) == 0 &&
            is_one_inode(folder_of(name).text, folder_of(other).text));
}
