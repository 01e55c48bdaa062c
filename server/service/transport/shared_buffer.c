#include "service/transport/shared_buffer.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "proto/pages.h"

enum {
    SIZE_SEALS = F_SEAL_SHRINK | F_SEAL_GROW,
    CHUNK_BYTES = 16 << 20
};

/* The seals come first: any other system call might wait for a file system of the client's. A file
 * in hugetlbfs takes seals too, but its pages can run out. */
static Status check_file(int descriptor, size_t *bytes, Error *error)
{
    const int seals = fcntl(descriptor, F_GET_SEALS);
    if (seals < 0 || (seals & SIZE_SEALS) != SIZE_SEALS) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "a buffer must be a memfd with F_SEAL_SHRINK and F_SEAL_GROW");
    }
    struct statfs system;
    if (fstatfs(descriptor, &system) != 0 || system.f_type != TMPFS_MAGIC) {
        return FAIL(error, STATUS_BAD_REQUEST, "a buffer must be a memfd without MFD_HUGETLB");
    }
    struct stat info;
    if (fstat(descriptor, &info) != 0 || info.st_size < 1) {
        return FAIL(error, STATUS_BAD_REQUEST, "the buffer is empty");
    }
    *bytes = (size_t)info.st_size;
    return STATUS_OK;
}

/* The page for a hole is charged to whichever process touches it, for as long as the client keeps
 * the file. So there may be no holes. The seal leaves the mappings that exist writable, but forbids
 * punching new holes. */
static Status pin_pages(int descriptor, size_t bytes, Error *error)
{
    if (fcntl(descriptor, F_ADD_SEALS, F_SEAL_FUTURE_WRITE) != 0) {
        return FAIL(error, STATUS_BAD_REQUEST, "cannot add F_SEAL_FUTURE_WRITE to the buffer: %s",
                    strerror(errno));
    }
    if (lseek(descriptor, 0, SEEK_HOLE) != (off_t)bytes) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "the buffer has holes; map it with MAP_POPULATE before offering it");
    }
    return STATUS_OK;
}

/* While the kernel goes through a range, no other thread can map or unmap anything. */
static void advise_in_chunks(const SharedBuffer *buffer, int advice)
{
    for (size_t start = 0; start < buffer->bytes; start += CHUNK_BYTES) {
        madvise(buffer->data + start, MIN((size_t)CHUNK_BYTES, buffer->bytes - start), advice);
    }
}

Status shared_buffer_map(int descriptor, size_t most_bytes, SharedBuffer *buffer, Error *error)
{
    size_t bytes = 0;
    TRY(check_file(descriptor, &bytes, error));
    if (bytes > most_bytes) {
        return FAIL(
            error, STATUS_TOO_LARGE,
            "the buffer has %zu bytes, and --buffer-limit or --client-buffer-limit leaves %zu",
            bytes, most_bytes);
    }
    char *data = pages_map(descriptor, bytes);
    if (!data) {
        const Status status = errno == ENOMEM ? STATUS_TOO_LARGE : STATUS_BAD_REQUEST;
        return FAIL(error, status, "cannot map the buffer for writing: %s", strerror(errno));
    }
    *buffer = (SharedBuffer){data, bytes};
    if (pin_pages(descriptor, bytes, error) != STATUS_OK) {
        shared_buffer_unmap(buffer);
        return error->status;
    }
    /* So that requests take no faults. A read maps many pages at a time, and leaves them writable.
     */
    advise_in_chunks(buffer, MADV_POPULATE_READ);
    return STATUS_OK;
}

void shared_buffer_unmap(SharedBuffer *buffer)
{
    if (buffer->data) {
        advise_in_chunks(buffer, MADV_DONTNEED); /* the file keeps its contents */
        munmap(buffer->data, buffer->bytes);
    }
    *buffer = (SharedBuffer){0};
}
