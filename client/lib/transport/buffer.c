#include "client/lib/transport/buffer.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "client/lib/transport/offer.h"
#include "proto/pages.h"

/* Puts the mapping at `from` in place of whatever is at `to`, in one step. Unmaps it on failure. */
static bool move_pages(char *from, size_t bytes, char *to)
{
    if (mremap(from, bytes, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, to) == MAP_FAILED) {
        munmap(from, bytes);
        return false;
    }
    return true;
}

/* A memfd counts as a file, and passing the limit on those raises a signal. */
static bool may_make_file(size_t bytes)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_FSIZE, &limit) == 0 && bytes <= limit.rlim_cur;
}

/* Most systems give shared memory huge pages only on request, and where a small page exists. */
static void make_huge_pages(char *data, size_t bytes)
{
    madvise(data, bytes, MADV_HUGEPAGE);
    for (; bytes >= HUGE_PAGE_BYTES; data += HUGE_PAGE_BYTES, bytes -= HUGE_PAGE_BYTES) {
        if (madvise(data, 1, MADV_POPULATE_READ) != 0 ||
            madvise(data, HUGE_PAGE_BYTES, MADV_COLLAPSE) != 0) {
            return;
        }
    }
}

/* Sizes, seals and maps a new memfd, and brings all its pages into being. NULL on failure. */
static char *map_shared(int file, size_t bytes)
{
    if (!may_make_file(bytes) || ftruncate(file, (off_t)bytes) != 0 ||
        fcntl(file, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW) != 0) {
        return NULL;
    }
    char *data = pages_map(file, bytes);
    if (!data) {
        return NULL;
    }
    make_huge_pages(data, bytes);
    if (madvise(data, bytes, MADV_POPULATE_READ) != 0) {
        munmap(data, bytes);
        return NULL;
    }
    return data;
}

static void end_sharing(sbpjac_buffer *buffer)
{
    if (buffer->link >= 0) {
        close(buffer->link);
    }
    buffer->link = -1;
    *buffer->instance = '\0';
}

/* The buffer stays as it was unless the daemon takes the file. */
static Status move_to_file(sbpjac_buffer *buffer, int file, bool has_values)
{
    char *pages = map_shared(file, buffer->bytes);
    if (!pages) {
        return STATUS_NO_MEMORY;
    }
    const Status status = offer_buffer(buffer->client, file, &buffer->link, buffer->id);
    if (status != STATUS_OK) {
        munmap(pages, buffer->bytes);
        return status;
    }
    if (has_values) {
        memcpy(pages, buffer->data, buffer->bytes);
    }
    if (!move_pages(pages, buffer->bytes, buffer->data)) {
        end_sharing(buffer);
        return STATUS_NO_MEMORY;
    }
    return STATUS_OK;
}

/* No failure is the caller's: the socket serves instead. Each daemon is asked until it answers. */
static void share(sbpjac_buffer *buffer, bool has_values)
{
    const sbpjac_client *client = buffer->client;
    end_sharing(buffer);
    Status status = STATUS_NO_DAEMON;
    if (offer_is_possible(client, buffer->bytes)) {
        const int file = memfd_create("sbpjac-buffer", MFD_CLOEXEC | MFD_ALLOW_SEALING);
        if (file >= 0) {
            status = move_to_file(buffer, file, has_values);
            close(file);
        }
    }
    if (status != STATUS_TIMEOUT && status != STATUS_CANCELLED) {
        memcpy(buffer->instance, client->instance, ID_SIZE);
    }
}

static bool holds(const sbpjac_buffer *buffer, const void *data, size_t bytes)
{
    const uintptr_t offset = (uintptr_t)data - (uintptr_t)buffer->data;
    return offset < buffer->bytes && bytes <= buffer->bytes - offset;
}

sbpjac_buffer *buffer_find_shared(sbpjac_client *client, const void *data, size_t bytes)
{
    sbpjac_buffer *buffer = client->buffers;
    while (buffer && !holds(buffer, data, bytes)) {
        buffer = buffer->next;
    }
    if (buffer && strcmp(buffer->instance, client->instance) != 0) {
        share(buffer, true);
    }
    return sbpjac_buffer_is_shared(buffer) ? buffer : NULL;
}

Status buffer_withdraw(sbpjac_buffer *buffer, void *data, size_t bytes, Error *error)
{
    end_sharing(buffer);
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t before = (uintptr_t)data % page;
    const size_t end = before + bytes;
    const size_t after = (page - end % page) % page;
    char *start = (char *)data - before;
    char *fresh = pages_map(-1, end + after);
    if (fresh) {
        memcpy(fresh, start, before);
        memcpy(fresh + end, start + end, after);
    }
    if (!fresh || !move_pages(fresh, end + after, start)) {
        return FAIL(error, STATUS_NO_MEMORY,
                    "the client is out of memory, and the daemon may still write to its buffer");
    }
    return STATUS_OK;
}

void buffers_disown(sbpjac_client *client)
{
    for (sbpjac_buffer *buffer = client->buffers; buffer; buffer = buffer->next) {
        end_sharing(buffer);
        buffer->client = NULL;
    }
    client->buffers = NULL;
}

sbpjac_status sbpjac_buffer_create(sbpjac_client *client, int64_t bytes, sbpjac_buffer **buffer)
{
    if (buffer) {
        *buffer = NULL;
    }
    REQUIRE_HANDLE(client);
    Error *error = &client->error;
    REQUIRE(buffer, error);
    if (bytes < 1) {
        return FAIL(error, STATUS_BAD_REQUEST, "a buffer needs 1 byte or more, not %" PRId64,
                    bytes);
    }
    sbpjac_buffer *made = malloc(sizeof *made);
    char *data = made && (uint64_t)bytes <= PTRDIFF_MAX ? pages_map(-1, (size_t)bytes) : NULL;
    if (!data) {
        free(made);
        return FAIL(error, STATUS_NO_MEMORY, "there is no memory for a buffer of %" PRId64 " bytes",
                    bytes);
    }
    *made = (sbpjac_buffer){client, client->buffers, data, (size_t)bytes, .link = -1};
    client->buffers = made;
    share(made, false);
    *buffer = made;
    return SBPJAC_OK;
}

void sbpjac_buffer_destroy(sbpjac_buffer *buffer)
{
    if (!buffer) {
        return;
    }
    if (buffer->client) {
        sbpjac_buffer **place = &buffer->client->buffers;
        while (*place != buffer) {
            place = &(*place)->next;
        }
        *place = buffer->next;
    }
    end_sharing(buffer);
    munmap(buffer->data, buffer->bytes);
    free(buffer);
}

void *sbpjac_buffer_data(const sbpjac_buffer *buffer)
{
    return buffer ? buffer->data : NULL;
}

int64_t sbpjac_buffer_bytes(const sbpjac_buffer *buffer)
{
    return buffer ? (int64_t)buffer->bytes : 0;
}

int sbpjac_buffer_is_shared(const sbpjac_buffer *buffer)
{
    return buffer && buffer->link >= 0 && strcmp(buffer->instance, buffer->client->instance) == 0;
}
