#include "client/lib/api/piece_folder.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* One that had to be cut is still too long for the system to open. */
typedef struct {
    char text[PATH_MAX + sizeof(PieceName)];
} PiecePath;

PieceName piece_name(int64_t index)
{
    PieceName name;
    snprintf(name.text, sizeof name.text, "%" PRId64 ".piece", index);
    return name;
}

static PiecePath piece_path(const char *folder, int64_t index)
{
    PiecePath path;
    snprintf(path.text, sizeof path.text, "%s/%s", folder, piece_name(index).text);
    return path;
}

Status piece_check(const char *folder, int64_t parts, int64_t index, Error *error)
{
    const PiecePath path = piece_path(folder, index);
    struct stat about;
    const bool is_there = stat(path.text, &about) == 0 && access(path.text, R_OK) == 0;
    if (is_there && S_ISREG(about.st_mode)) {
        return STATUS_OK;
    }
    char buffer[128];
    return FAIL(error, STATUS_BAD_CASE,
                "cannot read the piece '%.500s': %s; 'sbpjac partition CASE --parts %" PRId64
                " -o FOLDER' writes one for each part",
                path.text,
                is_there ? "it is not a regular file" : strerror_r(errno, buffer, sizeof buffer),
                parts);
}

static Status fail_to_write(const PieceFolder *folder, Error *error)
{
    char buffer[128];
    return FAIL(error, STATUS_BAD_REQUEST, "cannot write pieces in '%.600s': %s", folder->path,
                strerror_r(errno, buffer, sizeof buffer));
}

Status piece_folder_open(PieceFolder *folder, const char *path, Error *error)
{
    folder->path = path;
    folder->is_new = mkdir(path, ACCESSPERMS) == 0;
    if (!folder->is_new && errno != EEXIST) {
        return fail_to_write(folder, error);
    }
    const int length = snprintf(folder->drafts, PATH_MAX, "%s/.sbpjac-XXXXXX", path);
    errno = ENAMETOOLONG;
    if (length >= PATH_MAX || !mkdtemp(folder->drafts)) {
        *folder->drafts = '\0';
        return fail_to_write(folder, error);
    }
    return STATUS_OK;
}

Status piece_folder_add(PieceFolder *folder, const void *data, size_t bytes, Error *error)
{
    FILE *stream = fopen(piece_path(folder->drafts, folder->count).text, "wbxe");
    if (!stream) {
        return fail_to_write(folder, error);
    }
    folder->count++;
    const bool is_written = fwrite(data, 1, bytes, stream) == bytes && fflush(stream) == 0 &&
                            fsync(fileno(stream)) == 0;
    const Status status = is_written ? STATUS_OK : fail_to_write(folder, error);
    return fclose(stream) != 0 && is_written ? fail_to_write(folder, error) : status;
}

static bool is_piece_name(const char *name)
{
    const int64_t index = strtoll(name, NULL, 10);
    return index >= 0 && strcmp(name, piece_name(index).text) == 0;
}

static Status remove_pieces(const PieceFolder *folder, Error *error)
{
    DIR *listing = opendir(folder->path);
    if (!listing) {
        return fail_to_write(folder, error);
    }
    Status status = STATUS_OK;
    const struct dirent *entry = NULL;
    while (status == STATUS_OK && (entry = readdir(listing))) {
        if (is_piece_name(entry->d_name) && unlinkat(dirfd(listing), entry->d_name, 0) != 0) {
            status = fail_to_write(folder, error);
            error_locate(error, "%s", entry->d_name);
        }
    }
    closedir(listing);
    return status;
}

/* The earlier pieces all go first, so that not even a crash leaves a mixture. */
Status piece_folder_commit(PieceFolder *folder, Error *error)
{
    TRY(remove_pieces(folder, error));
    folder->is_new = false;
    for (; folder->count > 0; folder->count--) {
        const int64_t last = folder->count - 1;
        if (rename(piece_path(folder->drafts, last).text, piece_path(folder->path, last).text) !=
            0) {
            return fail_to_write(folder, error);
        }
    }
    return STATUS_OK;
}

void piece_folder_release(PieceFolder *folder)
{
    for (int64_t index = 0; index < folder->count; index++) {
        unlink(piece_path(folder->drafts, index).text);
    }
    if (*folder->drafts) {
        rmdir(folder->drafts);
    }
    if (folder->is_new) {
        rmdir(folder->path);
    }
    *folder = (PieceFolder){0};
}
