#include "client/cli/formats/output_file.h"

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static Status fail_to_write(const OutputFile *file, Error *error)
{
    return FAIL(error, STATUS_BAD_REQUEST, "cannot write %s: %s", file->name, strerror(errno));
}

static mode_t mode_of_new_file(void)
{
    const mode_t mask = umask(0);
    umask(mask);
    return DEFFILEMODE & ~mask;
}

static Status open_draft(OutputFile *file, mode_t mode, Error *error)
{
    /* Through a link, it is the link's target that is replaced. */
    if (!realpath(file->name, file->path)) {
        snprintf(file->path, sizeof file->path, "%s", file->name);
    }
    const char *slash = strrchr(file->path, '/');
    const int folder = slash ? (int)(slash + 1 - file->path) : 0;
    char draft[PATH_MAX];
    snprintf(draft, sizeof draft, "%.*s.sbpjac-XXXXXX", folder, file->path);
    const int descriptor = mkstemp(draft);
    if (descriptor < 0) {
        return fail_to_write(file, error);
    }
    memcpy(file->draft, draft, sizeof draft);
    fchmod(descriptor, mode); /* some file systems have no modes, which is no reason to stop */
    file->stream = fdopen(descriptor, "wb");
    if (!file->stream) {
        const Status status = fail_to_write(file, error);
        close(descriptor);
        return status;
    }
    return STATUS_OK;
}

Status output_open(OutputFile *file, const char *name, Error *error)
{
    *file = (OutputFile){.name = name};
    if (!name) {
        return STATUS_OK;
    }
    struct stat info;
    if (stat(name, &info) != 0) {
        return errno == ENOENT ? open_draft(file, mode_of_new_file(), error)
                               : fail_to_write(file, error);
    }
    if (S_ISREG(info.st_mode)) {
        return access(name, W_OK) == 0 ? open_draft(file, info.st_mode & ACCESSPERMS, error)
                                       : fail_to_write(file, error);
    }
    file->stream = fopen(name, "wb");
    return file->stream ? STATUS_OK : fail_to_write(file, error);
}

Status output_write(OutputFile *file, const void *bytes, size_t size, Error *error)
{
    if (file->stream && fwrite(bytes, 1, size, file->stream) != size) {
        return fail_to_write(file, error);
    }
    return STATUS_OK;
}

Status output_flush(OutputFile *file, Error *error)
{
    if (file->stream &&
        (fflush(file->stream) != 0 || (*file->draft && fsync(fileno(file->stream)) != 0))) {
        return fail_to_write(file, error);
    }
    return STATUS_OK;
}

Status output_check(const OutputFile *file, Error *error)
{
    return file->stream && ferror(file->stream) ? fail_to_write(file, error) : STATUS_OK;
}

Status output_commit(OutputFile *file, Error *error)
{
    if (!file->stream) {
        return STATUS_OK;
    }
    const bool drafted = *file->draft;
    TRY(output_flush(file, error));
    const int closed = fclose(file->stream);
    file->stream = NULL;
    if (closed != 0 || (drafted && rename(file->draft, file->path) != 0)) {
        return fail_to_write(file, error);
    }
    *file->draft = '\0';
    return STATUS_OK;
}

void output_discard(OutputFile *file)
{
    if (file->stream) {
        fclose(file->stream);
    }
    if (*file->draft) {
        unlink(file->draft);
    }
    *file = (OutputFile){0};
}
