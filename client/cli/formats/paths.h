/* The names of the files that go with one that the user named. */
#ifndef CLIENT_CLI_FORMATS_PATHS_H
#define CLIENT_CLI_FORMATS_PATHS_H

#include <limits.h>
#include <stdbool.h>

/* One that had to be cut is still too long for the system to open. */
typedef struct {
    char text[PATH_MAX + 1];
} Path;

/* Puts `insert` before the extension: "flow.npy" and ".q" give "flow.q.npy". */
Path path_insert(const char *name, const char *insert);

/* Puts `ending` in the extension's place. */
Path path_with_ending(const char *name, const char *ending);

/* In any letter case. A NULL name has none. */
bool path_has_extension(const char *name, const char *extension);

const char *path_without_folder(const char *name);

/* Whether there is a regular file, or else something like a device or a pipe. */
bool path_is_file(const char *name);
bool path_is_stream(const char *name);

/* Whether both names lead to one regular file, or would once it is written. Either may be NULL. */
bool paths_share_file(const char *name, const char *other);

#endif
